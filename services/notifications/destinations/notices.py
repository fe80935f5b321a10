"""The lane that reads announcements' notices, in place of an inbox."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import cache
from typing import Any

from sqlalchemy import Integer, Select, bindparam, func, select
from sqlalchemy.orm import Session

from services.notifications.destinations.backlog import Backlog
from services.notifications.destinations.parcels import Parcel, summary_text
from shared.announcements import page_url
from shared.database import query
from shared.database.prepared import Prepared
from shared.models import (
    Announcement,
    AnnouncementUpdate,
    Destination,
    Lane,
    Notice,
    Notification,
)
from shared.notices import PRIORITIES, may_be_told, telling

_NEWEST = Prepared(
    select(*(select(func.max(each.id)).scalar_subquery() for each in (Notification, Notice)))
)


def newest_ids(session: Session) -> dict[str, int]:
    """For each lane's name, the newest id in the table that the lane reads."""
    ((notification, notice),) = _NEWEST.run(session)
    return {**dict.fromkeys(Lane.NAMES, notification or 0), Lane.NOTICES: notice or 0}


def backlog_of(
    lane: Lane, destination: Destination, start: int, ends: Mapping[str, int], moment: datetime
) -> Backlog:
    kind = NoticeBacklog if lane.name == Lane.NOTICES else Backlog
    return kind(lane, destination, start, ends[lane.name], moment)


class NoticeBacklog(Backlog):
    @property
    def after(self) -> timedelta:
        """`after` waits for a message to be marked read, and a notice has no such mark."""
        return timedelta()

    def page(self) -> list[tuple[int, datetime, int]]:
        return [(id, since, PRIORITIES[level]) for id, since, level in super().page()]

    def parcel(self, ids: list[int], summary_of: int | None) -> Parcel | None:
        if not (found := _with_announcements(ids, self.moment)):
            return None
        told = [telling(*each) for each in found]
        priority = max(PRIORITIES[announcement.level] for _, announcement in found)
        if not summary_of:
            page = page_url("", found[0][1].id)
            return Parcel(told[0].title, told[0].text, priority, page=page, html=told[0].html)
        text = summary_text([each.title for each in told], summary_of)
        return Parcel(f"{summary_of:,} announcements", text, priority, page="/announcements")

    @property
    def _statements(self) -> dict[str, Prepared]:
        return _statements()

    @property
    def _bounds(self) -> dict[str, Any]:
        too_low = sum(priority < self.destination.min_priority for priority in PRIORITIES)
        end = self.end if self.destination.announcements else self.start
        return {"start": self.start, "end": end, "now": self.moment, "lowest_level": too_low}


@query
def _with_announcements(
    session: Session, ids: list[int], moment: datetime
) -> list[tuple[Notice, Announcement]]:
    found = select(Notice, Announcement).join(Announcement).where(may_be_told(moment))
    rows = session.execute(found.where(Notice.id.in_(ids)).order_by(Notice.id.desc()))
    return [(notice, announcement) for notice, announcement in rows]


@cache
def _statements() -> dict[str, Prepared]:
    def wanted(*columns: Any) -> Select[*tuple[Any, ...]]:
        has_its_update = select(AnnouncementUpdate.id).filter_by(id=Notice.update_id).exists()
        return (
            select(*columns)
            .join_from(Notice, Announcement)
            .where(
                Notice.id > bindparam("start"),
                Notice.id <= bindparam("end"),
                Announcement.level >= bindparam("lowest_level"),
                may_be_told(bindparam("now")),
                (Notice.occasion != Notice.UPDATED) | has_its_update,
            )
        )

    most = bindparam("most_rows", type_=Integer)
    page = wanted(Notice.id, Notice.created_at, Announcement.level)
    statements = {
        "page": page.order_by(Notice.id).limit(most),
        "count": wanted(func.count()),
        "newest": wanted(Notice.id).order_by(Notice.id.desc()).limit(most),
    }
    return {name: Prepared(statement) for name, statement in statements.items()}
