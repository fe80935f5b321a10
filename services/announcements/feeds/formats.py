"""Announcements as an Atom feed and as a calendar."""

import html
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode, urlsplit

import feedgenerator
import icalendar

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


def atom(announcements: Sequence[Announcement], base_url: str, tag: str | None) -> bytes:
    address = f"{base_url}/v1/announcements/feed.atom" + (f"?{urlencode({'tag': tag})}" * bool(tag))
    feed = _Feed(
        title=_text(f"Announcements: {tag}" if tag else "Announcements"),
        link=f"{base_url}/",
        description="",
        feed_url=address,
        feed_guid=address,
        author_name=urlsplit(base_url).hostname,
    )
    for each in announcements:
        link = f"{base_url}/v1/announcements/{each.id}"
        published = max(each.created_at, each.start_at or each.created_at)
        feed.add_item(
            title=_text(each.shown_title),
            link=link,
            unique_id=link,
            description=None,
            content=_text(
                render_html(each.content) if each.content else html.escape(each.shown_title)
            ),
            author_name=each.author and _text(each.author),
            categories=[_text(tag) for tag in each.tags],
            pubdate=published,
            updateddate=max(published, each.updated_at),
        )
    return str(feed.writeString("utf-8")).encode()


class _CalendarText(icalendar.vText):
    def to_ical(self) -> bytes:
        # The library takes the `\N` of `C:\New` for a line break, so it is shown no backslash.
        return b"\\\\".join(icalendar.vText(part).to_ical() for part in self.split("\\"))


def _utc_zone() -> icalendar.Timezone:
    standard = icalendar.TimezoneStandard()
    standard.add("dtstart", datetime(1970, 1, 1))  # noqa: DTZ001 - RFC 5545 wants a local time.
    standard.add("tzoffsetfrom", timedelta())
    standard.add("tzoffsetto", timedelta())
    zone = icalendar.Timezone(tzid="UTC")
    zone.add_component(standard)
    return zone


def calendar(announcements: Sequence[Announcement], base_url: str) -> bytes:
    """One event for each announcement that has a start or an end, and is not archived."""
    events = icalendar.Calendar(version="2.0", prodid="-//Hearye//Announcements//EN")
    events.add("x-wr-calname", "Announcements")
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
        event.add("summary", _CalendarText(_text(each.shown_title)))
        if each.content:
            event.add("description", _CalendarText(_text(each.content)))
        if each.tags:
            event.add("categories", [_text(tag) for tag in each.tags])
        events.add_component(event)
    if not events.subcomponents:
        # RFC 5545 requires a component, and a time zone is one that shows nothing.
        events.add_component(_utc_zone())
    return bytes(events.to_ical())
