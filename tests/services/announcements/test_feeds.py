from datetime import UTC, datetime, timedelta

import feedparser
import vobject
from hypothesis import example, given
from hypothesis import strategies as st

from services.announcements.feeds.formats import calendar
from shared.clock import now
from shared.models import Announcement
from tests.support.times import from_now

MARKUP = '<b>&"]]>, a; b\\'


def feed(api, **query):
    parsed = feedparser.parse(
        api.get("/v1/announcements/feed.atom", **query).content, sanitize_html=False
    )
    assert (parsed.version, parsed.bozo) == ("atom10", False)
    return parsed


def test_the_feed_holds_live_announcements_as_text(api, publish):
    publish("other")
    publish("embargoed", start_at=from_now(days=1), tags=["ops"])
    publish(MARKUP, content="**now** <script>\x01", author=MARKUP, tags=["ops"])

    assert [entry.title for entry in feed(api).entries] == [MARKUP, "other"]
    (entry,) = feed(api, tag="OPS").entries
    assert entry.title_detail.type == "text/plain"
    assert (entry.author, entry.tags[0].term) == (MARKUP, "ops")
    assert entry.content[0].value == "<p><strong>now</strong> &lt;script&gt;\ufffd</p>"


def test_an_empty_feed_is_valid_and_does_not_change(api):
    assert feed(api).feed.updated_parsed.tm_year == 1970


def test_the_calendar_holds_windows_that_have_started(api, publish):
    publish("no window")
    publish("embargoed", start_at=from_now(days=1))
    publish("withdrawn", start_at="2020-01-01", archived_at=from_now())
    content = "one\nEND:VEVENT\n" + "é" * 100
    publish(MARKUP, content=content, start_at="2020-01-01T10:00+02:00", end_at="2020-01-02")

    response = api.get("/v1/announcements/calendar.ics")
    assert response.headers["Content-Type"] == "text/calendar; charset=utf-8"
    (event,) = vobject.readOne(response.text).vevent_list
    assert (event.summary.value, event.description.value) == (MARKUP, content)
    assert event.dtstart.value == datetime(2020, 1, 1, 8, tzinfo=UTC)
    assert event.dtend.value == datetime(2020, 1, 2, tzinfo=UTC)


@given(st.lists(st.sampled_from(["\\", "N", "n", ",", ";", ":", "é", "\n", "x" * 70]), min_size=1))
@example([r"C:\New\\Notes"])
def test_any_text_comes_out_of_the_calendar_whole(pieces):
    text = "".join(pieces)
    record = Announcement(id=1, title=text, content=text, start_at=now(), updated_at=now())
    (event,) = vobject.readOne(calendar([record], "http://hearye.test").decode()).vevent_list
    assert (event.summary.value, event.description.value) == (text, text)


def test_a_calendar_with_no_event_still_has_a_component(api):
    parsed = vobject.readOne(api.get("/v1/announcements/calendar.ics").text, validate=True)
    (zone,) = parsed.components()
    assert (zone.name, zone.tzid.value) == ("VTIMEZONE", "UTC")
    assert zone.gettzinfo().utcoffset(now()) == timedelta()


def test_no_event_ends_in_the_second_that_it_starts(api, publish):
    publish(start_at="2020-01-01T00:00:00.1Z", end_at="2020-01-01T00:00:00.9Z")
    (event,) = vobject.readOne(api.get("/v1/announcements/calendar.ics").text).vevent_list
    assert "dtend" not in event.contents
