from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.browser.tabs import (
    answer,
    connection,
    field,
    follow,
    go_to,
    press,
    row,
    titles,
    turn_desktop_on,
    wait_until_live,
)
from tests.support.api import App, http_api, ok


def test_a_message_appears_live_with_its_count_markdown_and_link(profile, user):
    app, tab = user.new_app("Deploys"), profile.open_as(user)
    app.send("Now in **production**", "Released", markdown=True, url="https://example.org/run/1")

    expect(row(tab, "Released").locator("strong")).to_have_text("production")
    link = tab.get_by_role("link", name="Open example.org")
    expect(link).to_have_attribute("href", "https://example.org/run/1")
    expect(tab.get_by_role("link", name="Inbox 1 unread")).to_be_visible()
    expect(field(tab, "Application")).to_contain_text("Deploys (1)")
    expect(tab).to_have_title("(1) Inbox · Hearye")


def test_replaced_and_expired_notifications_leave_the_list(profile, user):
    app = user.new_app()
    app.send(title="Half done", key="job")
    tab = profile.open_as(user)
    expect(titles(tab)).to_have_text(["Half done"])

    app.send(title="Done", key="job")
    expect(titles(tab)).to_have_text(["Done"])
    app.send(title="Fleeting", key="job", ttl=1)

    expect(tab.get_by_text("Nothing here yet")).to_be_visible()
    expect(tab).to_have_title("Inbox · Hearye")


def test_nothing_is_missed_while_the_server_restarts(new_profile, nested_stack):
    owner = nested_stack.api.log_in("admin")
    app = owner.new_app()
    before = app.send(title="Before")
    profile = new_profile(nested_stack.url)
    profile.tolerate_an_outage()
    profile.record_popups()
    inbox = profile.open_as(owner)
    turn_desktop_on(inbox)
    elsewhere = profile.open("/devices")
    wait_until_live(elsewhere)

    (service,) = nested_stack.services["notifications"]
    nested_stack.proxy.stop()
    service.stop()
    expect(connection(inbox)).to_have_text("Reconnecting")
    service.start().wait_for_health()
    with http_api(service.url).client as direct:
        App(direct, app.id, app.token).send(title="Meanwhile")
        ok(direct.delete(f"/api/v1/notification/{before['id']}", headers=owner.headers))
    nested_stack.proxy.start().wait_for_port()

    wait_until_live(inbox)
    expect(titles(inbox)).to_have_text(["Meanwhile"])
    expect(inbox).to_have_title("(1) Inbox · Hearye")
    assert elsewhere.wait_for_function("() => popups.length && popups").json_value() == [
        "Meanwhile"
    ]


def test_going_offline_is_shown_and_coming_back_catches_up(profile, user):
    profile.tolerate_an_outage()
    app, tab = user.new_app(), profile.open_as(user)
    profile.context.set_offline(True)
    expect(connection(tab)).to_have_text("Offline")
    follow(tab, "Devices")
    expect(tab.get_by_text("The server cannot be reached")).to_be_visible()
    app.send()

    profile.context.set_offline(False)
    press(tab, "Try again")
    expect(tab).to_have_title("(1) Devices · Hearye")


def test_two_tabs_stay_in_step(profile, user):
    app = user.new_app()
    for title in ("One", "Two", "Three"):
        app.send(title=title)
    tab, other = profile.open_as(user), profile.open()
    wait_until_live(other)

    press(row(other, "One"), "Mark as read")
    expect(row(tab, "One")).not_to_contain_text("Unread")
    press(row(other, "One"), "Mark as unread")
    expect(row(tab, "One")).to_contain_text("Unread")

    press(row(other, "Two"), "Delete")
    other.reload()
    expect(titles(tab)).to_have_text(["Three", "One"])
    expect(tab).to_have_title("(2) Inbox · Hearye")

    press(other, "Mark all read")
    expect(tab).to_have_title("Inbox · Hearye")
    press(other, "Delete all")
    answer(other, "Delete all")
    expect(titles(tab)).to_have_count(0)


def test_search_and_filters_narrow_the_list_and_survive_a_reload(profile, user):
    backups, monitor = user.new_app("Backups"), user.new_app("Monitor")
    seen = backups.send("on the Straße server", "Disk full", priority=9)
    backups.send(title="Snapshot taken")
    monitor.send(title="Disk slow")
    ok(user.put(f"/api/v1/notification/{seen['id']}/read"))
    tab = profile.open_as(user)

    field(tab, "Search notifications").fill("disk")
    expect(titles(tab)).to_have_text(["Disk slow", "Disk full"])
    expect(tab.get_by_role("button", name="Delete all")).to_be_hidden()
    tab.get_by_role("radio", name="Unread").check()
    expect(titles(tab)).to_have_text(["Disk slow"])
    field(tab, "Application").select_option(backups.id)
    expect(tab.get_by_text("Nothing matches")).to_be_visible()

    tab.reload()
    expect(field(tab, "Application")).to_have_value(backups.id)
    press(tab, "Clear filters")
    expect(titles(tab)).to_have_count(3)
    field(tab, "Priority").select_option("8")
    expect(titles(tab)).to_have_text(["Disk full"])


def test_deleting_all_of_one_application_spares_the_others(profile, user):
    noisy = user.new_app("Noisy")
    noisy.send()
    user.new_app().send("spared")
    tab = profile.open_as(user, f"/?app_id={noisy.id}")
    press(tab, "Delete all")
    answer(tab, "Delete all")
    expect(titles(tab)).to_have_count(0)
    assert user.messages() == ["spared"]


def test_a_burst_is_paged_and_an_emptied_page_returns_to_the_one_before(profile, user):
    app, tab = user.new_app(), profile.open_as(user)
    oldest, *_ = app.send_batch(range(51))
    expect(tab.get_by_text("1–50 of 51")).to_be_visible()
    press(tab, "Older")
    expect(titles(tab)).to_have_count(1)
    ok(user.delete(f"/api/v1/notification/{oldest['id']}"))
    expect(titles(tab)).to_have_count(50)


def test_desktop_notifications_come_only_after_opting_in(profile, user):
    profile.record_popups()
    app, tab = user.new_app(), profile.open_as(user, "/devices")
    app.send(title="Unasked")
    expect(tab).to_have_title("(1) Devices · Hearye")

    go_to(tab, "/", "Inbox")
    turn_desktop_on(tab)
    go_to(tab, "/devices", "Devices")
    app.send(title="Wanted")
    tab.wait_for_function("() => popups.length === 1")
    app.send_batch(range(20))
    tab.wait_for_function("() => popups.length > 1")

    assert tab.evaluate("popups") == ["Wanted", "20 new notifications"]


def test_the_keyboard_keeps_its_place_and_can_undo_a_hasty_enter(profile, user):
    app = user.new_app()
    app.send(title="First")
    tab = profile.open_as(user)
    first = row(tab, "First")
    first.get_by_role("button", name="Mark as read").press("Enter")
    expect(first.get_by_role("button", name="Mark as unread")).to_be_focused()
    app.send(title="Second")
    expect(titles(tab)).to_have_count(2)

    for key in ("Tab", "Enter"):
        tab.keyboard.press(key)
    expect(titles(tab)).to_have_text(["Second"])
    deleter = row(tab, "Second").get_by_role("button", name="Delete")
    expect(deleter).to_be_focused()
    expect(deleter).to_have_css("outline-style", "solid")

    tab.keyboard.press("Control+z")
    expect(titles(tab)).to_have_text(["Second", "First"])


def test_the_priority_filter_takes_that_priority_and_above(profile, user):
    app = user.new_app()
    for priority in (6, 7, 10):
        app.send(title=f"At {priority}", priority=priority)
    tab = profile.open_as(user)
    field(tab, "Priority").select_option(label="7 and above")
    expect(titles(tab)).to_have_text(["At 10", "At 7"])
    expect(tab.get_by_role("button", name="Delete all")).to_be_hidden()
    tab.reload()
    expect(titles(tab)).to_have_text(["At 10", "At 7"])


def test_an_address_can_ask_for_one_exact_priority(profile, user):
    app = user.new_app()
    for priority in (7, 10):
        app.send(title=f"At {priority}", priority=priority)
    tab = profile.open_as(user, "/?priority=7")
    expect(titles(tab)).to_have_text(["At 7"])
    tab.get_by_role("radio", name="Unread").check()
    expect(tab).to_have_url(f"{profile.url}/#/?read=false&priority=7")
    field(tab, "Priority").select_option(label="Any priority")
    expect(titles(tab)).to_have_count(2)


def test_the_sidebar_lists_applications_with_their_unread_counts(profile, user):
    monitor, backups = user.new_app("Monitor"), user.new_app("Backups")
    backups.send(title="Saved")
    asked = []
    profile.context.on("request", lambda request: asked.append(urlsplit(request.url).path))
    tab = profile.open_as(user)
    monitor.send_batch(range(2))
    links = tab.get_by_role("navigation", name="By application").get_by_role("link")
    expect(links).to_contain_text(["Backups1 unread", "Monitor2 unread"])
    assert asked.count("/api/v1/application") == 1

    links.first.click()
    expect(titles(tab)).to_have_text(["Saved"])
    expect(links.first).to_have_attribute("aria-current", "page")
    field(tab, "Application").select_option(monitor.id)
    expect(links.last).to_have_attribute("aria-current", "page")
    expect(links.first).to_have_attribute("aria-current", "false")

    # The screen and the sidebar both learn of the new name, from one more request.
    ok(user.put(monitor.path, {"name": "Watchdog"}))
    go_to(tab, "/applications", "Applications")
    expect(row(tab, "Watchdog")).to_be_visible()
    expect(links.last).to_contain_text("Watchdog")
    assert asked.count("/api/v1/application") == 2
