"""`/stream`'s frames and timings."""

from enum import StrEnum
from typing import Any

from services.notifications.gotify.messages import as_message
from services.notifications.records import encode
from services.notifications.stream import framing
from services.notifications.stream.connection import Close

FRAMING = framing.Framing(
    lambda record: encode(as_message(record)),
    accepted_only=True,
    longest_ping_seconds=45,
    shortest_pong_grace=15,
    # The Android app fetches what it missed after a failed connection, not after a clean close.
    drops=frozenset({Close.RESTARTING, Close.READER_TOO_SLOW, Close.NO_PONG}),
)


class Dialect(StrEnum):
    """The released names of the two framings. A member can be used in place of its `Framing`."""

    CORE = "core"
    GOTIFY = "gotify"

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(FRAMING if self is Dialect.GOTIFY else framing.CORE, name)
