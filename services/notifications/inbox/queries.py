from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Row, Select, and_, bindparam, func, or_, select
from sqlalchemy.orm import Session

from services.notifications.applications.queries import pending_shares
from services.notifications.inbox import marks
from services.notifications.records import Record
from shared.clock import now
from shared.database import database, query
from shared.database.prepared import Prepared
from shared.errors import Forbidden, NotFound
from shared.models import Application, InboxEntry, Membership, Notification

Condition = ColumnElement[bool]


def _records(read: Any) -> Select[*tuple[Any, ...]]:
    return (
        select(
            InboxEntry.notification_id,
            InboxEntry.application_id,
            Application.name,
            Notification.title,
            Notification.message,
            Notification.priority,
            Notification.created_at,
            Notification.expires_at,
            Notification.key,
            Notification.url,
            Notification.markdown,
            Notification.extras,
            read,
            Notification.details,
            Notification.first_sent_at,
            Application.topic,
        )
        # Every entry has both. Outer joins make the planner start from the inbox's index.
        .outerjoin_from(InboxEntry, Notification)
        .outerjoin(Application, Application.id == Notification.application_id)
    )


RECORDS = _records(marks.IS_READ.label("read"))
# This ignores the marks, so it is cheaper, and right only for an inbox that is not being swept.
STORED_RECORDS = _records(InboxEntry.read)

# A membership's counts, as its member sees them.
TOTAL = Membership.total - Membership.unswept_total
UNREAD = Membership.unread - Membership.unswept_unread

_UNREAD = Prepared(select(func.sum(UNREAD)).where(Membership.user_id == bindparam("user_id")))
_MARKS = select(func.min(Membership.deleted_up_to), func.count(Membership.unswept_up_to)).where(
    Membership.user_id == bindparam("user_id")
)
_START = Prepared(_MARKS)
_START_OF_ONE = Prepared(_MARKS.where(Membership.application_id == bindparam("app_id")))


def still_exists(moment: Any) -> Condition:
    return row_stands(moment) & ~marks.IS_MARKED_DELETED


def row_stands(moment: Any) -> Condition:
    """The same as `still_exists` in an inbox that is not being swept."""
    unexpired = or_(InboxEntry.expires_at.is_(None), InboxEntry.expires_at > moment)
    return InboxEntry.deleted_at.is_(None) & unexpired


def has_expired(moment: Any) -> Condition:
    """Gone from the inbox, but in the membership's counts until it is purged."""
    return and_(InboxEntry.deleted_at.is_(None), InboxEntry.expires_at <= moment)


def is_accepted(user_id: Any) -> Condition:
    return InboxEntry.application_id.not_in(pending_shares(user_id))


def fetch(session: Session, records: Select[*tuple[Any, ...]]) -> list[Record]:
    return [Record(*row) for row in session.execute(records)]


def find_notification(session: Session, user_id: int, notification_id: int) -> Record:
    existing = RECORDS.where(InboxEntry.notification_id == notification_id, still_exists(now()))
    if found := fetch(session, existing.where(InboxEntry.user_id == user_id)):
        return found[0]
    was_theirs = session.get(InboxEntry, (notification_id, user_id))
    if not was_theirs and fetch(session, existing.limit(1)):
        raise Forbidden("this notification belongs to another user")
    raise NotFound("no such notification")


get_notification = query(find_notification)


def latest_with_key(session: Session, application_id: int, key: str) -> Notification | None:
    keyed = select(Notification).filter_by(application_id=application_id, key=key)
    return session.scalar(keyed.order_by(Notification.id.desc()).limit(1))


@query
def get_replacement(session: Session, user_id: int, notification_id: int) -> Record:
    """The notification itself or, once it has been replaced by key, the one that stands now."""
    if session.get(InboxEntry, (notification_id, user_id)):
        old = session.get_one(Notification, notification_id)
        if old.key and (latest := latest_with_key(session, old.application_id, old.key)):
            notification_id = latest.id
    return find_notification(session, user_id, notification_id)


class Start(NamedTuple):
    """What to know before walking through an inbox, or through one application's part of it."""

    # An index can skip everything up to this id.
    deleted_up_to: int
    # A page may then lie behind a million hidden entries, so it must be read as a scan.
    is_being_swept: bool


def find_start(user_id: int, app_id: int | None = None) -> Start:
    statement = _START if app_id is None else _START_OF_ONE
    ((deleted_up_to, sweeps),) = database().fetch(statement, user_id=user_id, app_id=app_id)
    return Start(deleted_up_to or 0, sweeps > 0)


def list_older(
    user_id: int,
    app_id: int | None,
    before: int,
    limit: int,
    accepted_only: bool = False,
) -> list[Record]:
    """Newest first. A `before` of 0 is no bound."""
    start = find_start(user_id, app_id)
    found = RECORDS.where(
        InboxEntry.user_id == user_id,
        InboxEntry.notification_id > start.deleted_up_to,
        still_exists(now()),
    )
    if app_id is not None:
        found = found.where(InboxEntry.application_id == app_id)
    if accepted_only:
        found = found.where(is_accepted(user_id))
    if before:
        found = found.where(InboxEntry.notification_id < before)
    page = found.order_by(InboxEntry.notification_id.desc()).limit(limit)
    read = database().scan if start.is_being_swept else database().read
    return read(lambda session: fetch(session, page))


def unread_total(user_id: int) -> int:
    """For a badge: it may count, for a minute or two, some that have just expired."""
    return int(database().fetch(_UNREAD, user_id=user_id)[0][0] or 0)


@query
def count_unread(session: Session, user_id: int) -> Sequence[Row[int, str, int]]:
    """The `id`, `name` and `unread` of each application that the user receives."""
    is_unread = ~marks.IS_READ & (InboxEntry.application_id == Application.id)
    expired = select(func.count().filter(is_unread)).where(
        InboxEntry.user_id == user_id, has_expired(now())
    )
    unread = (UNREAD - expired.scalar_subquery()).label("unread")
    counts = select(Application.id, Application.name, unread).join(Membership)
    return session.execute(
        counts.where(Membership.user_id == user_id, ~Membership.ended).order_by(Application.id)
    ).all()
