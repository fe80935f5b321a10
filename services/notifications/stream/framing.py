"""How a stream speaks to its reader. A protocol passes its own in the `Subscription`."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from services.notifications.records import Record, as_frame
from services.notifications.stream.connection import Close, text_frame


@dataclass(frozen=True, eq=False)
class Framing:
    text_of: Callable[[Record], str]
    # Leave out messages from a share that is not yet accepted, since a phone would ring for them.
    accepted_only: bool = False
    longest_ping_seconds: float = math.inf
    shortest_pong_grace: float = 0
    # For these reasons the connection is cut with no close frame.
    drops: frozenset[Close] = frozenset()
    # Turns a text into the bytes to send: a WebSocket frame, or a chunk of a response.
    wrap: Callable[[str], bytes] = text_frame
    # Set for a stream that is a long HTTP response: what keeps it alive, given the reader's cursor.
    keepalive: Callable[[int], str] | None = None
    # What to say, if anything, when a notification is "read" or "deleted"; also given the cursor.
    text_of_state: Callable[[str, Record, int], str | None] | None = None


CORE = Framing(as_frame)
