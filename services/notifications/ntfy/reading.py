"""Which notifications a reader of some topics gets, and from where."""

import heapq
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain
from typing import NamedTuple

from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session

from services.notifications.inbox.queries import list_older
from services.notifications.ntfy import errors
from services.notifications.ntfy.ids import WAITING, is_id
from services.notifications.ntfy.parameters import Parameters, duration_of, level_of
from services.notifications.ntfy.printing import Printer, level
from services.notifications.records import Record
from services.notifications.scheduling.queries import list_waiting
from services.notifications.stream import queries
from services.notifications.stream.subscribers import Selection
from shared.clock import now
from shared.database import query
from shared.errors import Forbidden
from shared.models import Application, Block, Membership, Notification, User

# Replaying a long history pauses between pages, so that the worker can serve other requests.
_PAUSE_SECONDS = 0.001


class Source(NamedTuple):
    """A topic is read from its reader's own inbox or, if it is open to anyone, from its owner's."""

    topic: str
    application_id: int
    user_id: int


@query
def find_sources(
    session: Session, user_id: int | None, topics: Sequence[str]
) -> dict[str, Source | None]:
    """Each topic's source, or None if the user may not read it. An unused name is left out."""
    is_theirs = (Membership.application_id == Application.id) & (Membership.user_id == user_id)
    is_blocked = exists().where(Block.user_id == user_id, Block.owner_id == Application.owner_id)
    found = select(
        Application.topic,
        Application.id,
        Application.owner_id,
        Application.anonymous_read & ~is_blocked & User.disabled_at.is_(None),
        Membership.user_id,
    )
    found = found.join(Application.owner).outerjoin(
        Membership, is_theirs & ~Membership.pending & ~Membership.ended
    )
    return {
        str(topic): Source(str(topic), id, member or owner_id) if member or is_open else None
        for topic, id, owner_id, is_open, member in session.execute(
            found.where(Application.topic.in_(topics))
        )
    }


def require_sources(user_id: int | None, topics: Sequence[str]) -> list[Source]:
    """A user may listen to a name that is still free, since their first send makes it theirs."""
    found = find_sources(user_id, topics)
    for topic in topics:
        if not found.get(topic, user_id):
            how = "" if user_id else "; send a username and password, or a client token"
            raise Forbidden(f"you may not read the topic {topic}{how}")
    return [source for source in found.values() if source]


class Topics(Selection):
    def __init__(
        self, user_id: int | None, topics: Sequence[str], given: Parameters, printer: Printer
    ) -> None:
        self.user_id, self.names = user_id, topics
        self.sources = require_sources(user_id, topics)
        public = [source for source in self.sources if source.user_id != user_id]
        self._owners = {each.application_id: each.user_id for each in public}
        self.inboxes = frozenset(filter(None, [user_id, *self._owners.values()]))
        self.printer = replace(
            printer, user_id=user_id, public_topics=frozenset(each.topic for each in public)
        )
        self._exact = {name: given[name] for name in ("id", "message", "title") if given[name]}
        self._levels = {level_of(each) for each in given.items_of("priority")}
        self._tags = set(given.items_of("tags"))

    def inbox_of(self, application_id: int) -> int | None:
        return self._owners.get(application_id, self.user_id)

    def matches(self, record: Record) -> bool:
        if record.topic not in self.names or record.pending:
            return False
        if not self.inbox_of(record.application_id):
            return False
        shown = self.printer.message(record) if self._exact else {}
        return (
            all(shown.get(name) == value for name, value in self._exact.items())
            and (not self._levels or level(record) in self._levels)
            and self._tags.issubset((record.details or {}).get("tags", ()))
        )

    def backlog(self, cursor: int) -> list[Record]:
        # All topics are read up to this id, or a message that came between two reads could be lost.
        newest = queries.newest_notification_id()
        sources = filter(None, find_sources(self.user_id, self.names).values())
        pages = (
            queries.backlog_of(inbox, each.application_id, cursor)
            for each in sources
            if (inbox := self.inbox_of(each.application_id))
        )
        found = (record for page in pages for record in page if record.id <= newest)
        return sorted(found, key=lambda record: record.id)[: queries.PAGE]

    def is_still_allowed(self) -> bool:
        """False once a topic is closed, renamed, deleted or unshared, so that the stream ends."""
        found = find_sources(self.user_id, self.names)
        return all(found.get(each.topic) == each for each in self.sources)

    def stored(self, cursor: int) -> Iterator[Record]:
        """All that match, up to the newest that there is now."""
        newest = queries.newest_notification_id()

        def pages_of(source: Source) -> Iterator[Record]:
            reached = cursor
            while page := queries.backlog_of(source.user_id, source.application_id, reached):
                yield from (record for record in page if record.id <= newest)
                if len(page) < queries.PAGE or (reached := page[-1].id) >= newest:
                    return

        merged = heapq.merge(*map(pages_of, self.sources), key=lambda record: record.id)
        for count, record in enumerate(merged, 1):
            if count % queries.PAGE == 0:
                time.sleep(_PAUSE_SECONDS)
            if self.matches(record):
                yield record

    def waiting(self) -> list[Record]:
        """The delayed messages of those topics that the reader owns."""
        own = [each for each in self.sources if each.user_id == self.user_id]
        return [
            named
            for source in own
            for record in list_waiting(source.user_id, source.application_id)
            if not record.first_sent_at
            and self.matches(named := record._replace(topic=source.topic))
        ]

    def start(self, since: str) -> tuple[int, list[Record]]:
        """The cursor that `since` names, and what is to be sent from before it."""
        newest = queries.newest_notification_id()
        if since in {"all", "none"}:
            return (0 if since == "all" else newest), []
        if since == "latest":
            latest = (
                list_older(each.user_id, each.application_id, newest + 1, 1)
                for each in self.sources
            )
            return newest, sorted(filter(self.matches, chain(*latest)), key=lambda each: each.id)
        if is_id(since) and ((place := self.printer.ids.place_of(since)) or not since.isdigit()):
            # An id that is not ours replays everything, as it does in ntfy.
            return (place.position if place and place.variant != WAITING else 0), []
        first = _first_since([each.application_id for each in self.sources], _moment_of(since))
        return min(first - 1, newest) if first else newest, []


def _moment_of(since: str) -> datetime:
    if re.fullmatch("[0-9]{1,11}", since):
        return datetime.fromtimestamp(int(since), UTC)
    if (length := duration_of(since)) is None:
        raise errors.refusal(
            errors.SINCE, "since must be all, none, latest, an id, a Unix time or a duration"
        )
    return now() - length


@query
def _first_since(session: Session, application_ids: list[int], moment: datetime) -> int | None:
    later = Notification.application_id.in_(application_ids), Notification.created_at >= moment
    return session.scalar(select(func.min(Notification.id)).where(*later))
