"""The console as an app. Each payload is one that the server sent to a push service on loopback."""

import json
import shutil

from playwright.sync_api import expect

from hearye.stack import preparation
from tests.browser.pushing import RECORD_BADGES, PushingProfile
from tests.browser.tabs import (
    LOOPBACK_NAME,
    PHONE,
    answer,
    field,
    follow,
    go_to,
    heading,
    press,
    row,
    screen,
    sign_in,
    submit,
    titles,
    turn_desktop_on,
    wait_until_live,
)
from tests.support.api import PASSWORD, ok
from tests.support.processes import ROOT, wait_until

NOTIFY_ME = "Notify me on this device"
IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_4 like Mac OS X) Version/18.4 Safari/604.1"


def destinations(user):
    return ok(user.get("/api/v1/destination"))["destinations"]


def turn_push_on(tab):
    press(tab, NOTIFY_ME)
    expect(row(tab, "This device")).to_contain_text("Chrome on Linux")


def test_a_push_shows_with_no_tab_open_and_can_be_acknowledged_or_opened(
    new_profile, nested_stack, nested_user, push_service
):
    user, profile = nested_user, new_profile(nested_stack.url)
    app, device = user.new_app(), PushingProfile(profile, push_service, user)
    tab = profile.open_as(user, "/destinations")
    turn_push_on(tab)
    (subscription,) = device.subscriptions
    manifest = profile.context.new_cdp_session(tab).send("Page.getAppManifest")
    assert (manifest["errors"], manifest["manifest"]["scope"]) == ([], f"{nested_stack.url}/")
    assert manifest["manifest"]["icons"]
    for icon in manifest["manifest"]["icons"]:
        assert profile.context.request.get(icon["url"]).headers["content-type"] == "image/png"
    tab.evaluate("localStorage.removeItem('hearye:/hearye/:token')")
    tab.close()
    device.stop_worker()

    def push(message, **fields):
        before = len(subscription.pushes)
        sent = app.send(message, "Disk", key="disk", priority=9, **fields)
        shown = device.deliver(subscription.wait_for(before + 1)[-1].text)
        assert [each["body"] for each in shown] == [message]
        return sent, shown

    push("97% full")
    device.record_badges()
    _, shown = push("98% full", repeat=600)
    assert shown == [
        {"title": "Disk", "body": "98% full", "renotify": True, "actions": ["Acknowledge"]}
    ]
    assert wait_until(device.badges)[-1] == 1
    assert device.tap("acknowledge") is None
    assert ok(app.get("/message/key/disk"))["state"] == "read"

    sent, _ = push("99% full")
    address = device.tap()
    assert address == f"{nested_stack.url}/#/notification/{sent['id']}"
    push("100% full")
    tab = profile.new_tab()
    tab.goto(address)
    sign_in(tab, user.username)
    expect(row(tab, "100% full").get_by_role("button", name="Mark as unread")).to_be_visible()

    go_to(tab, "/devices", "Devices")
    assert device.tap() is None
    expect(titles(tab)).to_have_text(["Disk"])

    link = {"action": "link-0", "title": "Camera", "navigate": "https://example.org/door"}
    acknowledge = {"action": "acknowledge", "title": "Acknowledge"}
    rich = {"body": "Rang", "image": "https://another.example/file/0a.png"}
    (shown,) = device.deliver(json.dumps({"notification": rich | {"actions": [link, acknowledge]}}))
    assert (shown["body"], shown["actions"]) == ("Rang", ["Acknowledge", "Camera"])
    assert device.pictures() == [f"{nested_stack.url}/file/0a.png"]
    assert device.tap("link-0") == link["navigate"]

    assert [each["title"] for each in device.deliver("not JSON")] == ["New notification"]


def test_this_devices_destination_follows_its_login(profile, stack, user, push_service):
    profile.tolerate("status of 401|WebSocket connection to")
    device, app = PushingProfile(profile, push_service, user), user.new_app()
    tab = profile.open()
    tab.evaluate(f"() => {RECORD_BADGES}")
    sign_in(tab, user.username)
    turn_desktop_on(tab)
    follow(tab, "Destinations")
    turn_push_on(tab)
    press(tab, "Rules for Chrome on Linux")
    field(tab, "When").select_option("If unread for 10 minutes")
    tab.get_by_role("checkbox", name="Quiet hours").check()
    tab.get_by_role("checkbox", name="Announcements").uncheck()
    answer(tab, "Save rules", {"From": "23:30"})
    rules = "if unread for 10 minutes · quiet from 23:30 to 07:00 · no announcements"
    expect(row(tab, "This device")).to_contain_text(rules)

    app.send(title="Left to the push")
    expect(tab).to_have_title("(1) Destinations · Hearye")
    assert tab.evaluate("[badges[0], badges.at(-1)]") == [0, 1]
    device.subscriptions[0].status = 503
    press(tab, "Test Chrome on Linux")
    expect(row(tab, "Failing")).to_contain_text("503")
    device.subscriptions[0].status = 201
    press(tab, "Test Chrome on Linux")
    expect(row(tab, "This device")).not_to_contain_text("Failing")
    expect(row(tab, "This device")).to_contain_text("Last delivered just now")

    go_to(tab, "/account", "Account")
    assert tab.evaluate("popups") == []
    submit(tab, "Change password", {"Current password": PASSWORD, "New password": "brand new"})
    expect(tab.get_by_text("Password changed.")).to_be_visible()
    user.headers.update(stack.api.log_in(user.username, "brand new").headers)
    go_to(tab, "/destinations", "Destinations")
    expect(row(tab, "This device")).to_contain_text(rules)

    # Changing the subscription's key has the same effect as the server getting a new one.
    stale = json.loads(tab.evaluate("localStorage.subscription")) | {"key": [4]}
    tab.evaluate("text => { localStorage.subscription = text; }", json.dumps(stale))
    tab.reload()
    expect(row(tab, "This device")).to_contain_text(rules)
    (renewed,) = destinations(user)
    path = f"/api/v1/destination/{renewed['id']}"
    ok(user.post(f"{path}/test"))
    assert device.subscriptions[1].titles == ["Test from Hearye"]

    ok(user.delete(path))
    tab.reload()
    expect(tab.get_by_role("button", name=NOTIFY_ME)).to_be_visible()
    assert destinations(user) == []

    turn_push_on(tab)
    follow(tab, "Devices")
    press(row(tab, "This browser"), "Sign out")
    expect(heading(tab)).to_have_text("Sign in")
    assert (destinations(user), ok(user.get("/api/v1/client"))["clients"]) == ([], [])
    assert tab.evaluate("localStorage.subscription") is None

    # A login that is not remembered has nothing to revoke, so the console deletes its destination.
    tab.get_by_role("checkbox", name="Stay signed in").uncheck()
    sign_in(tab, user.username, "brand new")
    follow(tab, "Destinations")
    turn_push_on(tab)
    assert (len(destinations(user)), ok(user.get("/api/v1/client"))["clients"]) == (1, [])
    go_to(tab, "/account", "Account")
    press(tab, "Sign out")
    expect(heading(tab)).to_have_text("Sign in")
    assert (destinations(user), tab.evaluate("localStorage.subscription")) == ([], None)


def test_push_is_said_to_need_the_home_screen_on_an_iphone_and_https_elsewhere(
    new_profile, stack, user
):
    phone = new_profile(stack.url, viewport=PHONE, user_agent=IPHONE)
    tab = phone.open_as(user)
    follow(tab, "Destinations")
    expect(screen(tab)).to_contain_text("Add to Home Screen")
    expect(tab.get_by_role("button", name=NOTIFY_ME)).to_have_count(0)
    press(tab, "QR code")
    expect(tab.get_by_role("dialog")).to_contain_text("Only this computer can reach")

    named = new_profile(stack.url.replace("127.0.0.1", LOOPBACK_NAME))
    tab = named.open_as(user, "/destinations")
    expect(screen(tab)).to_contain_text("Browsers allow push only over HTTPS")
    press(tab, "QR code")
    code = tab.get_by_role("img", name="A QR code")
    wait_until(lambda: code.evaluate("image => image.naturalWidth"))
    expect(tab.get_by_role("dialog")).to_contain_text(f"{named.url}/#/destinations")


def test_an_open_console_loads_changed_files_at_its_next_screen(
    profile, user, tmp_path, monkeypatch
):
    web, site = shutil.copytree(ROOT / "web", tmp_path / "web"), tmp_path / "site"
    monkeypatch.setattr(preparation, "BUNDLED", tmp_path)
    # The API's document is slow to write, and is no part of the edition.
    monkeypatch.setattr(preparation, "write_document", lambda *_: None)
    tab = profile.open_as(user)
    tab.evaluate("window.isOld = true")
    tab.route("**/edition.json", lambda route: route.fulfill(path=site / "assets/edition.json"))

    def rebuild_and_go_to(route, title):
        preparation.build_site(None, site)
        with tab.expect_response("**/edition.json") as asked:
            tab.evaluate("dispatchEvent(new Event('online'))")
        asked.value.finished()
        wait_until_live(tab)
        go_to(tab, route, title)

    rebuild_and_go_to("/devices", "Devices")
    assert tab.evaluate("window.isOld")
    (web / "assets/ui/time.js").write_text("// A newer file.")
    with tab.expect_event("load"):
        rebuild_and_go_to("/applications", "Applications")
    assert tab.evaluate("window.isOld") is None
