"""A page of an inbox with its total, at a cost that does not grow with the inbox."""

import re
from collections.abc import Callable, Set
from functools import cache
from itertools import starmap
from typing import Any

from sqlalchemy import BigInteger, Select, and_, bindparam, case, func, select

from services.notifications.inbox.queries import RECORDS, has_expired, still_exists
from services.notifications.records import Record
from shared.clock import now
from shared.database import database
from shared.database.prepared import Prepared, Rows
from shared.models import InboxEntry, Membership, Notification

Statement = Select[*tuple[Any, ...]]

_FILTERS = {
    "user_id": InboxEntry.user_id == bindparam("user_id"),
    "app_id": InboxEntry.application_id == bindparam("app_id"),
    "read": InboxEntry.read == bindparam("read"),
    "priority": InboxEntry.priority == bindparam("priority"),
    "min_priority": InboxEntry.priority >= bindparam("min_priority"),
    "q": Notification.search_text.like(bindparam("q"), escape="/"),
    "tag": Notification.tag_text.like(bindparam("tag"), escape="/"),
}
_INDEXED = {"read": InboxEntry.read, "app_id": InboxEntry.application_id}
_COUNTED = {"user_id", *_INDEXED}  # Memberships keep the totals for these.
_DEEP_OFFSET = 1000


def list_notifications(
    user_id: int, limit: int, offset: int, **filters: Any
) -> tuple[list[Record], int]:
    """One page, newest first, and how many match in all."""
    if "q" in filters:
        filters["q"] = _containing(filters["q"].casefold())
    if "tag" in filters:
        filters["tag"] = _containing(Notification.tag_text_for([filters["tag"]]))
    names = frozenset({"user_id", *filters})
    values = {"user_id": user_id, "now": now(), "limit": limit, "offset": offset, **filters}
    if names <= _COUNTED and offset <= _DEEP_OFFSET:
        return _read(database().fetch, names, values)
    return database().scan(
        lambda session: _read(
            lambda statement, **given: statement.run(session, **given), names, values
        )
    )


def _containing(text: str) -> str:
    plain = re.sub("[/%_]", r"/\g<0>", text)
    return f"%{plain}%"


def _read(
    run: Callable[..., Rows], names: frozenset[str], values: dict[str, Any]
) -> tuple[list[Record], int]:
    page = list(starmap(Record, run(_page(names), **values)))
    if len(page) < values["limit"] and (page or not values["offset"]):
        return page, values["offset"] + len(page)
    return page, int(run(_total(names), **values)[0][0] or 0)


def _entries(column: Any, names: Set[str]) -> Statement:
    entries = select(column).select_from(InboxEntry).where(still_exists(bindparam("now")))
    if names & {"q", "tag"}:
        entries = entries.join(Notification)
    return entries.where(*(_FILTERS[name] for name in names))


@cache
def _page(names: frozenset[str]) -> Prepared:
    narrowest = [name for name in _INDEXED if name in names][:1]
    entries = _entries(InboxEntry.notification_id, names.difference(narrowest))
    for name in narrowest:
        # PostgreSQL assumes that matches are spread evenly, and would walk a wider index for them.
        # Asking for the key as a range, and sorting by it, leaves it only the key's own index.
        key, value = _INDEXED[name], bindparam(name, type_=_INDEXED[name].type)
        entries = entries.where(key.between(value, value)).order_by(key.desc())
    ids = (
        entries.order_by(InboxEntry.notification_id.desc())
        .limit(bindparam("limit"))
        .offset(bindparam("offset", type_=BigInteger))
        .subquery()
    )
    page = RECORDS.join(ids, ids.c.notification_id == InboxEntry.notification_id)
    return Prepared(page.where(_FILTERS["user_id"]).order_by(ids.c.notification_id.desc()))


@cache
def _total(names: frozenset[str]) -> Prepared:
    if not names <= _COUNTED:
        return Prepared(_entries(func.count(), names))

    counted: Any = Membership.total
    memberships = [Membership.user_id == bindparam("user_id")]
    if "read" in names:
        was_read = bindparam("read", type_=InboxEntry.read.type)
        counted = case((was_read, Membership.total - Membership.unread), else_=Membership.unread)
    if "app_id" in names:
        memberships.append(Membership.application_id == bindparam("app_id"))
    # The filters sit in the aggregate, which leaves the planner only the small index of expiries.
    matches = and_(*(_FILTERS[name] for name in names))
    expired = select(func.count().filter(matches)).where(
        _FILTERS["user_id"], has_expired(bindparam("now"))
    )
    return Prepared(select(func.sum(counted) - expired.scalar_subquery()).where(*memberships))
