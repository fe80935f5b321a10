from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Row, Select, and_, bindparam, func, or_, select
from sqlalchemy.orm import Session

from services.notifications.applications.queries import pending_shares
from services.notifications.records import Record
from shared.clock import now
from shared.database import database, query
from shared.database.prepared import Prepared
from shared.errors import Forbidden, NotFound
from shared.models import Application, InboxEntry, Membership, Notification

Condition = ColumnElement[bool]

RECORDS = (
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
        InboxEntry.read,
        Notification.details,
        Notification.first_sent_at,
        Application.topic,
    )
    # Every entry has both. Outer joins make the planner start from the inbox's index.
    .outerjoin_from(InboxEntry, Notification)
    .outerjoin(Application, Application.id == Notification.application_id)
)


_UNREAD = Prepared(select(func.sum(Membership.unread)).filter_by(user_id=bindparam("user_id")))


def still_exists(moment: Any) -> Condition:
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


@query
def list_older(
    session: Session,
    user_id: int,
    app_id: int | None,
    before: int,
    limit: int,
    accepted_only: bool = False,
) -> list[Record]:
    """Newest first. A `before` of 0 is no bound."""
    found = RECORDS.where(InboxEntry.user_id == user_id, still_exists(now()))
    if app_id is not None:
        found = found.where(InboxEntry.application_id == app_id)
    if accepted_only:
        found = found.where(is_accepted(user_id))
    if before:
        found = found.where(InboxEntry.notification_id < before)
    return fetch(session, found.order_by(InboxEntry.notification_id.desc()).limit(limit))


def unread_total(user_id: int) -> int:
    """For a badge: it may count, for a minute or two, some that have just expired."""
    return int(database().fetch(_UNREAD, user_id=user_id)[0][0] or 0)


@query
def count_unread(session: Session, user_id: int) -> Sequence[Row[int, str, int]]:
    """The `id`, `name` and `unread` of each application that the user receives."""
    is_unread = ~InboxEntry.read & (InboxEntry.application_id == Application.id)
    expired = select(func.count().filter(is_unread)).where(
        InboxEntry.user_id == user_id, has_expired(now())
    )
    unread = (Membership.unread - expired.scalar_subquery()).label("unread")
    counts = select(Application.id, Application.name, unread).join(Membership)
    return session.execute(
        counts.where(Membership.user_id == user_id).order_by(Application.id)
    ).all()
