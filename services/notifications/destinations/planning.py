"""What a lane should do next. Nothing here writes.

A retry is a cursor that has not moved. `after` and quiet hours are a cursor that waits. A burst is
a page that becomes one summary, and what was read in the meantime is passed over.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import Select, bindparam, false, func, or_, select, text

from services.notifications.destinations.pacing import free_sends
from services.notifications.destinations.parcels import Parcel
from services.notifications.destinations.quiet_hours import quiet_until
from services.notifications.inbox.queries import RECORDS, still_exists
from services.notifications.records import Record
from shared.database import database
from shared.database.prepared import Prepared
from shared.models import Destination, InboxEntry, Lane, Membership, Notification, User

URGENT_PRIORITY = 8

_PAGE = 1000
_SHOWN_IN_A_SUMMARY = 5
_SINCE = func.coalesce(Notification.first_sent_at, Notification.created_at)
_RECORD = Prepared(
    RECORDS.where(
        InboxEntry.user_id == bindparam("user_id"), InboxEntry.notification_id == bindparam("id")
    )
)


@dataclass(frozen=True)
class Job:
    lane: Lane
    destination: Destination
    user: User
    parcel: Parcel
    is_summary: bool
    # The lane's cursor and `sent_ahead` once this has been sent.
    cursor: int
    sent_ahead: list[int]
    # The newest notification that was ready when this was planned.
    newest_ready: int


class Rest(NamedTuple):
    """Nothing is to be sent now, and nothing up to `passed` ever will be."""

    passed: int
    until: datetime | None = None
    # Whether a new notification could be sent before `until`.
    stays_alert: bool = True


def plan(
    lane: Lane, destination: Destination, user: User, start: int, newest: int, moment: datetime
) -> Job | Rest:
    """Looks at the notifications above `start`, up to `newest`."""
    least, most = destination.min_priority, 10
    if lane.name == Lane.ORDINARY:
        most = URGENT_PRIORITY - 1
    elif lane.name == Lane.URGENT:
        least = max(least, URGENT_PRIORITY)
    is_repeats = lane.name == Lane.REPEATS
    bounds = {"user_id": user.id, "start": start, "newest": newest, "now": moment}
    bounds |= {"least": least, "most": most}
    rows = database().fetch(_page(is_repeats), **bounds) if least <= most and start < newest else []
    end = rows[-1][0] if len(rows) == _PAGE else newest
    after, quiet = timedelta(seconds=destination.after), quiet_until(destination.quiet, moment)
    due = {
        id: max(since + after, quiet) if quiet and priority < URGENT_PRIORITY else since + after
        for id, since, priority in rows
        if id not in lane.sent_ahead
    }
    # Without `after`, a sender's clock that is a little ahead must not hold its message back.
    ready = [id for id, at in due.items() if at <= moment or not (after or at == quiet)]
    if not ready:
        if not due:
            return Rest(end, moment if end < newest else None)
        return Rest(min(due) - 1, min(due.values()), stays_alert=is_repeats)
    if (
        lane.retry_at
        and lane.retry_at > moment
        and end == newest
        and ready[-1] <= lane.failed_up_to
    ):
        return Rest(min(due) - 1, min([lane.retry_at, *(at for at in due.values() if at > moment)]))

    is_summary = len(ready) > (1 if lane.failures else max(1, free_sends(lane, moment)))
    sent, count = (ready, len(ready)) if is_summary else (ready[:1], 1)
    if is_summary and len(ready) == _PAGE and not is_repeats:
        count, end = database().fetch(_rest_of_burst(), **bounds, ripe=moment - after)[0]
    shown = _records(user.id, sent[: -_SHOWN_IN_A_SUMMARY - 1 : -1])
    if not shown:
        return Rest(start, moment)
    parcel = (
        Parcel.summary(count, shown, lane.name == Lane.URGENT)
        if is_summary
        else Parcel.of(shown[0])
    )
    left = due.keys() - set(sent)
    cursor = min(left) - 1 if left else end
    ahead = [id for id in (*lane.sent_ahead, *sent) if id > cursor]
    return Job(lane, destination, user, parcel, is_summary, cursor, ahead, max(ready[-1], cursor))


def _records(user_id: int, ids: Sequence[int]) -> list[Record]:
    return [Record(*row) for id in ids for row in database().fetch(_RECORD, user_id=user_id, id=id)]


def _wanted(is_repeats: bool, *columns: Any) -> Select[*tuple[Any, ...]]:
    is_member = (Membership.application_id == InboxEntry.application_id) & (
        Membership.user_id == InboxEntry.user_id
    )
    return (
        select(*columns)
        .join_from(InboxEntry, Notification)
        .join(Membership, is_member)
        .where(
            InboxEntry.user_id == bindparam("user_id"),
            InboxEntry.notification_id > bindparam("start"),
            InboxEntry.notification_id <= bindparam("newest"),
            InboxEntry.priority.between(bindparam("least"), bindparam("most")),
            InboxEntry.read == false(),
            still_exists(bindparam("now")),
            text(f"first_sent_at IS {'NOT ' if is_repeats else ''}NULL"),
            ~Membership.pending,
            or_(
                Membership.silent_until.is_(None),
                Membership.silent_until <= Notification.created_at,
            ),
        )
    )


@cache
def _page(is_repeats: bool) -> Prepared:
    found = _wanted(is_repeats, InboxEntry.notification_id, _SINCE, InboxEntry.priority)
    return Prepared(found.order_by(InboxEntry.notification_id).limit(_PAGE))


@cache
def _rest_of_burst() -> Prepared:
    found = _wanted(False, func.count(), func.max(InboxEntry.notification_id))
    return Prepared(found.where(Notification.created_at <= bindparam("ripe")))
