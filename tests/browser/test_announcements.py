from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.browser.tabs import answer, field, follow, heading, press, problem, row, submit
from tests.support.api import ok

pytestmark = pytest.mark.usefixtures("announce")


def in_days(days):
    return (datetime.now(UTC) + timedelta(days)).isoformat()


def group(tab, name):
    return tab.get_by_role("region", name=name, exact=True)


def test_an_announcement_is_previewed_published_and_shown_in_the_inbox(profile, stack, admin):
    tab = profile.open_as(admin, "/announcements")
    expect(tab.get_by_text("Nothing announced yet")).to_be_visible()
    follow(tab, "New announcement")
    field(tab, "Message").fill("Back in **ten minutes**")
    field(tab, "Warning").check()
    expect(group(tab, "Preview").locator(".prose strong")).to_have_text("ten minutes")
    expect(group(tab, "Preview")).to_contain_text("Warning")
    submit(tab, "Publish", {"Title": "Maintenance", "Tags": "Shop, api,"})

    expect(group(tab, "Live")).to_contain_text("Maintenance")
    (public,) = ok(stack.api.get("/v1/announcements"))
    assert (public["level"], public["tags"], public["author"]) == (2, ["api", "shop"], None)
    follow(tab, "Inbox")
    tab.get_by_role("list", name="Announcements").get_by_text("Maintenance").click()
    expect(tab.get_by_text("Back in ten minutes")).to_be_visible()


def test_a_schedule_is_written_and_read_in_local_time(new_profile, stack, admin):
    profile = new_profile(stack.url, timezone_id="America/New_York")
    profile.tolerate("status of 400")
    tab = profile.open_as(admin, "/announcements/new")
    winter, summer = "2090-01-15T09:00", "2090-07-15T09:00"
    submit(tab, "Publish", {"Title": "Works", "Message": "Soon", "Start": summer, "End": winter})
    expect(problem(tab)).to_have_text("End must be after start.")
    submit(tab, "Publish", {"Start": winter, "End": summer})
    expect(group(tab, "Scheduled")).to_contain_text("Jan 15, 2090, 9:00")

    scheduled = admin.get("/api/admin/announcement", **{"filter[status]": "scheduled"})
    (saved,) = ok(scheduled)["announcements"]
    assert saved["start_at"] == "2090-01-15T14:00:00.000000Z"
    assert saved["end_at"] == "2090-07-15T13:00:00.000000Z"

    follow(tab, "Works")
    expect(field(tab, "End")).to_have_value(summer)
    submit(tab, "Save changes", {"Start": ""})
    expect(group(tab, "Live")).to_contain_text("Until Jul 15, 2090, 9:00")


def test_an_edit_keeps_what_was_not_touched(profile, admin, announce):
    path = announce("Typo", end_at="2090-01-01T00:00:42Z", tags=["one, and the same"])
    tab = profile.open_as(admin, f"/announcements/{path.rpartition('/')[2]}")
    submit(tab, "Save changes", {"Title": "Fixed"})
    expect(heading(tab)).to_have_text("Announcements")
    saved = ok(admin.get(path, **{"fields[announcement]": "title,end_at,tags"}))["announcement"]
    assert saved == {
        "title": "Fixed",
        "end_at": "2090-01-01T00:00:42.000000Z",
        "tags": ["one, and the same"],
    }


def test_the_timeline_places_past_live_and_scheduled_around_now(profile, admin, announce):
    announce("Over", start_at=in_days(-7), end_at=in_days(-3.5))
    announce("Coming", start_at=in_days(7), end_at=in_days(14))
    tab = profile.open_as(admin, "/announcements")
    announce("Ongoing", start_at=in_days(-3.5))

    def span(name):
        track = group(tab, name).locator(".timeline-track").bounding_box()
        bar = group(tab, name).locator(".timeline-bar").bounding_box()
        return (bar["x"] - track["x"]) / track["width"], bar["width"] / track["width"]

    expect(group(tab, "Live")).to_contain_text("Ongoing")
    assert span("Ended") == pytest.approx((0, 0.125), abs=0.01)
    assert span("Live") == pytest.approx((0.125, 0.875), abs=0.01)
    assert span("Scheduled") == pytest.approx((0.5, 0.25), abs=0.01)


def test_an_announcement_is_archived_restored_and_deleted(profile, stack, admin, announce):
    announce("Sale")
    tab = profile.open_as(admin, "/announcements")
    press(tab, "Archive Sale")
    expect(group(tab, "Archived")).to_contain_text("Sale")
    assert ok(stack.api.get("/v1/announcements")) == []

    press(tab, "Restore Sale")
    expect(group(tab, "Archived")).to_be_hidden()
    press(group(tab, "Live"), "Delete Sale")
    answer(tab, "Delete")
    expect(tab.get_by_text("Nothing announced yet")).to_be_visible()


def test_a_long_history_is_shown_a_part_at_a_time(profile, admin, announce):
    for day in range(1, 13):
        announce(f"Outage {day}", end_at=in_days(-day))
    tab = profile.open_as(admin, "/announcements")
    expect(row(tab, "Outage")).to_have_count(10)
    press(tab, "Show more")
    expect(row(tab, "Outage")).to_have_count(12)
