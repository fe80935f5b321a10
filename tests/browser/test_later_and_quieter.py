from playwright.sync_api import expect

from tests.browser.tabs import (
    answer,
    field,
    follow,
    go_to,
    press,
    problem,
    row,
    screen,
    turn_desktop_on,
)
from tests.support.api import ok


def test_waiting_messages_are_cancelled_and_a_repeating_one_is_acknowledged(profile, user):
    app = user.new_app()
    ok(app.post("/message", {"title": "No backup", "message": "m", "delay": 7200}), 202)
    app.send(title="Flood", key="flood", repeat=300)
    tab = profile.open_as(user, "/applications")
    expect(row(tab, "Flood")).to_contain_text("Every 5 minutes")
    expect(row(tab, "No backup")).to_contain_text("due in 2 hours")
    press(tab, "Cancel No backup")
    answer(tab, "Do not send it")
    expect(row(tab, "No backup")).to_have_count(0)

    go_to(tab, "/", "Inbox")
    expect(row(tab, "Flood")).to_contain_text("repeat every 5 minutes")
    press(tab, "Acknowledge")
    expect(row(tab, "Flood")).not_to_contain_text("repeat")
    assert ok(user.get("/api/v1/scheduled"))["scheduled"] == []


def test_a_message_that_is_not_repeated_in_time_loses_its_label(profile, user):
    profile.context.clock.install()
    app = user.new_app()
    app.send(title="Stopped", repeat=300)
    app.send(title="Hourly", repeat=3600)
    tab = profile.open_as(user)
    expect(row(tab, "Stopped")).to_contain_text("Set to repeat")
    tab.clock.fast_forward("07:00")
    expect(row(tab, "Stopped")).not_to_contain_text("Set to repeat")
    expect(row(tab, "Hourly")).to_contain_text("Set to repeat")


def test_a_muted_application_raises_no_desktop_notification(profile, user):
    profile.tolerate("status of 400")
    profile.record_popups()
    noisy, other, tab = user.new_app("noisy"), user.new_app("other"), profile.open_as(user)
    turn_desktop_on(tab)
    go_to(tab, f"/applications/{noisy.id}", "noisy")
    press(tab, "Mute")
    field(tab, "How long").select_option("Until a time")
    answer(tab, "Mute", {"Until": "2001-01-01T08:00"})
    expect(problem(tab)).to_have_text("Until must be in the future.")
    answer(tab, "Mute", {"Until": "2099-01-01T08:00"})
    expect(screen(tab)).to_contain_text("Muted until Jan 1, 2099")
    noisy.send(title="Unwanted")
    other.send(title="Wanted")
    assert tab.wait_for_function("() => popups.length && popups").json_value() == ["Wanted"]

    press(tab, "Unmute")
    press(tab, "Mute")
    field(tab, "How long").select_option("Until I unmute it")
    answer(tab, "Mute")
    follow(tab, "Applications")
    expect(row(screen(tab), "noisy").get_by_text("Muted", exact=True)).to_be_visible()


def test_an_administrator_adds_tests_and_deletes_an_apprise_destination(profile, admin, endpoint):
    endpoint.respond = lambda request: request.answer(200)
    tab = profile.open_as(admin, "/destinations")
    press(tab, "Add Apprise")
    url = endpoint.url.replace("http", "json")
    answer(tab, "Add destination", {"Apprise URL": url, "Name": "Pager"})
    press(tab, "Test Pager")
    assert b"Test from Hearye" in endpoint.wait_for(1)[0].body
    press(tab, "Delete Pager")
    answer(tab, "Delete destination")
    expect(row(tab, "Pager")).to_have_count(0)
