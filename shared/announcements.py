"""Which announcements are live, and their public record: for the routes and the stream alike."""

from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, and_, func, or_, select
from sqlalchemy.orm import Session

from shared.clock import format_time
from shared.markdown import render_html
from shared.models import Announcement


def has_started(moment: datetime) -> ColumnElement[bool]:
    return or_(Announcement.start_at.is_(None), Announcement.start_at <= moment)


def is_live(moment: datetime) -> ColumnElement[bool]:
    return and_(
        Announcement.archived_at.is_(None),
        has_started(moment),
        or_(Announcement.end_at.is_(None), Announcement.end_at > moment),
    )


def next_change(session: Session, moment: datetime) -> datetime | None:
    """The first start or end after `moment`."""
    upcoming = (
        select(func.min(bound)).where(bound > moment).scalar_subquery()
        for bound in (Announcement.start_at, Announcement.end_at)
    )
    return min(filter(None, session.execute(select(*upcoming)).one()), default=None)


def public_record(announcement: Announcement, html: bool = False) -> dict[str, Any]:
    def time(moment: datetime | None) -> str | None:
        return None if moment is None else format_time(moment, "milliseconds")

    record: dict[str, Any] = {
        "id": announcement.id,
        "author": announcement.author,
        "title": announcement.shown_title,
        "content": announcement.content,
        "level": announcement.level,
        "created_at": time(announcement.created_at),
        "archived_at": time(announcement.archived_at),
        "tags": announcement.tags,
    }
    if announcement.start_at:
        record["start_at"] = time(announcement.start_at)
    if announcement.end_at:
        record["end_at"] = time(announcement.end_at)
    return with_html(record) if html else record


def with_html(record: dict[str, Any]) -> dict[str, Any]:
    return {**record, "content_html": record["content"] and render_html(record["content"])}
