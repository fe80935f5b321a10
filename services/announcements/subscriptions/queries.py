from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Row, exists, func, select
from sqlalchemy.orm import Session

from services.announcements.subscriptions import links
from shared.announcements import is_public
from shared.clock import now
from shared.database import database, query
from shared.errors import Forbidden
from shared.models import Announcement, Destination, Subscriber, Tag, User
from shared.notices import PRIORITIES

_EXPORT_PAGE = 1000
_IS_CONFIRMED = Subscriber.confirmed_at.is_not(None)
_PEOPLE = func.count(Subscriber.identity.distinct())


def find_to_confirm(session: Session, token: str) -> Subscriber:
    subscriber_id, identity = links.to_confirm(token)
    found = select(Subscriber).filter_by(id=subscriber_id, identity=identity)
    if not (subscriber := session.scalar(found)):
        raise Forbidden(f"this link's subscription has ended; {links.REMEDY}")
    return subscriber


to_confirm = query(find_to_confirm)


@query
def subscription(session: Session, identity: str, tag: str) -> Subscriber | None:
    return session.scalar(select(Subscriber).filter_by(identity=identity, tag=tag))


@query
def is_subscribed(session: Session, identity: str) -> bool:
    return bool(session.scalar(select(exists().where(Subscriber.identity == identity))))


@query
def is_public_tag(session: Session, tag: str) -> bool:
    has_it = Announcement.tag_rows.any(Tag.name == tag)
    return bool(session.scalar(select(exists().where(has_it, is_public(now())))))


def counts() -> dict[str, Any]:
    def count(session: Session) -> dict[str, Any]:
        is_fresh = Subscriber.created_at > now() - links.CONFIRMATION_LIFETIME
        unconfirmed = select(_PEOPLE).where(Subscriber.confirmed_at.is_(None), is_fresh)
        by_tag = select(Subscriber.tag, func.count()).where(_IS_CONFIRMED, Subscriber.tag != "")
        tags = session.execute(by_tag.group_by(Subscriber.tag))
        return {
            **_by_kind(session),
            "unconfirmed": session.scalar(unconfirmed),
            "tags": dict(sorted((tag, number) for tag, number in tags)),
        }

    return database().scan(count)


def audience(tags: Sequence[str], level: int | None) -> dict[str, int]:
    """With no `level`, destinations are counted whatever their `min_priority`."""

    def count(session: Session) -> dict[str, int]:
        listening = select(func.count(Destination.id)).join(User)
        listening = listening.where(Destination.announcements, User.disabled_at.is_(None))
        if level is not None:
            listening = listening.where(Destination.min_priority <= PRIORITIES[level])
        found = _by_kind(session, Subscriber.tag.in_(["", *tags]))
        found["destinations"] = session.scalar(listening) or 0
        return {**found, "total": sum(found.values())}

    return database().scan(count)


def _by_kind(session: Session, *conditions: ColumnElement[bool]) -> dict[str, int]:
    found = select(Subscriber.kind, _PEOPLE).where(_IS_CONFIRMED, *conditions)
    rows = session.execute(found.group_by(Subscriber.kind))
    return dict.fromkeys(Subscriber.KINDS, 0) | {row[0]: row[1] for row in rows}


def pages_of_mailboxes() -> Iterator[Sequence[Row[*tuple[Any, ...]]]]:
    """The confirmed mailboxes, a page at a time. No connection is held between pages."""
    cursor = 0
    while page := _mailboxes_after(cursor):
        yield page
        cursor = page[-1].id


@query
def _mailboxes_after(session: Session, cursor: int) -> Sequence[Row[*tuple[Any, ...]]]:
    found = select(Subscriber.__table__).where(
        Subscriber.kind == Subscriber.EMAIL, Subscriber.id > cursor, _IS_CONFIRMED
    )
    return session.execute(found.order_by(Subscriber.id).limit(_EXPORT_PAGE)).all()
