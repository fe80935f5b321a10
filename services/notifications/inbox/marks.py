"""What entries count as while a sweep has yet to reach them.

"Mark all read" and "delete all" set marks on the memberships, so the reader sees the result at
once. These conditions apply the marks to `InboxEntry` rows.
"""

from sqlalchemy import ColumnElement, exists, func, select
from sqlalchemy.orm import aliased

from shared.models import InboxEntry, Membership

# An alias, so that a statement can also join the table itself.
_member = aliased(Membership)
_BEING_SWEPT = _member.unswept_up_to.is_not(None)


def _holds(condition: ColumnElement[bool]) -> ColumnElement[bool]:
    own = select(condition).where(
        _member.application_id == InboxEntry.application_id, _member.user_id == InboxEntry.user_id
    )
    # The first test runs once for a statement. Nearly always it spares each row the second.
    return exists().where(_BEING_SWEPT) & own.correlate(InboxEntry).scalar_subquery()


IS_UNSWEPT = _holds(InboxEntry.notification_id <= func.coalesce(_member.unswept_up_to, 0))
IS_MARKED_DELETED = _holds(InboxEntry.notification_id <= _member.deleted_up_to)
HAS_LEFT = _holds(_member.ended.is_(True))
IS_READ = InboxEntry.read | IS_UNSWEPT
