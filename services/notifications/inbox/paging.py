"""A page of an inbox with its total, at a cost that does not grow with the inbox."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from sqlalchemy import BigInteger, Select, and_, bindparam, case, func, select, true

from services.notifications.inbox.queries import RECORDS, has_expired, still_exists
from services.notifications.records import Record
from shared.clock import now
from shared.database import database
from shared.database.prepared import Prepared, Rows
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
    if names <= _COUNTED_FILTERS and offset <= _DEEP_OFFSET:
        return _read(database().fetch, names, values)
    return database().scan(
        lambda session: _read(
            lambda statement, **given: statement.run(session, **given), names, values
        )
    )


def _read(
    run: Callable[..., Rows], names: frozenset[str], values: dict[str, Any]
) -> tuple[list[Record], int]:
    page = list(map(Record._make, run(_page(names), **values)))
    if len(page) < values["limit"] and (page or not values["offset"]):
        return page, values["offset"] + len(page)
    return page, int(run(_total(names), **values)[0][0] or 0)


def _matching(statement: Statement, names: frozenset[str]) -> Statement:
    return statement.where(_MINE, still_exists(bindparam("now")), *(_FILTERS[n] for n in names))


@cache
def _page(names: frozenset[str]) -> Prepared:
    newest_first = _matching(RECORDS, names).order_by(InboxEntry.notification_id.desc())
    return Prepared(
        newest_first.limit(bindparam("limit")).offset(bindparam("offset", type_=BigInteger))
    )


@cache
def _total(names: frozenset[str]) -> Prepared:
    if not names <= _COUNTED_FILTERS:
        entries = select(func.count()).select_from(InboxEntry)
        return Prepared(_matching(entries.join(Notification) if "q" in names else entries, names))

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
    return Prepared(select(func.sum(counted) - expired.scalar_subquery()).where(*memberships))
