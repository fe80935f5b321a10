"""Updating entries' rows, with the memberships' counts kept in step."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import ColumnElement, and_, func, literal, select, update
from sqlalchemy.orm import Session

from services.notifications.inbox import marks
from services.notifications.inbox.queries import Condition
from shared.clock import now
from shared.models import InboxEntry, Membership

UNDELETED = InboxEntry.deleted_at.is_(None)

# Each of a membership's counts, and the undeleted entries that it counts.
_UNREAD_COUNTS = {
    Membership.unread: func.count().filter(~InboxEntry.read),
    Membership.unswept_unread: func.count().filter(~InboxEntry.read & marks.IS_UNSWEPT),
}
_COUNTS = {
    Membership.total: func.count(),
    Membership.unswept_total: func.count().filter(marks.IS_MARKED_DELETED),
    **_UNREAD_COUNTS,
}


def mark_read(session: Session, entries: Condition) -> None:
    unread = and_(entries, UNDELETED, ~InboxEntry.read)
    _recount(session, unread, _UNREAD_COUNTS, -1)
    marking = update(InboxEntry).where(unread).values(read=True, read_at=_first_seen())
    session.connection().execute(marking)


def mark_unread(session: Session, entry: Condition) -> None:
    """For one entry that is read."""
    marking = update(InboxEntry).where(entry).values(read=False, read_at=_first_seen())
    session.connection().execute(marking)
    _recount(session, entry, _UNREAD_COUNTS, +1)


def mark_deleted(session: Session, entries: Condition) -> None:
    uncount(session, entries)
    # To delete a message is to have seen it. One that was replaced has only `deleted_at`.
    marking = update(InboxEntry).where(entries, UNDELETED)
    session.connection().execute(marking.values(deleted_at=now(), read_at=_first_seen()))


def uncount(session: Session, entries: Condition) -> list[tuple[int, int]]:
    """Returns the (user, application) pairs that had any undeleted ones among them."""
    return _recount(session, and_(entries, UNDELETED), _COUNTS, -1)


def _first_seen() -> ColumnElement[Any]:
    return func.coalesce(InboxEntry.read_at, literal(now(), InboxEntry.read_at.type))


def _recount(
    session: Session, entries: Condition, counts: Mapping[Any, Any], sign: int
) -> list[tuple[int, int]]:
    member = (InboxEntry.user_id, InboxEntry.application_id)
    found = session.execute(select(*member, *counts.values()).where(entries).group_by(*member))
    members = []
    for user_id, app_id, *amounts in found.all():
        changes = {
            count: count + sign * amount for count, amount in zip(counts, amounts, strict=True)
        }
        session.connection().execute(
            update(Membership).filter_by(user_id=user_id, application_id=app_id).values(changes)
        )
        members.append((user_id, app_id))
    return members
