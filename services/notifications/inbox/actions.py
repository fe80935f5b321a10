"""Reading, deleting and replacing what is in inboxes, and telling their readers' devices."""

from collections.abc import Mapping

from sqlalchemy import Integer, and_, bindparam, case, delete, exists, select, update
from sqlalchemy.orm import Session

from services.notifications.applications.queries import find_received, pending_shares
from services.notifications.inbox import entries, marks, sweeping
from services.notifications.inbox.queries import UNREAD, Condition, find_notification
from shared import events
from shared.clock import now
from shared.database import transaction
from shared.database.prepared import Prepared
from shared.models import InboxEntry, Membership, Notification
from shared.pruning import give_way

_RETIRE = Prepared(
    update(InboxEntry)
    .where(
        InboxEntry.notification_id == bindparam("id"), entries.UNDELETED, ~marks.IS_MARKED_DELETED
    )
    .values(deleted_at=bindparam("moment"))
    .returning(InboxEntry.user_id, InboxEntry.application_id, InboxEntry.read)
)
_WAS_UNREAD = bindparam("was_unread", type_=Integer)
_UNCOUNT_RETIRED = Prepared(
    update(Membership)
    .filter_by(user_id=bindparam("reader"), application_id=bindparam("app_id"))
    .values(
        total=Membership.total - 1,
        unread=Membership.unread - _WAS_UNREAD,
        unswept_unread=Membership.unswept_unread
        - case((Membership.unswept_up_to >= bindparam("id"), _WAS_UNREAD), else_=0),
    )
)


def change_read(session: Session, user_id: int, notification_id: int, read: bool) -> bool:
    """False if a sweep must pass the entry first, as it would otherwise mark it read again."""
    record, entry = (
        find_notification(session, user_id, notification_id),
        _one(user_id, notification_id),
    )
    if record.read == read:
        return True
    if not read and session.scalar(select(exists().where(entry, marks.IS_UNSWEPT))):
        sweeping.sweep_some(session, _memberships(session, user_id, record.application_id))
        return False
    (entries.mark_read if read else entries.mark_unread)(session, entry)
    state = "read" if read else "unread"
    events.publish_state(session, user_id, state, id=record.id, app_id=record.application_id)
    return True


def set_read(user_id: int, notification_id: int, read: bool) -> None:
    while not transaction(change_read)(user_id, notification_id, read):
        give_way()


@transaction
def mark_all_read(session: Session, user_id: int, app_id: int | None = None) -> None:
    newest = events.newest_notification_id(session)
    with_unread = _memberships(session, user_id, app_id) & (UNREAD > 0)
    sweeping.begin(session, user_id, with_unread, unswept_up_to=newest)
    events.publish_state(session, user_id, "read", up_to=newest, app_id=app_id)


@transaction
def delete_notification(session: Session, user_id: int, notification_id: int) -> None:
    record = find_notification(session, user_id, notification_id)
    entries.mark_deleted(session, _one(user_id, notification_id))
    events.publish_state(session, user_id, "deleted", id=record.id, app_id=record.application_id)


@transaction
def delete_all(
    session: Session, user_id: int, app_id: int | None = None, accepted_only: bool = False
) -> None:
    """With `accepted_only`, what a pending share sent stays, since the caller never saw it."""
    newest = events.newest_notification_id(session)
    chosen, announced = _memberships(session, user_id, app_id), [app_id]
    if accepted_only and app_id is None and session.scalar(pending_shares(user_id).limit(1)):
        chosen &= ~Membership.pending
        announced = list(session.scalars(select(Membership.application_id).where(chosen)))
    sweeping.begin(
        session,
        user_id,
        chosen,
        unswept_up_to=case((Membership.total > 0, newest), else_=Membership.unswept_up_to),
        deleted_up_to=newest,
        unswept_total=Membership.total,
    )
    for each in announced:
        events.publish_state(session, user_id, "deleted", up_to=newest, app_id=each)


def supersede(session: Session, replacements: Mapping[int, int | None]) -> None:
    """Take notifications out of every inbox, each in favour of a newer one, or of none."""
    retired = []
    for old_id, new_id in replacements.items():
        for user_id, app_id, was_read in _RETIRE.run(session, id=old_id, moment=now()):
            retired.append(
                {"id": old_id, "reader": user_id, "app_id": app_id, "was_unread": int(not was_read)}
            )
            state = "updated" if new_id else "deleted"
            events.publish_state(
                session, user_id, state, id=old_id, replaced_by=new_id, app_id=app_id
            )
    if retired:
        _UNCOUNT_RETIRED.run_many(session, retired)


def purge(session: Session, notification_ids: list[int]) -> list[tuple[int, int]]:
    """Remove notifications for good. Returns the (user, application) pairs that still had some."""
    theirs = InboxEntry.notification_id.in_(notification_ids)
    # A former member's counts come to zero as they stand, and their devices must hear no more.
    losers = entries.uncount(session, theirs & ~marks.HAS_LEFT)
    session.connection().execute(delete(Notification).where(Notification.id.in_(notification_ids)))
    return losers


def _one(user_id: int, notification_id: int) -> Condition:
    return and_(InboxEntry.user_id == user_id, InboxEntry.notification_id == notification_id)


def _memberships(session: Session, user_id: int, app_id: int | None) -> Condition:
    theirs = (Membership.user_id == user_id) & ~Membership.ended
    if app_id is None:
        return theirs
    find_received(session, user_id, app_id)
    return theirs & (Membership.application_id == app_id)
