"""Which announcements are live, and their public record: for the routes and the stream alike."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, and_, func, or_, select
from sqlalchemy.orm import Session

from shared import languages
from shared.clock import format_time
from shared.markdown import render_html
from shared.models import Announcement, AnnouncementUpdate
from shared.runtime import settings
from shared.values import LEVELS as LEVELS


def has_started(moment: datetime) -> ColumnElement[bool]:
    return or_(Announcement.start_at.is_(None), Announcement.start_at <= moment)


def is_public(moment: datetime) -> ColumnElement[bool]:
    """Not under embargo: it has started, or it reached `announce_at` without being archived."""
    notice, archived = Announcement.announce_at, Announcement.archived_at
    was_announced = and_(notice <= moment, or_(archived.is_(None), archived >= notice))
    return or_(has_started(moment), was_announced)


def is_upcoming(moment: datetime) -> ColumnElement[bool]:
    return and_(
        Announcement.archived_at.is_(None),
        Announcement.announce_at <= moment,
        Announcement.start_at > moment,
    )


def is_live(moment: datetime) -> ColumnElement[bool]:
    return and_(
        Announcement.archived_at.is_(None),
        has_started(moment),
        or_(Announcement.end_at.is_(None), Announcement.end_at > moment),
    )


def next_change(
    session: Session, moment: datetime, *conditions: ColumnElement[bool]
) -> datetime | None:
    """The first `announce_at`, `start_at` or `end_at` after `moment`."""
    upcoming = (
        select(func.min(bound)).where(bound > moment, *conditions).scalar_subquery()
        for bound in (Announcement.announce_at, Announcement.start_at, Announcement.end_at)
    )
    return min(filter(None, session.execute(select(*upcoming)).one()), default=None)


class Wording(NamedTuple):
    title: str
    content: str | None
    # None for the record's own words, which are in SITE_LANGUAGE.
    language: str | None = None


def wording_for(announcement: Announcement, wanted: Sequence[str]) -> Wording:
    """The text in the nearest language. What a translation lacks comes from the original."""
    own = Wording(announcement.shown_title, announcement.content)
    if not wanted or not (translations := announcement.translations):
        return own
    language = languages.nearest(wanted, {*translations, settings().site_language})
    if not (translated := translations.get(language or "")):
        return own
    content = translated.get("content") or own.content
    # A record with no title shows its content's first line, which must be the translated one.
    untranslated = Announcement(title=announcement.title, content=content).shown_title
    return Wording(translated.get("title") or untranslated, content, language)


def public_record(
    announcement: Announcement, html: bool = False, wanted: Sequence[str] = ()
) -> dict[str, Any]:
    """With `wanted` languages it is worded in the nearest, and otherwise lists its translations."""

    def time(moment: datetime | None) -> str | None:
        return None if moment is None else format_time(moment, "milliseconds")

    wording = wording_for(announcement, wanted)
    record: dict[str, Any] = {
        "id": announcement.id,
        "author": announcement.author,
        "title": wording.title,
        "content": wording.content,
        "level": announcement.level,
        "created_at": time(announcement.created_at),
        "archived_at": time(announcement.archived_at),
        "tags": announcement.tags,
    }
    optional = {
        "start_at": time(announcement.start_at),
        "end_at": time(announcement.end_at),
        "announce_at": time(announcement.announce_at),
        "lang": wording.language,
        "translations": not wanted and announcement.translations,
        "updates": [update_record(each) for each in announcement.updates],
    }
    record |= {name: value for name, value in optional.items() if value}
    return with_html(record) if html else record


def update_record(update: AnnouncementUpdate) -> dict[str, Any]:
    return {
        "id": update.id,
        "content": update.content,
        "created_at": format_time(update.created_at, "milliseconds"),
        "updated_at": format_time(update.updated_at, "milliseconds"),
    }


def with_html(record: dict[str, Any]) -> dict[str, Any]:
    rendered = {**record, "content_html": record["content"] and render_html(record["content"])}
    if "updates" in record:
        rendered["updates"] = [with_html(each) for each in record["updates"]]
    return rendered


def page_url(base_url: str, announcement_id: int) -> str:
    return f"{base_url}/announcements/{announcement_id}"
