"""Announcements as an Atom feed and as a calendar."""

import html
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode, urlsplit

import feedgenerator
import icalendar

from shared.announcements import Wording, page_url, wording_for
from shared.clock import now
from shared.markdown import render_html
from shared.models import Announcement

# Neither XML nor iCalendar can carry these, even escaped.
_CONTROLS = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f\ufffe\uffff]")


def _text(text: str) -> str:
    return _CONTROLS.sub("\ufffd", text)


class _Feed(feedgenerator.Atom1Feed):
    def latest_post_date(self) -> datetime:
        # The library dates an empty feed now, which would change its ETag every second.
        dates = (item["updateddate"] for item in self.items)
        return max(dates, default=datetime.fromtimestamp(0, UTC))


def _when(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"


def _entry_html(announcement: Announcement, wording: Wording) -> str:
    parts = [render_html(wording.content) if wording.content else html.escape(wording.title)]
    if announcement.announce_at and (start := announcement.start_at):
        # The times come first, or a reader would think that planned work is already happening.
        end = _when(announcement.end_at) if announcement.end_at else "…"
        parts.insert(0, f"<p><strong>{_when(start)} \N{EN DASH} {end}</strong></p>\n")
    for update in announcement.updates:
        parts.append(f"<hr>\n<p><strong>{_when(update.created_at)}</strong></p>\n")
        parts.append(render_html(update.content))
    return _text("".join(parts))


def _entry_dates(announcement: Announcement) -> tuple[datetime, datetime]:
    """When it became public, and when it last changed. Reaching its start counts as a change."""
    created = announcement.created_at
    start = announcement.start_at or created
    published = max(created, min(announcement.announce_at or start, start))
    return published, max(published, announcement.updated_at, start if start <= now() else created)


def atom(
    announcements: Sequence[Announcement],
    base_url: str,
    tag: str | None,
    wanted: Sequence[str] = (),
    name: str = "Announcements",
    author: str = "",
) -> bytes:
    def address(path: str) -> str:
        query = {key: value for key, value in [("tag", tag), ("lang", ",".join(wanted))] if value}
        return f"{base_url}{path}?{urlencode(query)}" if query else f"{base_url}{path}"

    feed = _Feed(
        title=_text(f"{name}: {tag}" if tag else name),
        link=address("/announcements"),
        description="",
        feed_url=address("/v1/announcements/feed.atom"),
        feed_guid=address("/v1/announcements/feed.atom"),
        author_name=_text(author) or urlsplit(base_url).hostname,
    )
    for each in announcements:
        wording, (published, updated) = wording_for(each, wanted), _entry_dates(each)
        feed.add_item(
            title=_text(wording.title),
            link=page_url(base_url, each.id),
            # Feed readers would show every entry again if its id changed.
            unique_id=f"{base_url}/v1/announcements/{each.id}",
            description=None,
            content=_entry_html(each, wording),
            author_name=each.author and _text(each.author),
            categories=[_text(tag) for tag in each.tags],
            pubdate=published,
            updateddate=updated,
        )
    return str(feed.writeString("utf-8")).encode()


class _CalendarText(icalendar.vText):
    def to_ical(self) -> bytes:
        # The library takes the `\N` of `C:\New` for a line break, so backslashes are escaped here.
        return b"\\\\".join(icalendar.vText(part).to_ical() for part in self.split("\\"))


def _utc_zone() -> icalendar.Timezone:
    standard = icalendar.TimezoneStandard()
    standard.add("dtstart", datetime(1970, 1, 1))  # noqa: DTZ001 - RFC 5545 wants a local time.
    standard.add("tzoffsetfrom", timedelta())
    standard.add("tzoffsetto", timedelta())
    zone = icalendar.Timezone(tzid="UTC")
    zone.add_component(standard)
    return zone


def calendar(
    announcements: Sequence[Announcement],
    base_url: str,
    wanted: Sequence[str] = (),
    name: str = "Announcements",
) -> bytes:
    """One event for each announcement that has a start or an end, and is not archived."""
    events = icalendar.Calendar(version="2.0", prodid="-//Hearye//Announcements//EN")
    events.add("x-wr-calname", _CalendarText(_text(name)))
    for each in announcements:
        if each.archived_at or not (each.start_at or each.end_at):
            continue
        start = each.start_at or min(each.created_at, each.end_at or each.created_at)
        event = icalendar.Event()
        event.add("uid", f"announcement-{each.id}@{urlsplit(base_url).hostname}")
        event.add("dtstamp", each.updated_at)
        event.add("dtstart", start)
        # The end must be after the start as they are written, which is in whole seconds.
        if each.end_at and each.end_at.replace(microsecond=0) > start:
            event.add("dtend", each.end_at)
        wording = wording_for(each, wanted)
        event.add("summary", _CalendarText(_text(wording.title)))
        thread = (f"{_when(update.created_at)}\n{update.content}" for update in each.updates)
        if description := "\n\n".join(filter(None, [wording.content, *thread])):
            event.add("description", _CalendarText(_text(description)))
        if each.tags:
            event.add("categories", [_text(tag) for tag in each.tags])
        events.add_component(event)
    if not events.subcomponents:
        # RFC 5545 requires a component, and a time zone is one that shows nothing.
        events.add_component(_utc_zone())
    return bytes(events.to_ical())
