import pytest
from playwright.sync_api import expect

from tests.browser.samples import ARABIC
from tests.browser.tabs import (
    answer,
    field,
    follow,
    go_to,
    group,
    heading,
    press,
    problem,
    row,
    submit,
)
from tests.support.api import ok
from tests.support.stack import Stack
from tests.support.times import from_now

pytestmark = pytest.mark.usefixtures("announce")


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
    announce("Over", start_at=from_now(days=-7), end_at=from_now(days=-3.5))
    announce("Coming", start_at=from_now(days=7), end_at=from_now(days=14))
    tab = profile.open_as(admin, "/announcements")
    announce("Ongoing", start_at=from_now(days=-3.5))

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
        announce(f"Outage {day}", end_at=from_now(days=-day))
    tab = profile.open_as(admin, "/announcements")
    expect(row(tab, "Outage")).to_have_count(10)
    press(tab, "Show more")
    expect(row(tab, "Outage")).to_have_count(12)


def test_the_timeline_labels_or_cuts_what_lies_outside_its_range(profile, admin, announce):
    announce("Distant", start_at="2090-01-15T12:00:00Z")
    announce("Ancient", start_at="2020-03-01T12:00:00Z", end_at="2020-03-03T12:00:00Z")
    announce("Called off", start_at=from_now(days=3), archived_at=from_now())
    announce("Old", start_at=from_now(days=-100), end_at=from_now(days=7))
    announce("Startless", end_at=from_now(days=7))
    tab = profile.open_as(admin, "/announcements")

    def track(title):
        return row(tab, title).locator(".timeline-track")

    expect(track("Distant")).to_have_text("Jan 15, 2090 →")
    expect(track("Ancient")).to_have_text("← Mar 3, 2020")
    expect(track("Called off")).to_have_text("Over before it began")
    expect(tab.locator(".timeline-bar")).to_have_count(2)
    expect(track("Old").locator(".timeline-bar")).to_have_css("border-top-left-radius", "0px")
    whole, bar = (
        each.bounding_box() for each in (track("Startless"), track("Startless").locator("*"))
    )
    assert (bar["x"] - whole["x"]) / whole["width"] == pytest.approx(0.25, abs=0.01)


def test_unsaved_text_outlasts_leaving_and_reloading_until_it_is_saved(profile, admin):
    tab = profile.open_as(admin, "/announcements/new")
    field(tab, "Title").fill("Half")
    field(tab, "Message").fill("a thought")
    field(tab, "Critical").check()
    go_to(tab, "/devices", "Devices")
    tab.reload()
    tab.go_back()

    expect(tab.get_by_text("Your unsaved changes were kept.")).to_be_visible()
    expect(group(tab, "Preview")).to_contain_text("CriticalHalfa thought")
    press(tab, "Publish")
    follow(tab, "New announcement")
    expect(field(tab, "Title")).to_have_value("")


def test_a_draft_leaves_other_edits_alone_and_can_be_discarded(profile, stack, admin, announce):
    path = announce("Sale")
    tab = profile.open_as(admin, f"/announcements/{path.rpartition('/')[2]}")
    field(tab, "Title").fill("Big sale")
    ok(stack.publisher.put(path, {"content": "Changed meanwhile"}))
    tab.reload()
    expect(field(tab, "Title")).to_have_value("Big sale")
    expect(field(tab, "Message")).to_have_value("Changed meanwhile")

    press(tab, "Discard")
    expect(field(tab, "Title")).to_have_value("Sale")
    tab.reload()
    expect(field(tab, "Title")).to_have_value("Sale")


def saved_texts(tab, stack):
    expect(heading(tab)).to_have_text("Announcements")
    # The query differs each time, to get past the proxy's cache.
    (public,) = ok(stack.api.get("/v1/announcements", fresh=from_now()))
    return public["title"], public["content"]


def test_a_title_alone_is_published_edited_and_returned_to(profile, stack, admin):
    tab = profile.open_as(admin, "/announcements/new")
    press(tab, "Publish")
    expect(problem(tab)).to_have_text("Title or message is needed.")
    submit(tab, "Publish", {"Title": "Closed"})
    assert saved_texts(tab, stack) == ("Closed", None)

    for changes, expected in [
        ({"Title": "Closed today"}, ("Closed today", None)),
        ({"Message": "Sorry"}, ("Closed today", "Sorry")),
        ({"Message": ""}, ("Closed today", None)),
    ]:
        follow(tab, "Closed")
        submit(tab, "Save changes", changes)
        assert saved_texts(tab, stack) == expected


def test_a_message_alone_is_published_and_no_edit_loses_it(profile, stack, admin):
    tab = profile.open_as(admin, "/announcements/new")
    submit(tab, "Publish", {"Message": "Back *soon*"})
    follow(tab, "Back *soon*")
    submit(tab, "Save changes", {"Author": "Operations"})
    assert saved_texts(tab, stack) == ("Back *soon*", "Back *soon*")

    follow(tab, "Back *soon*")
    submit(tab, "Save changes", {"Message": "By noon"})
    assert saved_texts(tab, stack) == ("Back *soon*", "By noon")


def test_a_title_alone_and_an_update_need_no_admin_token(new_profile, new_database, tmp_path):
    with Stack(tmp_path, new_database("sqlite"), ADMIN_TOKEN="") as tokenless:
        profile = new_profile(tokenless.url)
        tab = profile.open_as(tokenless.api.log_in("admin"), "/announcements/new")
        submit(tab, "Publish", {"Title": "Closed"})
        assert saved_texts(tab, tokenless) == ("Closed", None)
        follow(tab, "Closed")
        press(tab, "Post an update")
        answer(tab, "Post update", {"Update": "Until Monday"})
        expect(group(tab, "Updates")).to_contain_text("Until Monday")
        tab.close()


def test_the_editor_and_its_preview_follow_the_direction_of_what_is_typed(profile, admin):
    tab = profile.open_as(admin, "/announcements/new")
    field(tab, "Title").fill(ARABIC)
    expect(field(tab, "Title")).to_have_css("direction", "rtl")
    expect(group(tab, "Preview").locator(".announcement")).to_have_css("direction", "rtl")
