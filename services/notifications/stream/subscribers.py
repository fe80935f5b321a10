"""What a client asked to hear, and how far it has got."""

import math
import selectors
from collections.abc import Sequence
from dataclasses import dataclass

from services.notifications.records import Record, encode
from services.notifications.stream.connection import Connection, text_frame
from services.notifications.stream.framing import CORE, Framing
from shared.clock import now
from shared.credentials.callers import Caller
from shared.released import moved_from
from shared.runtime import settings

NOTIFICATION, STATE, ANNOUNCEMENT, READY = TOPICS = (
    "notification",
    "state",
    "announcement",
    "ready",
)


@dataclass(frozen=True, slots=True)
class Subscription:
    caller: Caller | None
    topics: frozenset[str] = frozenset({NOTIFICATION})
    dialect: Framing = CORE
    since: int | None = None
    app_id: int | None = None
    min_priority: int = 0
    html: bool = False

    def matches(self, record: Record) -> bool:
        return (
            record.priority >= self.min_priority
            and self.app_id in (None, record.application_id)
            and not (record.pending and self.dialect.accepted_only)
        )


class Frames(dict[Framing, bytes]):
    """One notification's frame in each dialect, encoded once however many sockets get it."""

    def __init__(self, record: Record) -> None:
        self.record = record

    def __missing__(self, dialect: Framing) -> bytes:
        self[dialect] = frame = text_frame(dialect.text_of(self.record))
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
        ping_seconds, dialect = settings().ws_ping_seconds, wants.dialect
        self.connection = Connection(
            selector,
            ping_seconds=min(ping_seconds, dialect.longest_ping_seconds),
            pong_grace=max(settings().ws_pong_seconds - ping_seconds, dialect.shortest_pong_grace),
            lifetime=(expires_at - now()).total_seconds() if expires_at else math.inf,
            drops=dialect.drops,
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
            if wants.matches(record):
                connection.send(frames[wants.dialect])
        return True

    def say_ready(self) -> None:
        if self.awaits_ready:
            self.awaits_ready = False
            self.connection.send(text_frame(encode({"event": READY, "since": str(self.cursor)})))


__getattr__ = moved_from(__name__)
