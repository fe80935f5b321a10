"""What must hold on each screen and dialog, checked on a tour of them all."""

import pytest
from playwright.sync_api import expect

from tests.browser.samples import DISK_USAGE, PICTURE, WIDE_TABLE
from tests.browser.tabs import (
    PHONE,
    answer,
    go_to,
    overflowing,
    press,
    row,
    serious_findings,
    sign_in,
    wait_until_live,
)
from tests.support.api import PASSWORD, ok

# Markup, and a word that is too long for a phone.
AWKWARD = '"><img src=x onerror=alert(1)><marquee>' + "w" * 45


@pytest.fixture
def tour(stack, admin, announce, endpoint, push_service):
    """Walks a tab through the console, with `AWKWARD` in every field that a user can write."""
    made = ok(
        admin.post("/api/v1/user", {"username": AWKWARD, "password": PASSWORD, "is_admin": True}),
        201,
    )
    owner, member = stack.api.log_in(AWKWARD), stack.api.new_user(f"2{AWKWARD}")
    app = owner.new_app(AWKWARD, description=AWKWARD, webhook_url=endpoint.url, retention_days=9)
    ok(owner.put(app.path, {"topic": "w" * 64, "anonymous_send": True, "anonymous_read": True}))
    shared = member.new_app(f"2{AWKWARD}")
    ok(owner.post(f"{app.path}/member", {"username": member.username}), 201)
    ok(member.post(f"{shared.path}/member", {"username": AWKWARD}), 201)
    ok(owner.post(f"{shared.path}/accept"))
    waiting = member.new_app(f"3{AWKWARD}")
    ok(member.post(f"{waiting.path}/member", {"username": AWKWARD}), 201)
    colours = " ".join(f"\x1b[{code}m{AWKWARD}" for code in range(30, 38))
    waiting.send(f"{DISK_USAGE}\n{colours}", AWKWARD)
    app.send(WIDE_TABLE, markdown=True)
    read = app.send(AWKWARD * 10, AWKWARD, priority=7, url="https://example.org/<marquee>")
    ok(owner.put(f"/api/v1/notification/{read['id']}/read"))
    markdown = f"{AWKWARD} [link](https://example.org) ![image](https://example.org/a.png) `code`"
    app.send(markdown, AWKWARD, markdown=True, priority=10, ttl=3600)
    buttons = [{"label": AWKWARD, "url": "https://example.org"}]
    repeating = app.send(AWKWARD, AWKWARD, repeat=3600, tags=["fire", AWKWARD], actions=buttons)
    files = [("file", (AWKWARD, b"text")), ("file", (AWKWARD, PICTURE))]
    ok(app.post("/message", data={"title": "Files", "message": "Two"}, files=files))
    ok(app.post("/message", {"title": AWKWARD, "message": AWKWARD, "delay": 3600}), 202)
    ok(owner.put(f"{shared.path}/mute", {"until": "2099-01-01T08:00:00Z"}))
    quiet = {"from": "22:00", "to": "07:00", "zone": "America/Argentina/Buenos_Aires"}
    browser = push_service.subscribe(owner, name=AWKWARD, after=600, min_priority=7, quiet=quiet)
    browser.status, browser.reason = 403, AWKWARD
    ok(owner.post(f"{browser.path}/test"))
    owner.new_device(AWKWARD)
    invitation = ok(owner.post("/api/v1/invitation", {"note": AWKWARD}), 201)
    for level in range(4):
        path = announce(
            AWKWARD, f"{markdown}\n\n{WIDE_TABLE}", level=level, author=AWKWARD, tags=[AWKWARD]
        )
    translations = {"de": {"title": AWKWARD, "content": markdown}}
    ok(owner.put(path, {"translations": translations, "notify": True}))
    ok(owner.post(f"{path}/updates", {"content": markdown}), 201)

    def stops(profile):
        """Yields the tab at each stop, with the stop's name."""
        tab = profile.open()
        for route, title in {
            "/register": "Create an account",
            "/invite/token": "You are invited",
            "/reset/token": "Choose a new password",
            "/forgot": "Forgot your password?",
            "/confirm-email?token=token": "Confirm your address",
            "/": "Sign in",
        }.items():
            go_to(tab, route, title)
            yield tab, title

        sign_in(tab, AWKWARD)
        wait_until_live(tab)
        tab.locator("summary").first.click()
        yield tab, "Inbox"
        press(row(tab, "Restarts"), "Delete")
        expect(tab.get_by_role("button", name="Undo")).to_be_visible()
        yield tab, "an offer to undo"
        press(tab, "Undo")

        for route, title in {
            f"/notification/{repeating['id']}": "Notification",
            "/applications": "Applications",
            f"/applications/{shared.id}": f"2{AWKWARD}",
            f"/applications/{waiting.id}": f"3{AWKWARD}",
            "/devices": "Devices",
            "/announcements": "Announcements",
            "/account": "Account",
            "/nowhere": "No such page",
            "/users": "Users",
        }.items():
            go_to(tab, route, title)
            yield tab, route
        press(tab, "Add user")
        expect(tab.get_by_role("dialog")).to_be_visible()
        yield tab, "a form in a dialog"

        go_to(tab, "/destinations", "Destinations")
        yield tab, "/destinations"
        press(tab, f"Rules for {AWKWARD}")
        expect(tab.get_by_role("dialog")).to_be_visible()
        yield tab, "a destination's rules"

        go_to(tab, f"/announcements/{path.rpartition('/')[2]}", "Edit announcement")
        expect(tab.get_by_role("region", name="Preview").get_by_text("code")).to_be_visible()
        yield tab, "the editor"

        go_to(tab, f"/applications/{app.id}", AWKWARD)
        yield tab, "an application"
        press(tab, "Rotate token")
        expect(tab.get_by_role("dialog")).to_be_visible()
        yield tab, "a confirmation"
        answer(tab, "Rotate token")
        expect(tab.get_by_role("heading", name=f"Token for {AWKWARD}")).to_be_visible()
        yield tab, "a token"

    yield stops
    ok(admin.delete(f"/api/v1/invitation/{invitation['id']}"))
    for user_id in (made["id"], member.id):
        ok(admin.delete(f"/api/v1/user/{user_id}"))


def test_markup_in_every_user_field_stays_text(profile, tour):
    for tab, stop in tour(profile):
        assert tab.locator("marquee, img[src=x], .prose img, [onerror]").count() == 0, stop
        if stop in {
            "Inbox",
            "/applications",
            "/destinations",
            "/devices",
            "/announcements",
            "/users",
        }:
            assert AWKWARD in tab.get_by_role("main").inner_text(), stop


def test_nothing_overflows_a_phone(phone, tour):
    assert {stop: found for tab, stop in tour(phone) if (found := overflowing(tab))} == {}


@pytest.mark.parametrize(
    "options",
    [{"color_scheme": "light"}, {"color_scheme": "dark", "viewport": PHONE}],
    ids=["light on a desktop", "dark on a phone"],
)
def test_axe_finds_nothing_serious(new_profile, stack, tour, options):
    profile = new_profile(stack.url, **options)
    assert {stop: found for tab, stop in tour(profile) if (found := serious_findings(tab))} == {}
