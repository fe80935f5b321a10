"""What a client asked to hear, and how far it has got."""

import math
import selectors
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from services.notifications.gotify.messages import as_message
from services.notifications.records import Record, as_frame, encode
from services.notifications.stream.connection import Close, Connection, text_frame
from shared.clock import now
from shared.credentials.callers import Caller
from shared.runtime import settings

NOTIFICATION, STATE, ANNOUNCEMENT, READY = TOPICS = (
    "notification",
    "state",
    "announcement",
    "ready",
)

_GOTIFY_PING_SECONDS = 45
# Gotify's Android app fetches what it missed after a failed connection, not after a clean close.
_GOTIFY_DROPS = frozenset({Close.RESTARTING, Close.READER_TOO_SLOW, Close.NO_PONG})


class Dialect(StrEnum):
    CORE = "core"
    GOTIFY = "gotify"


@dataclass(frozen=True, slots=True)
class Subscription:
    caller: Caller | None
    topics: frozenset[str] = frozenset({NOTIFICATION})
    dialect: Dialect = Dialect.CORE
    since: int | None = None
    app_id: int | None = None
    min_priority: int = 0
    html: bool = False


class Frames(dict[Dialect, bytes]):
    """One notification's frame in each dialect, encoded once however many sockets get it."""

    def __init__(self, record: Record) -> None:
        self.record = record

    def __missing__(self, dialect: Dialect) -> bytes:
        text = (
            encode(as_message(self.record)) if dialect is Dialect.GOTIFY else as_frame(self.record)
        )
        self[dialect] = frame = text_frame(text)
        return frame


class Subscriber:
    def __init__(
        self, wants: Subscription, address: str, newest_id: int, selector: selectors.BaseSelector
    ) -> None:
        self.wants = wants
        self.address = address
        # The last notification that was sent or passed over. A `since` from a database that has
        # been restored may lie ahead of every id.
        self.cursor = newest_id if wants.since is None else min(wants.since, newest_id)
        self.awaits_ready = READY in wants.topics

        expires_at = wants.caller and wants.caller.expires_at
        ping_seconds, is_gotify = settings().ws_ping_seconds, wants.dialect is Dialect.GOTIFY
        self.connection = Connection(
            selector,
            ping_seconds=min(ping_seconds, _GOTIFY_PING_SECONDS) if is_gotify else ping_seconds,
            pong_grace=settings().ws_pong_seconds - ping_seconds,
            lifetime=(expires_at - now()).total_seconds() if expires_at else math.inf,
            drops=_GOTIFY_DROPS if is_gotify else frozenset(),
        )

    def offer(self, page: Sequence[Frames]) -> bool:
        """Send those that are new and wanted. False if the queue filled up before the last."""
        wants, connection = self.wants, self.connection
        for frames in page:
            record = frames.record
            if record.id <= self.cursor:
                continue
            if connection.is_full:
                return False
            self.cursor = record.id
            if record.priority >= wants.min_priority and wants.app_id in (
                None,
                record.application_id,
            ):
                connection.send(frames[wants.dialect])
        return True

    def say_ready(self) -> None:
        if self.awaits_ready:
            self.awaits_ready = False
            self.connection.send(text_frame(encode({"event": READY, "since": str(self.cursor)})))
