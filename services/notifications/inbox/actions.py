"""Changing and removing inbox entries, with the memberships' counts kept in step."""

from collections import Counter
from collections.abc import Mapping

from sqlalchemy import and_, bindparam, delete, func, literal, select, update
from sqlalchemy.orm import Session

from services.notifications.applications.queries import find_received, pending_shares
from services.notifications.inbox.queries import Condition, find_notification
from shared import events
from shared.clock import now
from shared.database import transaction
from shared.database.prepared import Prepared
from shared.models import InboxEntry, Membership, Notification

_UNDELETED = InboxEntry.deleted_at.is_(None)
_RETIRE = Prepared(
    update(InboxEntry)
    .where(InboxEntry.notification_id == bindparam("id"), _UNDELETED)
    .values(deleted_at=bindparam("moment"))
    .returning(InboxEntry.user_id, InboxEntry.application_id, InboxEntry.read)
)


def change_read(session: Session, user_id: int, notification_id: int, read: bool) -> None:
    record = find_notification(session, user_id, notification_id)
    if record.read != read:
        _set_read(session, _one(user_id, notification_id), read)
        state = "read" if read else "unread"
        events.publish_state(session, user_id, state, id=record.id, app_id=record.application_id)


set_read = transaction(change_read)


@transaction
def mark_all_read(session: Session, user_id: int, app_id: int | None = None) -> None:
    _set_read(session, _all(session, user_id, app_id), True)
    newest = events.newest_notification_id(session)
    events.publish_state(session, user_id, "read", up_to=newest, app_id=app_id)


@transaction
def delete_notification(session: Session, user_id: int, notification_id: int) -> None:
    record = find_notification(session, user_id, notification_id)
    _mark_deleted(session, _one(user_id, notification_id))
    events.publish_state(session, user_id, "deleted", id=record.id, app_id=record.application_id)


@transaction
def delete_all(
    session: Session, user_id: int, app_id: int | None = None, accepted_only: bool = False
) -> None:
    """With `accepted_only`, what a pending share sent stays, since the caller never saw it."""
    newest, chosen = events.newest_notification_id(session), [app_id]
    if accepted_only and app_id is None and session.scalar(pending_shares(user_id).limit(1)):
        accepted = select(Membership.application_id).filter_by(user_id=user_id, pending=False)
        chosen = list(session.scalars(accepted))
    for each in chosen:
        _mark_deleted(session, _all(session, user_id, each))
        events.publish_state(session, user_id, "deleted", up_to=newest, app_id=each)


def supersede(session: Session, replacements: Mapping[int, int | None]) -> None:
    """Take notifications out of every inbox, each in favour of a newer one, or of none."""
    total: Counter[tuple[int, int]] = Counter()
    unread: Counter[tuple[int, int]] = Counter()
    for old_id, new_id in replacements.items():
        for user_id, app_id, was_read in _RETIRE.run(session, id=old_id, moment=now()):
            total[user_id, app_id] += 1
            unread[user_id, app_id] += not was_read
            state = "updated" if new_id else "deleted"
            events.publish_state(
                session, user_id, state, id=old_id, replaced_by=new_id, app_id=app_id
            )
    for member, count in total.items():
        _adjust(session, *member, total=-count, unread=-unread[member])


def purge(session: Session, notification_ids: list[int]) -> list[tuple[int, int]]:
    """Remove notifications for good. Returns the (user, application) pairs that still had some."""
    losers = _uncount(session, InboxEntry.notification_id.in_(notification_ids))
    session.connection().execute(delete(Notification).where(Notification.id.in_(notification_ids)))
    return losers


def _one(user_id: int, notification_id: int) -> Condition:
    return and_(InboxEntry.user_id == user_id, InboxEntry.notification_id == notification_id)


def _all(session: Session, user_id: int, app_id: int | None) -> Condition:
    if app_id is None:
        return InboxEntry.user_id == user_id
    find_received(session, user_id, app_id)
    return and_(InboxEntry.user_id == user_id, InboxEntry.application_id == app_id)


def _set_read(session: Session, entries: Condition, read: bool) -> None:
    changing = and_(entries, _UNDELETED, InboxEntry.read == (not read))
    for user_id, app_id, count, _ in _tally(session, changing):
        _adjust(session, user_id, app_id, total=0, unread=-count if read else count)
    first_read = func.coalesce(InboxEntry.read_at, literal(now(), InboxEntry.read_at.type))
    marking = update(InboxEntry).where(changing).values(read=read, read_at=first_read)
    session.connection().execute(marking)


def _mark_deleted(session: Session, entries: Condition) -> None:
    _uncount(session, entries)
    # To delete a message is to have seen it. One that was replaced has only `deleted_at`.
    seen_at = func.coalesce(InboxEntry.read_at, literal(now(), InboxEntry.read_at.type))
    marking = (
        update(InboxEntry).where(entries, _UNDELETED).values(deleted_at=now(), read_at=seen_at)
    )
    session.connection().execute(marking)


def _uncount(session: Session, entries: Condition) -> list[tuple[int, int]]:
    tallies = _tally(session, and_(entries, _UNDELETED))
    for user_id, app_id, count, unread in tallies:
        _adjust(session, user_id, app_id, total=-count, unread=-unread)
    return [(user_id, app_id) for user_id, app_id, _, _ in tallies]


def _tally(session: Session, entries: Condition) -> list[tuple[int, int, int, int]]:
    """For each user and application: how many entries match, and how many of those are unread."""
    member = (InboxEntry.user_id, InboxEntry.application_id)
    counts = select(*member, func.count(), func.count().filter(~InboxEntry.read))
    return list(session.execute(counts.where(entries).group_by(*member)))


def _adjust(session: Session, user_id: int, app_id: int, total: int, unread: int) -> None:
    session.connection().execute(
        update(Membership)
        .filter_by(user_id=user_id, application_id=app_id)
        .values(total=Membership.total + total, unread=Membership.unread + unread)
    )
