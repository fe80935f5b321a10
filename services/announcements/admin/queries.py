import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, and_, func, or_, select, true
from sqlalchemy.orm import Session

from shared.announcements import is_live
from shared.clock import now
from shared.database import query
from shared.errors import NotFound
from shared.models import Announcement

Condition = ColumnElement[bool]

COLUMNS: dict[str, Any] = {
    "announcement_id": Announcement.id,
    "content": func.coalesce(func.nullif(Announcement.content, ""), Announcement.title),
    "start_at": Announcement.start_at,
    "end_at": Announcement.end_at,
    "created_at": Announcement.created_at,
    "updated_at": Announcement.updated_at,
    "title": func.coalesce(Announcement.title, Announcement.content),
    "level": Announcement.level,
    "author": Announcement.author,
    "archived_at": Announcement.archived_at,
    "announce_at": Announcement.announce_at,
}


def _like(column: Any, pattern: str) -> Any:
    # Only PostgreSQL takes a backslash as an escape by default; doubled, it is plain in both.
    return column.ilike(pattern.replace("\\", "\\\\"), escape="\\")


def _equals(column: Any, value: object) -> Any:
    """If `value` is a tuple, the column may equal any of its items."""
    return column.in_(value) if isinstance(value, tuple) else column == value


def _differs(column: Any, value: object) -> Any:
    return or_(column.is_(None), ~_equals(column, value))


OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "eq": _equals,
    "ne": _differs,
    "not": _differs,
    "lt": operator.lt,
    "gt": operator.gt,
    "lte": operator.le,
    "gte": operator.ge,
    "like": _like,
    "notlike": lambda column, pattern: ~_like(func.coalesce(column, ""), pattern),
}

_UNARCHIVED = Announcement.archived_at.is_(None)
STATUSES: dict[str, Callable[[datetime], Condition]] = {
    "current": is_live,
    "scheduled": lambda moment: and_(_UNARCHIVED, Announcement.start_at > moment),
    "expired": lambda moment: and_(_UNARCHIVED, Announcement.end_at <= moment),
    "archived": lambda moment: ~_UNARCHIVED,
    "all": lambda moment: true(),
}


@dataclass(frozen=True)
class Filter:
    field: str
    operator: str
    value: object


@query
def list_announcements(
    session: Session, status: str, filters: list[Filter], sort: list[str], size: int, number: int
) -> tuple[Sequence[Announcement], int]:
    """One page, and how many match in all."""
    conditions = [
        STATUSES[status](now()),
        *(OPERATORS[each.operator](COLUMNS[each.field], each.value) for each in filters),
    ]
    order = [
        (COLUMNS[name[1:]].desc() if name[0] == "-" else COLUMNS[name].asc()).nulls_last()
        for name in dict.fromkeys(sort)
    ]
    page = select(Announcement).where(*conditions).order_by(*order, Announcement.id)
    total = session.scalar(select(func.count(Announcement.id)).where(*conditions))
    return session.scalars(page.limit(size).offset(size * (number - 1))).all(), total or 0


def find_announcement(session: Session, announcement_id: int) -> Announcement:
    if not (announcement := session.get(Announcement, announcement_id)):
        raise NotFound("no such announcement")
    return announcement


get_announcement = query(find_announcement)
