from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import starmap

from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session

from services.notifications.inbox import marks
from services.notifications.inbox.queries import RECORDS, find_start, still_exists
from services.notifications.records import Record
from shared import events
from shared.announcements import is_live, is_upcoming, next_change
from shared.clock import now
from shared.credentials.callers import Caller, is_current
from shared.database import database, query
from shared.database.prepared import Prepared, Rows
from shared.models import Announcement, Event, InboxEntry, Membership

PAGE = 100

_EVENTS = Prepared(
    select(Event.id, Event.kind, Event.user_id, Event.detail)
    .where(Event.id > bindparam("cursor"))
    .order_by(Event.id)
    .limit(PAGE)
)
_IS_PENDING = select(Membership.pending).where(
    Membership.application_id == InboxEntry.application_id, Membership.user_id == InboxEntry.user_id
)
_AFTER = (
    RECORDS.add_columns(_IS_PENDING.scalar_subquery().label("pending"))
    .where(InboxEntry.user_id == bindparam("user_id"))
    .where(InboxEntry.notification_id > bindparam("cursor"))
    .order_by(InboxEntry.notification_id)
    .limit(PAGE)
)
_JUST_SENT = Prepared(
    _AFTER.where(InboxEntry.notification_id <= bindparam("last"), ~marks.HAS_LEFT)
)
_STANDING = _AFTER.where(still_exists(bindparam("now")))
_BACKLOG = Prepared(_STANDING)
_BACKLOG_OF_ONE = Prepared(_STANDING.where(InboxEntry.application_id == bindparam("app_id")))

newest_notification_id = query(events.newest_notification_id)


@query
def newest_event_id(session: Session) -> int:
    return session.scalar(select(func.max(Event.id))) or 0


def events_after(cursor: int) -> Rows:
    """The id, kind, user id and detail of each."""
    return database().fetch(_EVENTS, cursor=cursor)


def just_sent(user_id: int, cursor: int, last: int) -> list[Record]:
    """Deleted ones too: an open socket gets every notification, then hears what became of it."""
    rows = database().fetch(_JUST_SENT, user_id=user_id, cursor=cursor, last=last)
    return list(starmap(Record, rows))


def backlog(user_id: int, cursor: int) -> list[Record]:
    """The next page of an inbox. The caller filters it, so the query never searches far."""
    return _page_after(_BACKLOG, user_id, cursor)


def backlog_of(user_id: int, app_id: int, cursor: int) -> list[Record]:
    return _page_after(_BACKLOG_OF_ONE, user_id, cursor, app_id)


def _page_after(
    page: Prepared, user_id: int, cursor: int, app_id: int | None = None
) -> list[Record]:
    start = find_start(user_id, app_id)
    values = {
        "user_id": user_id,
        "app_id": app_id,
        "cursor": max(cursor, start.deleted_up_to),
        "now": now(),
    }
    if start.is_being_swept:
        return list(starmap(Record, database().scan(lambda session: page.run(session, **values))))
    return list(starmap(Record, database().fetch(page, **values)))


@query
def is_still_valid(session: Session, caller: Caller) -> bool:
    """Whether the socket's credential still works. Losing the admin role does not end it."""
    return is_current(session, replace(caller, is_admin=False))


@query
def live_announcements(
    session: Session, moment: datetime | None = None, upcoming: bool = False
) -> tuple[Sequence[Announcement], datetime | None]:
    """Oldest first, and when the set will next change by itself."""
    moment = moment or now()
    shown = is_live(moment) | is_upcoming(moment) if upcoming else is_live(moment)
    found = select(Announcement).where(shown).order_by(Announcement.id)
    return session.scalars(found).all(), next_change(session, moment)
