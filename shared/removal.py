"""Ending memberships, and deleting applications and users, which may have millions of rows.

One transaction hides the thing and ends its credentials. It also removes the first rows, which
for most is all of them. The notifications service removes the rest, and the thing's own row last.
"""

from typing import Any

from sqlalchemy import ColumnElement, Select, delete, exists, select, tuple_, update
from sqlalchemy.orm import Session

from shared import events
from shared.clock import now
from shared.models import (
    MAX_ID,
    Application,
    Base,
    Delivery,
    IdempotencyKey,
    InboxEntry,
    Membership,
    Notification,
    User,
)
from shared.models.accounts import new_credential_version

# One step's work, which every other writer waits for: rows, and the memberships or applications
# that they are spread over.
STEP_ROWS = 2000
STEP_GROUPS = 10

# An application's tables that grow with its messages, each with a column that is indexed beside it.
_GROWING: dict[type[Base], Any] = {
    Notification: Notification.created_at,
    Delivery: Delivery.application_id,
    IdempotencyKey: IdempotencyKey.key,
}


def end_memberships(session: Session, which: ColumnElement[bool]) -> None:
    _hide_memberships(session, which)
    _begin(session)


def delete_application(session: Session, application_id: int) -> None:
    _hide_applications(session, Application.id == application_id)
    _begin(session)


def delete_user(session: Session, user: User) -> None:
    _hide_applications(session, Application.owner_id == user.id)
    _hide_memberships(session, Membership.user_id == user.id)
    _delete_dependents(session, User, select(User.id).filter_by(id=user.id), Application)
    user.deleted_at = user.disabled_at = now()
    # Every other key is in lower case, so no name finds this one, and theirs is free again.
    user.username = user.username_key = f"DELETED {user.id}"
    user.credential_version = new_credential_version()
    user.password_hash, user.is_admin = "", False
    user.email = user.pending_email = user.reset_links = None
    _begin(session)


def _hide_memberships(session: Session, which: ColumnElement[bool]) -> None:
    ending = which & ~Membership.ended
    events.publish_removal(session, ending)
    session.connection().execute(
        update(Membership)
        .where(ending)
        .values(
            ended=True,
            unswept_up_to=MAX_ID,
            deleted_up_to=MAX_ID,
            unswept_total=Membership.total,
            unswept_unread=Membership.unread,
        )
    )


def _hide_applications(session: Session, which: ColumnElement[bool]) -> None:
    ids = select(Application.id).where(which)
    _hide_memberships(session, Membership.application_id.in_(ids))
    _delete_dependents(session, Application, ids, *_GROWING)
    session.connection().execute(
        update(Application)
        .where(which)
        .values(
            deleted_at=now(),
            token_hash="deleted:" + Application.token_hash,
            topic=None,
            image_name=None,
            webhook_url="",
            retention_days=None,
        )
    )


def _delete_dependents(
    session: Session, parent: type[Base], ids: Select[int], *large: type[Base]
) -> None:
    """Delete what a cascade from these rows would, except memberships and the `large` tables."""
    later = {Membership.__table__, *(each.__table__ for each in large)}
    for table in Base.metadata.sorted_tables:
        for key in () if table in later else table.foreign_keys:
            if key.column.table is parent.__table__:
                session.connection().execute(delete(table).where(key.parent.in_(ids)))


def _begin(session: Session) -> None:
    session.flush()
    if remove_some(session):
        events.publish(session, events.Kind.SWEEPS)


def remove_some(session: Session) -> bool:
    """One step. Returns whether anything is left."""
    connection, room = session.connection(), STEP_ROWS
    ended = select(Membership.user_id, Membership.application_id, Membership.unswept_up_to).where(
        Membership.unswept_up_to.is_not(None), Membership.ended
    )
    for user_id, app_id, up_to in connection.execute(ended.limit(STEP_GROUPS)).all():
        member = (Membership.user_id == user_id) & (Membership.application_id == app_id)
        entries, below = newest_entries(session, user_id, app_id, up_to or 0, room)
        room -= connection.execute(delete(InboxEntry).where(entries)).rowcount
        if below:
            connection.execute(update(Membership).where(member).values(unswept_up_to=below))
            return True
        connection.execute(delete(Membership).where(member))
    if connection.scalar(ended.limit(1)):
        return True

    # They have no entries by now, so a notification's cascade is cheap however many shared it.
    deleted = select(Application.id).where(Application.deleted_at.is_not(None))
    for app_id in connection.scalars(deleted.limit(STEP_GROUPS)).all():
        for model, order in _GROWING.items():
            key = list(model.__table__.primary_key)
            some = select(*key).filter_by(application_id=app_id).order_by(order).limit(room)
            room -= connection.execute(delete(model).where(tuple_(*key).in_(some))).rowcount
            if room <= 0:
                return True
        connection.execute(delete(Application).filter_by(id=app_id))
    if connection.scalar(deleted.limit(1)):
        return True

    connection.execute(delete(User).where(User.deleted_at.is_not(None)))
    return False


def is_anything_left() -> ColumnElement[bool]:
    """A deleted user's row goes in the same step as the last of these."""
    return exists().where(Membership.unswept_up_to.is_not(None)) | exists().where(
        Application.deleted_at.is_not(None)
    )


def newest_entries(
    session: Session, user_id: int, app_id: int, up_to: int, most: int
) -> tuple[ColumnElement[bool], int]:
    """A member's newest entries up to an id, and the id of the next older one, or 0."""
    id, application = InboxEntry.notification_id, InboxEntry.application_id
    theirs = (InboxEntry.user_id == user_id) & (id <= up_to)
    # Asking for the application as a range, and sorting by it, makes PostgreSQL use its index.
    found = select(id).where(theirs, application.between(app_id, app_id))
    below = session.scalar(found.order_by(application.desc(), id.desc()).offset(most).limit(1)) or 0
    return theirs & (application == app_id) & (id > below), below
