"""Notice ahead, translations, updates and subscribers, as an administrator meets them."""

import pytest
from playwright.sync_api import expect

from tests.browser.tabs import answer, field, follow, group, heading, press, problem, row, submit
from tests.support.api import ok
from tests.support.times import from_now

pytestmark = pytest.mark.usefixtures("announce")

_RECORDS = "/api/admin/announcement"
_MORE = "Notice ahead, translations, subscribers"


def tell_subscribers(tab):
    return tab.get_by_role("checkbox", name="Tell subscribers")


def test_notice_and_translations_are_previewed_kept_as_a_draft_and_saved(profile, stack, admin):
    profile.tolerate("status of 400")
    tab = profile.open_as(admin, "/announcements/new")
    field(tab, "Title").fill("Works")
    expect(field(tab, "Notice ahead")).to_be_hidden()
    tab.get_by_text(_MORE).click()
    field(tab, "Notice ahead").fill(from_now(days=-3.5)[:16])
    tell_subscribers(tab).check()
    press(tab, "Add a translation")
    answer(tab, "Add", {"Language": "Deutsch"})
    expect(problem(tab)).to_have_text("Language must be a code such as de or pt-BR.")
    answer(tab, "Add", {"Language": "DE"})
    field(tab, "Message in German").fill("Bald **fertig**")
    expect(group(tab, "Preview")).to_contain_text("WorksBald fertig")

    tab.reload()
    expect(tell_subscribers(tab)).to_be_checked()
    submit(tab, "Publish", {"Title in German": "Wartung"})
    expect(problem(tab)).to_contain_text("Notice ahead")
    field(tab, "Start").fill(from_now(days=7)[:16])
    field(tab, "Language of the preview").select_option("Original")
    expect(group(tab, "Preview")).to_contain_text("WorksPublic as upcoming once saved")
    press(tab, "Publish")

    expect(row(tab, "Works")).to_contain_text("1 translation · Tells subscribers")
    track, dots = (tab.locator(f".timeline-{part}").bounding_box() for part in ("track", "notice"))
    span = (dots["x"] - track["x"]) / track["width"], dots["width"] / track["width"]
    assert span == pytest.approx((0.125, 0.375), abs=0.01)
    (public,) = ok(stack.api.get("/v1/announcements", upcoming="true", lang="de"))
    assert (public["title"], public["content"]) == ("Wartung", "Bald **fertig**")

    follow(tab, "Works")
    press(tab, "Remove German")
    tell_subscribers(tab).uncheck()
    submit(tab, "Save changes", {"Notice ahead": ""})
    expect(heading(tab)).to_have_text("Announcements")
    names = {"fields[announcement]": "announce_at,translations,notify"}
    saved = ok(admin.get(f"{_RECORDS}/{public['id']}", **names))["announcement"]
    assert [bool(value) for value in saved.values()] == [False] * 3


def test_updates_are_posted_edited_and_deleted_beside_unsaved_text(profile, admin, announce):
    path = announce("Outage")
    tab = profile.open_as(admin, f"/announcements/{path.rpartition('/')[2]}")
    field(tab, "Title").fill("Outage, over")
    expect(group(tab, "Updates")).to_be_hidden()
    for content in ("Investigating", "Fxied"):
        press(tab, "Post an update")
        expect(tab.get_by_role("dialog")).to_contain_text("Subscribers will not be told.")
        answer(tab, "Post update", {"Update": content})
        expect(group(tab, "Updates").get_by_role("listitem").first).to_contain_text(content)

    row(tab, "Fxied").get_by_role("button", name="Edit").click()
    answer(tab, "Save update", {"Update": "Fixed"})
    row(tab, "Investigating").get_by_role("button", name="Delete").click()
    answer(tab, "Delete update")
    expect(group(tab, "Updates").locator(".plain-text")).to_have_text(["Fixed"])
    press(tab, "Save changes")
    expect(row(tab, "Outage, over")).to_contain_text("1 update")


def test_subscribers_are_counted_before_they_are_told_and_exported_and_removed(
    new_profile, nested_stack, mailbox
):
    api, subscription = nested_stack.api, "/v1/announcements/subscription"
    readers = {"all@example.org": {}, "shop@example.org": {"tag": "shop"}}
    for address, choice in readers.items():
        ok(api.post(subscription, {"email": address, **choice}), 202)
        ok(api.post(f"{subscription}/confirm?token={mailbox.wait_for(to=address)[0].token}"))
    admin = api.log_in("admin")

    tab = new_profile(nested_stack.url).open_as(admin, "/announcements/new")
    tab.get_by_text(_MORE).click()
    tell_subscribers(tab).check()
    expect(tab.get_by_text("1 mail address")).to_be_visible()
    field(tab, "Tags").fill("Blog, Shop,")
    both = tab.get_by_text("2 mail addresses")
    expect(both).to_be_visible()
    submit(tab, "Publish", {"Title": "Sale"})
    follow(tab, "Sale")
    press(tab, "Post an update")
    expect(tab.get_by_role("dialog").locator(both)).to_be_visible()
    answer(tab, "Cancel")
    for address in readers:
        assert "Sale" in mailbox.wait_for(2, to=address)[1].subject

    follow(tab, "Cancel")
    page = f"{nested_stack.url}/announcements"
    expect(tab.get_by_role("link", name="Public page")).to_have_attribute("href", page)
    press(tab, "Delete Sale")
    answer(tab, "Delete")
    expect(group(tab, "Subscribers")).to_contain_text("2 mail addresses")
    expect(group(tab, "Subscribers")).to_contain_text("shop: 1")
    with tab.expect_download() as export:
        press(tab, "Export")
    assert all(address in export.value.path().read_text() for address in readers)
    press(tab, "Remove an address")
    answer(tab, "Remove", {"Email address": "stranger@example.org"})
    expect(problem(tab)).to_have_text("That address is not subscribed.")
    answer(tab, "Cancel")
    for address in readers:
        press(tab, "Remove an address")
        answer(tab, "Remove", {"Email address": address})
    expect(group(tab, "Subscribers")).to_be_hidden()
