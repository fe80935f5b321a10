"""A page of an inbox with its total, at a cost that does not grow with the inbox."""

import re
from functools import cache
from typing import Any

from sqlalchemy import Select, and_, bindparam, case, func, select, true
from sqlalchemy.orm import Session

from services.notifications.inbox.queries import RECORDS, has_expired, still_exists
from services.notifications.records import Record
from shared.clock import now
from shared.database import query, slow_query
from shared.models import InboxEntry, Membership, Notification

Statement = Select[*tuple[Any, ...]]

_FILTERS = {
    "app_id": InboxEntry.application_id == bindparam("app_id"),
    "read": InboxEntry.read == bindparam("read"),
    "priority": InboxEntry.priority == bindparam("priority"),
    "q": Notification.search_text.like(bindparam("q"), escape="/"),
}
_COUNTED_FILTERS = {"app_id", "read"}
_DEEP_OFFSET = 1000
_MINE = InboxEntry.user_id == bindparam("user_id")


def list_notifications(
    user_id: int, limit: int, offset: int, **filters: Any
) -> tuple[list[Record], int]:
    """One page, newest first, and how many match in all."""
    if "q" in filters:
        plain = re.sub("[/%_]", r"/\g<0>", filters["q"].casefold())
        filters["q"] = f"%{plain}%"
    names = frozenset(filters)
    values = {"user_id": user_id, "now": now(), "limit": limit, "offset": offset, **filters}
    is_quick = names <= _COUNTED_FILTERS and offset <= _DEEP_OFFSET
    return (_read_quickly if is_quick else _read_slowly)(names, values)


def _read(
    session: Session, names: frozenset[str], values: dict[str, Any]
) -> tuple[list[Record], int]:
    page = [Record._make(row) for row in session.execute(_page(names), values)]
    if len(page) < values["limit"] and (page or not values["offset"]):
        return page, values["offset"] + len(page)
    return page, int(session.scalar(_total(names), values) or 0)


_read_quickly, _read_slowly = query(_read), slow_query(_read)


def _matching(statement: Statement, names: frozenset[str]) -> Statement:
    return statement.where(_MINE, still_exists(bindparam("now")), *(_FILTERS[n] for n in names))


@cache
def _page(names: frozenset[str]) -> Statement:
    newest_first = _matching(RECORDS, names).order_by(InboxEntry.notification_id.desc())
    return newest_first.limit(bindparam("limit")).offset(bindparam("offset"))


@cache
def _total(names: frozenset[str]) -> Statement:
    if not names <= _COUNTED_FILTERS:
        entries = select(func.count()).select_from(InboxEntry)
        return _matching(entries.join(Notification) if "q" in names else entries, names)

    counted: Any = Membership.total
    memberships = [Membership.user_id == bindparam("user_id")]
    if "read" in names:
        was_read = bindparam("read", type_=InboxEntry.read.type)
        counted = case((was_read, Membership.total - Membership.unread), else_=Membership.unread)
    if "app_id" in names:
        memberships.append(Membership.application_id == bindparam("app_id"))
    # The filters sit in the aggregate, which leaves the planner only the small index of expiries.
    matches = and_(true(), *(_FILTERS[name] for name in names))
    expired = select(func.count().filter(matches)).where(_MINE, has_expired(bindparam("now")))
    return select(func.sum(counted) - expired.scalar_subquery()).where(*memberships)
