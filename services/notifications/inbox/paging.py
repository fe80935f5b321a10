"""A page of an inbox with its total, at a cost that does not grow with the inbox."""

import re
from collections.abc import Set
from functools import cache
from itertools import starmap
from typing import Any

from sqlalchemy import BigInteger, Boolean, Select, and_, bindparam, case, func, select, true
from sqlalchemy.orm import Session

from services.notifications.inbox import marks
from services.notifications.inbox.queries import (
    RECORDS,
    STORED_RECORDS,
    TOTAL,
    UNREAD,
    Condition,
    find_start,
    has_expired,
    row_stands,
    still_exists,
)
from services.notifications.records import Record
from shared.clock import now
from shared.database import database
from shared.database.prepared import Prepared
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
_DURING_A_SWEEP = _FILTERS | {"read": bindparam("read", type_=Boolean) == marks.IS_READ}
_INDEXED = {"read": InboxEntry.read, "app_id": InboxEntry.application_id}
_COUNTED = {"user_id", *_INDEXED}  # Memberships keep the totals for these.
_SEARCHES = {"q", "tag"}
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
        rows = database().fetch(_page_with_total(names), **values)
        if (total := rows[0][-1]) is not None:
            return sorted((Record(*row[:-1]) for row in rows if row[0]), reverse=True), int(total)
    in_sweep = find_start(user_id).is_being_swept
    return database().scan(lambda session: _scan(session, names, values, in_sweep))


def _containing(text: str) -> str:
    plain = re.sub("[/%_]", r"/\g<0>", text)
    return f"%{plain}%"


def _scan(
    session: Session, names: frozenset[str], values: dict[str, Any], in_sweep: bool
) -> tuple[list[Record], int]:
    limit, offset = values["limit"], values["offset"]
    hints = _own_applications(session, names, values) if names & _SEARCHES else []

    def read_page(most: int) -> list[Record]:
        # The ids are found first, so that the rows before a deep page are skipped cheaply.
        entries = _entries(names, InboxEntry.notification_id, InboxEntry.user_id).where(*hints)
        ids = _page_of(entries, names, in_sweep).subquery()
        is_listed = ids.c.notification_id == InboxEntry.notification_id
        page = RECORDS.join(ids, is_listed & (ids.c.user_id == InboxEntry.user_id))
        page = page.order_by(InboxEntry.notification_id.desc())
        return list(starmap(Record, session.execute(page, values | {"limit": most})))

    def read_total() -> int:
        if names <= _COUNTED:
            total = _memberships(names, _counted(names, in_sweep))
        else:
            total = _entries(names, func.count()).where(*_matching(names, in_sweep), *hints)
        return int(session.scalar(total, values) or 0)

    if names <= _COUNTED:
        # Asking for no more than there are ends the search before it reaches the hidden entries.
        total = read_total()
        return read_page(max(min(limit, total - offset), 0)), total
    page = read_page(limit)
    is_last = len(page) < limit and (page or not offset)
    return page, offset + len(page) if is_last else read_total()


def _own_applications(session: Session, names: Set[str], values: dict[str, Any]) -> list[Condition]:
    """Changes no result. Without their ids, PostgreSQL searches every user's notifications."""
    if session.get_bind().dialect.name != "postgresql":
        return []
    ids = session.scalars(_memberships(names, Membership.application_id), values).all()
    return [Notification.application_id.in_(bindparam("own", ids, literal_execute=True))]


def _entries(names: Set[str], *columns: Any) -> Statement:
    entries = select(*columns).select_from(InboxEntry)
    return entries.join(Notification) if names & _SEARCHES else entries


def _matching(names: Set[str], in_sweep: bool) -> list[Condition]:
    stands = (still_exists if in_sweep else row_stands)(bindparam("now"))
    return [stands, *_filters(names, in_sweep)]


def _filters(names: Set[str], in_sweep: bool) -> list[Condition]:
    return [(_DURING_A_SWEEP if in_sweep else _FILTERS)[name] for name in names]


def _memberships(names: Set[str], *columns: Any) -> Statement:
    theirs = select(*columns).where(Membership.user_id == bindparam("user_id"))
    if "app_id" in names:
        return theirs.where(Membership.application_id == bindparam("app_id"))
    return theirs


def _page_of(entries: Statement, names: Set[str], in_sweep: bool) -> Statement:
    usable = names - {"read"} if in_sweep else names
    narrowest = [name for name in _INDEXED if name in usable][:1]
    if names == {"user_id"} and not in_sweep:  # Its one plan must suit a user with few entries too.
        narrowest = ["user_id"]
    entries = entries.where(*_matching(names - {*narrowest}, in_sweep))
    for name in narrowest:
        # PostgreSQL assumes that matches are spread evenly, and would walk a wider index for them.
        # Asking for the key as a range, and sorting by it, leaves it only the key's own index.
        key = _INDEXED.get(name, InboxEntry.user_id)
        value = bindparam(name, type_=key.type)
        entries = entries.where(key.between(value, value)).order_by(key.desc())
    if in_sweep or narrowest == ["app_id"]:  # That index holds deleted entries too.
        deleted_up_to = _memberships(names, func.min(Membership.deleted_up_to)).scalar_subquery()
        entries = entries.where(InboxEntry.notification_id > deleted_up_to)
    newest_first = entries.order_by(InboxEntry.notification_id.desc())
    return newest_first.limit(bindparam("limit")).offset(bindparam("offset", type_=BigInteger))


def _counted(names: Set[str], in_sweep: bool) -> Any:
    """The total from the memberships' counts, as a column for a statement on that table."""
    counted: Any = TOTAL
    if "read" in names:
        counted = case((bindparam("read", type_=Boolean), TOTAL - UNREAD), else_=UNREAD)
    # The filters sit in the aggregate, which leaves the planner only the small index of expiries.
    matches = and_(*_filters(names, in_sweep), *([~marks.IS_MARKED_DELETED] if in_sweep else []))
    expired = select(func.count().filter(matches)).where(
        _FILTERS["user_id"], has_expired(bindparam("now"))
    )
    return func.coalesce(func.sum(counted), 0) - expired.scalar_subquery()


@cache
def _page_with_total(names: frozenset[str]) -> Prepared:
    """One round trip. Each row ends with the total, which is null during a sweep.

    An empty page is one row that has nothing else. The rows are in no set order.
    """
    is_settled = func.count(Membership.unswept_up_to) == 0
    total = _memberships(names, case((is_settled, _counted(names, False))).label("total"))
    summary, page = total.subquery(), _page_of(STORED_RECORDS, names, False).subquery()
    return Prepared(select(page, summary).outerjoin_from(summary, page, true()), plan_once=True)
