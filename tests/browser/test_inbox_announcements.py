"""The live announcements that stand above the inbox."""

import pytest
from playwright.sync_api import expect

from tests.browser.samples import ARABIC, HEBREW
from tests.browser.tabs import boxes_of, press, titles
from tests.support.api import ok


def lines(tab):
    return tab.get_by_role("list", name="Announcements").locator("> li")


def test_four_leave_room_on_a_phone_and_the_gravest_come_first(phone, user, announce):
    for level in (2, 3, 0, 1):
        announce("A title that is far too long for one line of a phone's screen", level=level)
    user.new_app().send()
    tab = phone.open_as(user)
    expect(lines(tab)).to_contain_text(["Critical", "Warning"])
    assert tab.locator(".live-announcements").bounding_box()["height"] < 120
    expect(titles(tab)).to_be_in_viewport(ratio=1)

    press(tab, "2 more announcements")
    expect(lines(tab)).to_contain_text(["Critical", "Warning", "Notice", "Info"])


def test_a_critical_one_is_never_folded_away(profile, user, announce):
    for level in (3, 3, 3, 0):
        announce("Title", level=level)
    expect(lines(profile.open_as(user))).to_have_count(3)


def test_a_dismissed_one_stays_away_until_it_is_edited(profile, stack, user, announce):
    announce("Kept")
    path = announce("Sale")
    tab = profile.open_as(user)
    press(tab, "Dismiss: Kept")
    press(tab, "Undo")
    press(tab, "Dismiss: Sale")
    tab.reload()
    expect(lines(tab).locator("strong")).to_have_text(["Kept"])

    ok(stack.publisher.put(path, {"content": "Extended by a week."}))
    expect(lines(tab).locator("strong")).to_have_text(["Sale", "Kept"])


def test_the_latest_update_is_shown_and_undoes_a_dismissal(profile, stack, user, announce):
    path = announce("Outage")
    ok(stack.publisher.post(f"{path}/updates", {"content": "Investigating"}), 201)
    tab = profile.open_as(user)
    press(tab, "Dismiss: Outage")
    ok(stack.publisher.post(f"{path}/updates", {"content": "**Fixed**"}), 201)
    expect(lines(tab)).to_contain_text("Update just now Fixed", use_inner_text=True)
    expect(lines(tab)).not_to_contain_text("Investigating")

    lines(tab).locator("summary").click()
    page = f"{stack.url}/announcements/{path.rpartition('/')[2]}"
    expect(tab.get_by_role("link", name="All 2 updates")).to_have_attribute("href", page)


def test_a_right_to_left_one_is_laid_out_from_the_right(profile, user, announce):
    announce(ARABIC, f"{HEBREW}\n\nBack soon.")
    line = lines(profile.open_as(user))
    line.locator("summary").click()
    box = line.bounding_box()
    assert boxes_of(line, "Info")[0]["left"] > boxes_of(line, ARABIC[:5])[0]["right"]
    assert boxes_of(line, HEBREW[:3])[0]["right"] == pytest.approx(box["x"] + box["width"], abs=20)
    assert boxes_of(line, "Back")[0]["left"] == pytest.approx(box["x"], abs=20)


def test_a_borrowed_title_is_shown_without_its_markdown(profile, stack, user, announce):
    untitled = {"content": "Only **content**", "open_ended": True}
    ok(stack.publisher.post("/api/admin/announcement", untitled), 201)
    expect(lines(profile.open_as(user)).locator("summary strong")).to_have_text("Only content")
