"""How a stream speaks to its reader. A protocol passes its own in the `Subscription`."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from services.notifications.records import Record, as_frame
from services.notifications.stream.connection import Close


@dataclass(frozen=True, eq=False)
class Framing:
    text_of: Callable[[Record], str]
    # Phones ring for what they get, so they get nothing from a share that is not yet accepted.
    accepted_only: bool = False
    longest_ping_seconds: float = math.inf
    shortest_pong_grace: float = 0
    # For these reasons the connection is cut with no close frame.
    drops: frozenset[Close] = frozenset()


CORE = Framing(as_frame)
