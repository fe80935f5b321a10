from datetime import datetime
from itertools import islice, starmap
from typing import Any

from sqlalchemy import ColumnElement, case, exists, func, literal, or_, select
from sqlalchemy.orm import Session

from services.notifications.inbox import marks
from services.notifications.inbox.queries import latest_with_key
from services.notifications.records import Record
from services.notifications.sending.drafts import Draft, Sender
from shared.clock import now
from shared.database import database, query
from shared.database.prepared import Prepared
from shared.errors import NotFound
from shared.http.fields import shortened
from shared.models import Application, InboxEntry, Membership, Notification, User, WaitingMessage

_NEXT_DUE = Prepared(select(func.min(WaitingMessage.due_at)))
_MOST_LISTED = 1000
_LISTED_LENGTH = 2000

UNKNOWN_KEY = (
    "no message has this key; for one with a leading, trailing or doubled slash, "
    "use /message/key/-?key=…"
)


def next_due() -> datetime | None:
    moment: datetime | None = database().fetch(_NEXT_DUE)[0][0]
    return moment


def is_still_wanted(moment: datetime) -> ColumnElement[bool]:
    """A repeat is unwanted once any member has read or deleted the last copy, or it expires."""
    last = (InboxEntry.notification_id == WaitingMessage.notification_id) & ~marks.HAS_LEFT
    dealt_with = or_(
        marks.IS_READ,
        InboxEntry.read_at.is_not(None),
        InboxEntry.deleted_at.is_not(None),
        InboxEntry.expires_at <= moment,
    )
    is_unanswered = exists().where(last) & ~exists().where(last, dealt_with)
    return WaitingMessage.due_at.is_not(None) & (
        WaitingMessage.notification_id.is_(None) | is_unanswered
    )


def draft_of(waiting: WaitingMessage) -> Draft:
    """A field from a later release, in a rolling upgrade, is passed over."""
    return Draft(**{name: waiting.draft[name] for name in Draft._fields if name in waiting.draft})


def record_of(waiting: WaitingMessage, application: Application, moment: datetime) -> Record:
    record = draft_of(waiting).as_record(Sender.of(application), waiting.id, moment)
    return record._replace(first_sent_at=waiting.first_sent_at)


@query
def list_waiting(session: Session, owner_id: int, app_id: int | None = None) -> list[Record]:
    """The soonest first."""
    found = (
        select(WaitingMessage, Application)
        .join(Application)
        .where(Application.owner_id == owner_id, is_still_wanted(now()))
        .order_by(WaitingMessage.due_at, WaitingMessage.id)
    )
    if app_id is not None:
        found = found.where(Application.id == app_id)
    # Only a few whole rows are loaded at a time, because their texts can be long.
    ids = iter(
        session.scalars(found.with_only_columns(WaitingMessage.id).limit(_MOST_LISTED)).all()
    )
    listed: list[Record] = []
    while some := list(islice(ids, 50)):
        listed += starmap(_in_brief, session.execute(found.where(WaitingMessage.id.in_(some))))
    return listed


def _in_brief(waiting: WaitingMessage, application: Application) -> Record:
    """The record with short texts, since a thousand whole ones could take hundreds of MB."""
    record = record_of(waiting, application, waiting.created_at)
    return record._replace(
        title=shortened(record.title, _LISTED_LENGTH),
        message=shortened(record.message, _LISTED_LENGTH),
        extras=record.extras if len(str(record.extras)) <= _LISTED_LENGTH else None,
        deliver_at=waiting.due_at,
        expires_at=None,
    )


def waiting_with_key(session: Session, application_id: int, key: str) -> WaitingMessage | None:
    return session.scalar(select(WaitingMessage).filter_by(application_id=application_id, key=key))


def standing_with_key(session: Session, application_id: int, key: str) -> Notification | None:
    latest = latest_with_key(session, application_id, key)
    return None if not latest or (latest.expires_at and latest.expires_at <= now()) else latest


@query
def describe_key(session: Session, application_id: int, key: str) -> dict[str, Any]:
    waiting = waiting_with_key(session, application_id, key)
    if waiting and not waiting.notification_id:
        state = "scheduled" if waiting.due_at else "withdrawn"
        return {"key": key, "state": state, "deliver_at": waiting.due_at, "read_by": []}
    if not (latest := standing_with_key(session, application_id, key)):
        raise NotFound(UNKNOWN_KEY)
    moment = literal(now(), InboxEntry.read_at.type)
    is_unswept = marks.IS_UNSWEPT & InboxEntry.deleted_at.is_(None)
    seen_at = func.coalesce(InboxEntry.read_at, case((is_unswept, moment)))
    # An owner must not learn when a member reads, until that member has accepted the share.
    unaccepted = select(Membership.user_id).filter_by(application_id=application_id, pending=True)
    readers = session.execute(
        select(User.id, User.username, seen_at.label("read_at"))
        .join(InboxEntry, InboxEntry.user_id == User.id)
        .where(InboxEntry.notification_id == latest.id, InboxEntry.read | seen_at.is_not(None))
        .where(User.id.not_in(unaccepted), ~marks.HAS_LEFT)
        .order_by(seen_at.nulls_last(), User.id)
    ).all()
    was_replaced = exists().where(
        InboxEntry.notification_id == latest.id,
        InboxEntry.deleted_at.is_not(None),
        seen_at.is_(None),
    )
    if session.scalar(select(was_replaced)):  # Its replacement has expired, and been purged.
        raise NotFound(UNKNOWN_KEY)
    return {
        "key": key,
        "state": "read" if readers else "unread",
        "id": latest.id,
        "first_sent_at": latest.first_sent_at or latest.created_at,
        "repeats_at": waiting.due_at if waiting and not readers else None,
        "read_at": readers[0].read_at if readers else None,
        "read_by": readers,
    }
