"""Opening marks a notification read, and deleting one can be undone."""

import pytest
from playwright.sync_api import expect

from tests.browser.tabs import follow, go_to, press, row, titles, turn_desktop_on
from tests.support.api import ok

LONG = "\n".join(f"line {number}" for number in range(30))


@pytest.fixture
def three(user):
    app = user.new_app()
    return [app.send(title, title) for title in ("One", "Two", "Three")]


def is_delete(response):
    return response.request.method == "DELETE"


def test_opening_marks_read_by_the_row_a_link_or_a_popup(profile, stack, user):
    profile.tolerate("favicon.ico")
    profile.record_popups()
    app = user.new_app()
    app.send(title="Clicked")
    app.send(title="Linked", url=f"{stack.url}/health")
    app.send("untouched")
    tab = profile.open_as(user)
    row(tab, "Clicked").get_by_role("heading").click()
    expect(tab).to_have_title("(2) Inbox · Hearye")
    with tab.expect_popup():
        follow(row(tab, "Linked"), "Open")
    expect(tab).to_have_title("(1) Inbox · Hearye")

    turn_desktop_on(tab)
    go_to(tab, "/devices", "Devices")
    app.send(title="Popped")
    expect(tab).to_have_title("(2) Devices · Hearye")
    tab.wait_for_function("() => window.lastPopup")
    tab.evaluate("lastPopup.dispatchEvent(new Event('click'))")
    expect(tab).to_have_title("(1) Inbox · Hearye")
    assert user.messages(read="false") == ["untouched"]


def test_what_is_opened_among_the_unread_stays_open_until_it_is_deleted(profile, user):
    sent = user.new_app().send(LONG, "Log")
    tab = profile.open_as(user, "/?read=false")
    press(tab, "Show more")
    expect(row(tab, "Log")).not_to_contain_text("Unread")
    expect(tab.get_by_role("button", name="Show less")).to_be_focused()
    assert user.messages(read="false") == []

    ok(user.delete(f"/api/v1/notification/{sent['id']}"))
    expect(tab.get_by_text("All caught up")).to_be_visible()


def test_deletes_are_undone_one_by_one_and_the_rest_go_when_the_toast_ends(profile, user, three):
    profile.context.clock.install()
    tab = profile.open_as(user)
    for title in ("One", "Two", "Three"):
        press(row(tab, title), "Delete")
    expect(titles(tab)).to_have_count(0)
    expect(tab).to_have_title("Inbox · Hearye")

    press(tab, "Undo")
    expect(titles(tab)).to_have_text(["Three"])
    tab.keyboard.press("Control+z")
    expect(titles(tab)).to_have_text(["Three", "Two"])
    expect(tab).to_have_title("(2) Inbox · Hearye")

    tab.get_by_role("button", name="Undo").hover()
    tab.clock.fast_forward("00:30")
    expect(tab.get_by_text("Deleted: One")).to_be_visible()
    assert user.inbox()["total"] == 3

    tab.mouse.move(0, 0)
    with tab.expect_response(is_delete):
        tab.clock.fast_forward("00:30")
    assert user.messages() == ["Three", "Two"]
    expect(tab.get_by_role("button", name="Undo")).to_have_count(0)


@pytest.mark.parametrize("way", ["leaving the page", "signing out"])
def test_a_delete_is_not_lost_by_leaving_or_signing_out(profile, user, three, way):
    tab = profile.open_as(user)
    press(row(tab, "Two"), "Delete")
    with user.socket(events="state") as socket:
        # With its timer cleared, the toast cannot end by itself.
        tab.evaluate("for (let id = setTimeout(() => {}); id; id--) clearTimeout(id)")
        if way == "signing out":
            go_to(tab, "/account", "Account")
            press(tab, "Sign out")
        else:
            tab.goto("about:blank")
        assert socket.frame()["state"] == "deleted"
    assert user.messages() == ["Three", "One"]


def test_a_delete_that_fails_brings_the_notification_back(profile, user, three):
    profile.tolerate_an_outage()
    profile.context.clock.install()
    tab = profile.open_as(user)
    expect(titles(tab)).to_have_count(3)
    profile.context.set_offline(True)
    press(row(tab, "Two"), "Delete")
    expect(titles(tab)).to_have_text(["Three", "One"])
    tab.clock.fast_forward("00:09")
    expect(tab.get_by_text("The notification was not deleted")).to_be_visible()
    expect(titles(tab)).to_have_count(3)
