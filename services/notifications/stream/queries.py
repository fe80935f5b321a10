from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session

from services.notifications.inbox.queries import RECORDS, still_exists
from services.notifications.records import Record
from shared import events
from shared.announcements import is_live, next_change
from shared.clock import now
from shared.credentials.callers import Caller
from shared.database import database, query
from shared.database.prepared import Prepared, Rows
from shared.models import Announcement, Client, Event, InboxEntry, User

PAGE = 100

_EVENTS = Prepared(
    select(Event.id, Event.kind, Event.user_id, Event.detail)
    .where(Event.id > bindparam("cursor"))
    .order_by(Event.id)
    .limit(PAGE)
)
_AFTER = (
    RECORDS.where(InboxEntry.user_id == bindparam("user_id"))
    .where(InboxEntry.notification_id > bindparam("cursor"))
    .order_by(InboxEntry.notification_id)
    .limit(PAGE)
)
_JUST_SENT = Prepared(_AFTER.where(InboxEntry.notification_id <= bindparam("last")))
_BACKLOG = Prepared(_AFTER.where(still_exists(bindparam("now"))))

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
    return list(map(Record._make, rows))


def backlog(user_id: int, cursor: int) -> list[Record]:
    """Unfiltered, so that no page costs more than its rows."""
    rows = database().fetch(_BACKLOG, user_id=user_id, cursor=cursor, now=now())
    return list(map(Record._make, rows))


@query
def is_still_valid(session: Session, caller: Caller) -> bool:
    found = select(User.id).filter_by(
        id=caller.user_id, credential_version=caller.credential_version
    )
    if caller.client_id:
        found = found.join(Client).where(Client.id == caller.client_id)
    return session.scalar(found) is not None


@query
def live_announcements(session: Session) -> tuple[Sequence[Announcement], datetime | None]:
    """Oldest first, and when the set will next change by itself."""
    moment = now()
    live = select(Announcement).where(is_live(moment)).order_by(Announcement.id)
    return session.scalars(live).all(), next_change(session, moment)
