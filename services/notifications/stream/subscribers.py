"""What a client asked to hear, and how far it has got."""

import math
import selectors
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from services.notifications.details import has_tag
from services.notifications.records import Record, encode
from services.notifications.stream.connection import Connection, text_frame
from services.notifications.stream.framing import CORE, Framing
from services.notifications.stream.long_response import LongResponse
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


class Selection(ABC):
    """A protocol's own choice of notifications, which may come from several users' inboxes."""

    inboxes: frozenset[int]
    # Sent before anything else.
    greeting: Sequence[str] = ()
    # Set for a poll: the stream closes once its backlog has been sent.
    ends_with_backlog = False

    @abstractmethod
    def inbox_of(self, application_id: int) -> int | None:
        """The user from whose inbox this application is read."""

    @abstractmethod
    def matches(self, record: Record) -> bool:
        """Must not block."""

    @abstractmethod
    def backlog(self, cursor: int) -> list[Record]:
        """The next page, oldest first. It may hold some that do not match."""

    @abstractmethod
    def is_still_allowed(self) -> bool: ...


@dataclass(frozen=True, slots=True)
class Subscription:
    caller: Caller | None
    topics: frozenset[str] = frozenset({NOTIFICATION})
    dialect: Framing = CORE
    since: int | None = None
    app_id: int | None = None
    min_priority: int = 0
    html: bool = False
    tag: str | None = None
    selection: Selection | None = None
    upcoming: bool = False
    lang: tuple[str, ...] = ()

    @property
    def inboxes(self) -> frozenset[int]:
        """The users whose notifications it reads."""
        if self.selection:
            return self.selection.inboxes
        return frozenset([self.caller.user_id] if self.caller else ())

    @property
    def has_filter(self) -> bool:
        """False if `matches` is true of every record."""
        return bool(
            self.min_priority
            or self.app_id is not None
            or self.dialect.accepted_only
            or self.tag
            or self.selection
        )

    def matches(self, record: Record) -> bool:
        return (
            record.priority >= self.min_priority
            and self.app_id in (None, record.application_id)
            and not (record.pending and self.dialect.accepted_only)
            and (not self.tag or has_tag(record.details, self.tag))
            and (not self.selection or self.selection.matches(record))
        )


class Frames(dict[Framing, bytes]):
    """One notification's frame in each dialect, encoded once however many sockets get it."""

    def __init__(self, record: Record) -> None:
        self.record = record

    def __missing__(self, dialect: Framing) -> bytes:
        self[dialect] = frame = dialect.wrap(dialect.text_of(self.record))
        return frame


class Subscriber:
    __slots__ = (
        *("cursor", "connection", "hears_notifications", "has_several_inboxes", "_has_filter"),
        *("_dialect", "wants", "address", "awaits_ready"),
        *("__dict__", "__weakref__"),  # A released class, so callers may rely on both.
    )

    def __init__(
        self, wants: Subscription, address: str, newest_id: int, selector: selectors.BaseSelector
    ) -> None:
        self.wants = wants
        self.address = address
        # The last notification that was sent or passed over. A `since` from a database that has
        # been restored may lie ahead of every id.
        self.cursor = newest_id if wants.since is None else min(wants.since, newest_id)
        self.awaits_ready = READY in wants.topics
        # Worked out once, because every message asks each of thousands of subscribers.
        self.hears_notifications = NOTIFICATION in wants.topics
        self.has_several_inboxes = len(wants.inboxes) > 1
        self._has_filter = wants.has_filter
        self._dialect = wants.dialect

        self.connection = self._connect(selector)
        for text in wants.selection.greeting if wants.selection else ():
            self.connection.send(wants.dialect.wrap(text))

    def _connect(self, selector: selectors.BaseSelector) -> Connection:
        dialect, expires_at = self.wants.dialect, self.wants.caller and self.wants.caller.expires_at
        lifetime = (expires_at - now()).total_seconds() if expires_at else math.inf
        ping_seconds = min(settings().ws_ping_seconds, dialect.longest_ping_seconds)
        if keepalive := dialect.keepalive:
            return LongResponse(
                selector, ping_seconds, lifetime, lambda: dialect.wrap(keepalive(self.cursor))
            )
        grace = max(
            settings().ws_pong_seconds - settings().ws_ping_seconds, dialect.shortest_pong_grace
        )
        return Connection(selector, ping_seconds, grace, lifetime, dialect.drops)

    def offer(self, page: Sequence[Frames]) -> bool:
        """Send those that are new and wanted. False if the queue filled up before the last."""
        connection = self.connection
        for frames in page:
            record = frames.record
            if record.id <= self.cursor:
                continue
            if connection.is_full:
                return False
            self.cursor = record.id
            if not self._has_filter or self.wants.matches(record):
                connection.send(frames[self._dialect])
        return True

    def offer_state(self, state: str, record: Record, user_id: int) -> None:
        """Tell of a deletion in that user's inbox, or of a read if this reader is that user."""
        wants = self.wants
        if record.id > self.cursor or not wants.dialect.text_of_state or not wants.matches(record):
            return
        if wants.selection and wants.selection.inbox_of(record.application_id) != user_id:
            return
        is_theirs = wants.caller and wants.caller.user_id == user_id
        text = wants.dialect.text_of_state(state, record, self.cursor)
        if text and (is_theirs or state == "deleted"):
            self.connection.send(wants.dialect.wrap(text))

    def say_ready(self) -> None:
        if self.awaits_ready:
            self.awaits_ready = False
            self.connection.send(text_frame(encode({"event": READY, "since": str(self.cursor)})))


__getattr__ = moved_from(__name__)
