"""A share waits for its member's answer."""

import pytest
from playwright.sync_api import expect

from tests.browser.tabs import answer, go_to, press, row, titles, turn_desktop_on
from tests.support.api import ok


@pytest.fixture
def stranger(stack):
    return stack.api.new_user()


def share(owner, app, member):
    return owner.post(f"{app.path}/member", {"username": member.username})


def prompts(tab):
    return tab.get_by_role("list", name="Waiting shares").get_by_role("listitem")


def test_a_share_raises_no_desktop_notification_until_it_is_accepted(profile, user, stranger):
    profile.record_popups()
    own, shared, tab = user.new_app(), stranger.new_app("Alarms"), profile.open_as(user)
    turn_desktop_on(tab)
    go_to(tab, "/applications", "Applications")
    ok(share(stranger, shared, user), 201)
    shared.send(title="Unasked", priority=10)
    own.send(title="Mine")
    tab.wait_for_function("() => popups.length")

    expect(prompts(tab)).to_contain_text([f"{stranger.username} wants to share Alarms"])
    press(tab, "Accept")
    expect(row(tab, "Alarms").filter(has_text="Shared by")).to_be_visible()
    expect(prompts(tab)).to_have_count(0)
    shared.send(title="Wanted")
    tab.wait_for_function("() => popups.length > 1")
    assert tab.evaluate("popups") == ["Mine", "Wanted"]


def test_the_inbox_asks_about_one_share_at_a_time_and_declining_empties_it(profile, user, stranger):
    first, second = stranger.new_app("First"), stranger.new_app("Second")
    for app in (first, second):
        ok(share(stranger, app, user), 201)
    first.send()
    tab = profile.open_as(user)
    expect(row(tab, "hello")).to_contain_text("Share not accepted")
    expect(tab.get_by_role("link", name="1 more share waiting")).to_be_visible()

    press(tab, "Decline")
    expect(prompts(tab)).to_contain_text(["Second"])
    expect(titles(tab)).to_have_count(0)
    ok(share(stranger, first, user), 201)


def test_declining_or_leaving_can_block_the_owner_until_that_is_lifted(profile, user, stranger):
    app = stranger.new_app("Alarms")
    ok(share(stranger, app, user), 201)
    tab = profile.open_as(user, "/applications")
    blocked = tab.get_by_role("region", name="Blocked users")
    press(tab, "Decline and block")
    expect(blocked).to_contain_text(stranger.username)
    assert share(stranger, app, user).status_code == 403

    press(tab, f"Unblock {stranger.username}")
    expect(blocked).to_be_hidden()
    ok(share(stranger, app, user), 201)

    ok(user.post(f"{app.path}/accept"))
    go_to(tab, f"/applications/{app.id}", "Alarms")
    press(tab, "Leave")
    tab.get_by_role("checkbox", name=f"Block {stranger.username}").check()
    answer(tab, "Leave application")
    expect(blocked).to_contain_text(stranger.username)


def test_an_owner_sees_who_has_not_accepted(profile, user, stranger):
    app = user.new_app()
    ok(share(user, app, stranger), 201)
    tab = profile.open_as(user, f"/applications/{app.id}")
    expect(row(tab, stranger.username)).to_contain_text("Not accepted yet")
    ok(stranger.post(f"{app.path}/accept"))
    tab.reload()
    expect(row(tab, stranger.username)).not_to_contain_text("Not accepted yet")
