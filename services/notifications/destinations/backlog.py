"""The part of an inbox that one lane has still to send."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from typing import Any

from sqlalchemy import Integer, Select, bindparam, false, func, or_, select
from sqlalchemy.orm import Session

from services.notifications.destinations.parcels import Parcel
from services.notifications.inbox.queries import RECORDS, row_stands
from services.notifications.records import Record
from shared.database import database
from shared.database.prepared import Prepared
from shared.models import Destination, InboxEntry, Lane, Membership, Notification

URGENT_PRIORITY = 8
PAGE = 1000

_PRIORITIES = {
    Lane.ORDINARY: (0, URGENT_PRIORITY - 1),
    Lane.URGENT: (URGENT_PRIORITY, 10),
    Lane.REPEATS: (0, 10),
}
_ID = InboxEntry.notification_id
_SINCE = func.coalesce(Notification.first_sent_at, Notification.created_at)
_RECORD = Prepared(
    RECORDS.where(
        InboxEntry.user_id == bindparam("user_id"), InboxEntry.notification_id == bindparam("id")
    )
)


@dataclass(frozen=True)
class Backlog:
    """Above `start`, up to `end`: what is unread, not muted, and of the lane's priorities."""

    lane: Lane
    destination: Destination
    start: int
    end: int
    moment: datetime

    @property
    def after(self) -> timedelta:
        return timedelta(seconds=self.destination.after)

    def page(self) -> list[tuple[int, datetime, int]]:
        """The oldest ones: each one's id, when it first came, and its priority."""
        return self._fetch("page")

    def count(self) -> int:
        return int(self._fetch("count")[0][0])

    def newest(self, most: int) -> list[int]:
        return [id for (id,) in self._fetch("newest", most_rows=most)]

    def last_sent_by(self, moment: datetime) -> int:
        return self._fetch("last_sent_by", sent_by=moment)[0][0] or 0

    def first(self, session: Session) -> int | None:
        rows = self._statements["page"].run(session, **self._bounds, most_rows=1)
        return rows[0][0] if rows else None

    def parcel(self, ids: list[int], summary_of: int | None) -> Parcel | None:
        """What to send for these ids, leaving out any that was purged. None if they all were."""
        owner = self.destination.user_id
        shown = [
            Record(*row) for id in ids for row in database().fetch(_RECORD, user_id=owner, id=id)
        ]
        if shown and summary_of:
            return Parcel.summary(summary_of, shown, self.lane.name == Lane.URGENT)
        return Parcel.of(shown[0]) if shown else None

    def _fetch(self, name: str, **values: Any) -> list[Any]:
        return database().fetch(
            self._statements[name], **self._bounds | {"most_rows": PAGE} | values
        )

    @property
    def _statements(self) -> dict[str, Prepared]:
        return _statements(self.lane.name == Lane.REPEATS)

    @property
    def _bounds(self) -> dict[str, Any]:
        lowest, highest = _PRIORITIES[self.lane.name]
        return {
            "user_id": self.destination.user_id,
            "start": self.start,
            "end": self.end,
            "now": self.moment,
            "lowest": max(lowest, self.destination.min_priority),
            "highest": highest,
        }


@cache
def _statements(of_repeats: bool) -> dict[str, Prepared]:
    def wanted(*columns: Any) -> Select[*tuple[Any, ...]]:
        is_member = (Membership.application_id == InboxEntry.application_id) & (
            Membership.user_id == InboxEntry.user_id
        )
        first_sent, silent_until = Notification.first_sent_at, Membership.silent_until
        return (
            select(*columns)
            .join_from(InboxEntry, Notification)
            .join(Membership, is_member)
            .where(
                InboxEntry.user_id == bindparam("user_id"),
                InboxEntry.notification_id > bindparam("start"),
                InboxEntry.notification_id <= bindparam("end"),
                InboxEntry.priority.between(bindparam("lowest"), bindparam("highest")),
                InboxEntry.read == false(),
                InboxEntry.read_at.is_(None),  # One marked unread again is not sent.
                # What a sweep has yet to reach is read or deleted.
                InboxEntry.notification_id > func.coalesce(Membership.unswept_up_to, 0),
                row_stands(bindparam("now")),
                first_sent.is_not(None) if of_repeats else first_sent.is_(None),
                ~Membership.pending,
                or_(silent_until.is_(None), silent_until <= Notification.created_at),
            )
        )

    most = bindparam("most_rows", type_=Integer)
    statements = {
        "page": wanted(_ID, _SINCE, InboxEntry.priority).order_by(_ID).limit(most),
        "count": wanted(func.count()),
        "newest": wanted(_ID).order_by(_ID.desc()).limit(most),
        "last_sent_by": wanted(func.max(_ID)).where(
            Notification.created_at <= bindparam("sent_by")
        ),
    }
    return {name: Prepared(statement) for name, statement in statements.items()}
