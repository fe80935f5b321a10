from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import case, func, select, true
from sqlalchemy.orm import Session

from shared.announcements import is_live, is_public, is_upcoming
from shared.clock import now
from shared.database import query
from shared.models import Announcement, Tag

PAGE_SIZE = 20
_MOST_TAGS = 24


class Section(NamedTuple):
    state: str
    total: int
    announcements: Sequence[Announcement]


@query
def list_sections(session: Session, tag: str, page: int) -> list[Section]:
    """One page each of the live, the upcoming and the past announcements."""
    moment = now()
    live, upcoming = is_live(moment), is_upcoming(moment)
    # `NOT (live OR upcoming)` would be NULL, and so match nothing, where a record lacks a time.
    past = case((live, False), (upcoming, False), else_=True)
    ended_at = case(
        (Announcement.archived_at < Announcement.end_at, Announcement.archived_at),
        else_=func.coalesce(Announcement.end_at, Announcement.archived_at),
    )
    shown = [is_public(moment), *([Announcement.tag_rows.any(Tag.name == tag)] if tag else [])]
    sections = []
    for state, condition, order in (
        ("live", live, Announcement.level.desc()),
        ("upcoming", upcoming, Announcement.start_at.asc()),
        ("past", past, ended_at.desc()),
    ):
        total = session.scalar(select(func.count(Announcement.id)).where(condition, *shown))
        found = select(Announcement).where(condition, *shown)
        found = found.order_by(order, Announcement.id.desc())
        rows = session.scalars(found.limit(PAGE_SIZE).offset((page - 1) * PAGE_SIZE)).all()
        sections.append(Section(state, total or 0, rows))
    return sections


@query
def find_public(session: Session, announcement_id: int) -> tuple[Announcement, str] | None:
    """The announcement and its state, unless it is missing or under embargo."""
    moment = now()
    state = case((is_live(moment), "live"), (is_upcoming(moment), "upcoming"), else_="past")
    found = select(Announcement, state).where(Announcement.id == announcement_id, is_public(moment))
    row = session.execute(found).first()
    return (row[0], row[1]) if row else None


@query
def commonest_tags(session: Session) -> Sequence[str]:
    found = select(Tag.name).join(Announcement).where(is_public(now())).group_by(Tag.name)
    return session.scalars(found.order_by(func.count().desc(), Tag.name).limit(_MOST_TAGS)).all()


@query
def translated_languages(session: Session) -> frozenset[str]:
    # SQLite and PostgreSQL both have `json_each`, so the translated texts are never loaded.
    entries = func.json_each(Announcement.translations).table_valued("key")
    found = select(entries.c.key).select_from(Announcement).join(entries, true())
    return frozenset(session.scalars(found.where(is_public(now())).distinct()))
