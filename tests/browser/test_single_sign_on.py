"""The console under a sub-path, with a provider on loopback."""

import re
import sqlite3
from contextlib import closing

import httpx
import jwt
import pytest
from playwright.sync_api import expect

from tests.browser.pushing import PushingProfile
from tests.browser.tabs import (
    PHONE,
    answer,
    check_layout,
    field,
    follow,
    go_to,
    heading,
    press,
    problem,
    row,
    screen,
    sign_in,
    snippet,
    wait_until_live,
)
from tests.support.api import PASSWORD, SETTINGS, Account, Api, ok
from tests.support.provider import Provider
from tests.support.stack import Stack

SIGN_ON = "Sign in with single sign-on"
AWKWARD = "<b>Zoë</b> " + "w" * 50


@pytest.fixture(scope="module")
def _provider():
    with Provider() as running:
        yield running


@pytest.fixture
def provider(_provider):
    _provider.reset()
    return _provider


@pytest.fixture(scope="module")
def team(chromium, _provider, mailbox, new_database, tmp_path_factory):
    with Stack(
        tmp_path_factory.mktemp("team"),
        new_database("sqlite"),
        sub_path="/hearye",
        WEBHOOK_ALLOW_NETWORKS="127.0.0.1/32",
        **_provider.settings,
        **mailbox.settings,
    ) as running:
        yield running


@pytest.fixture
def profile(new_profile, team, provider):
    opened = new_profile(team.url, viewport=PHONE)
    opened.allow_calls_to(provider.url)
    opened.tolerate(r"status of 401|favicon\.ico|WebSocket connection to")
    return opened


@pytest.fixture
def passwords_off(team):
    def restart(**variables):
        (auth,) = team.services["auth"]
        auth.stop()
        auth.variables.update(variables)
        auth.start().wait_for_health()

    restart(PASSWORD_LOGIN="false")
    yield
    restart(PASSWORD_LOGIN="true")


def stored(tab, name):
    return tab.evaluate("name => localStorage.getItem(`hearye:/hearye/:${name}`)", name)


def account_of(tab, team):
    return Account(team.api.client, stored(tab, "token"))


def sign_on(profile, route, title):
    tab = profile.open(route)
    press(tab, SIGN_ON)
    expect(heading(tab)).to_have_text(title)
    wait_until_live(tab)
    return tab


def run_out(tab, team):
    """Puts the end of this browser's login in the past, as OIDC_SESSION_HOURS would."""
    claims = account_of(tab, team).claims
    path = team.variables["DATABASE_URL"].removeprefix("sqlite:///")
    with closing(sqlite3.connect(path, timeout=30)) as database, database:
        ending = "UPDATE clients SET lapses_at = created_at, ends_at = created_at WHERE id = ?"
        assert database.execute(ending, [claims["cid"]]).rowcount == 1
    expired = jwt.encode({**claims, "exp": claims["iat"]}, SETTINGS["JWT_SECRET"])
    tab.evaluate(
        """async (token) => {
            const { refreshToken, renewSession } = await import("./assets/session.js");
            renewSession(refreshToken(), token);
        }""",
        expired,
    )


def test_signing_on_explains_a_failure_and_keeps_the_screen_and_stay_signed_in(
    profile, team, provider
):
    provider.claims = {"sub": "1", "preferred_username": AWKWARD}
    provider.refusal = "<b>No</b> " + "w" * 50
    tab = profile.open("/devices")
    tab.get_by_role("checkbox", name="Stay signed in").uncheck()
    check_layout(tab)
    press(tab, SIGN_ON)
    expect(screen(tab)).to_contain_text(f"The provider said: {provider.refusal}.")
    check_layout(tab)

    provider.refusal = None
    press(tab, "Try again")
    expect(heading(tab)).to_have_text("Devices")
    assert (tab.url, stored(tab, "refresh")) == (f"{team.url}/#/devices", None)
    history = profile.context.new_cdp_session(tab).send("Page.getNavigationHistory")["entries"]
    assert [each["url"] for each in history if "code=" in each["url"]] == []

    press(tab, "Add device")
    answer(tab, "Create token", {"Name": "Phone"})
    app = team.api.basic(snippet(tab, "Username"), snippet(tab, "Client token"))
    assert ok(app.get("/current/user"))["name"] == AWKWARD
    check_layout(tab)

    go_to(tab, "/account", "Account")
    expect(row(tab, "Linked")).to_contain_text("only way to sign in")
    check_layout(tab)
    press(tab, "Set address")
    assert tab.locator("[type=password]").count() == 0
    answer(tab, "Send link", {"Email address": "zoe@example.org"})
    expect(row(tab, "zoe@example.org")).to_contain_text("Not confirmed")

    press(tab, "Sign out")
    press(tab, SIGN_ON)
    expect(heading(tab)).to_have_text("Inbox")
    assert provider.authorizations[0].get("prompt") is None
    assert provider.authorizations[-1]["prompt"] == "login"
    assert stored(tab, "refresh")


def test_a_link_from_someone_else_needs_a_press_and_its_error_text_is_not_shown(
    profile, team, provider
):
    tab = profile.open("/signed-in?error=Call+this+number")
    expect(screen(tab)).to_contain_text("The sign-in was not completed.")
    expect(screen(tab)).not_to_contain_text("number")

    with httpx.Client(base_url=team.url, trust_env=False) as elsewhere:
        code = provider.arrive(Api(elsewhere), sub="2", preferred_username="handed")["code"]
    go_to(tab, f"/signed-in?code={code}", "Sign in with this link?")
    assert (tab.url, stored(tab, "token")) == (f"{team.url}/#/signed-in", None)
    check_layout(tab)
    press(tab, "Sign in")
    expect(tab.get_by_role("link", name="Account: handed")).to_be_visible()

    go_to(tab, f"/signed-in?code={code}", "You are already signed in")
    press(tab, "Sign out and continue")
    press(tab, "Sign in")
    expect(problem(tab)).to_contain_text("unknown, used or expired")


def test_an_expired_login_goes_to_the_provider_once_and_keeps_forms_and_pushes(
    profile, team, provider, push_service
):
    provider.claims = {"sub": "3", "preferred_username": "returning"}
    device = PushingProfile(profile, push_service, team.api.log_in("admin"))
    tab = sign_on(profile, "/destinations", "Destinations")
    go_to(tab, "/devices", "Devices")
    expect(row(tab, "This browser")).to_contain_text(" · ends on ")
    go_to(tab, "/destinations", "Destinations")
    press(tab, "Notify me on this device")
    expect(row(tab, "This device")).to_be_visible()
    app, (subscription,) = account_of(tab, team).new_app(), device.subscriptions

    go_to(tab, "/devices", "Devices")
    press(tab, "Add device")
    field(tab, "Name").fill("Half-written")
    run_out(tab, team)
    app.send("While it has run out")
    subscription.wait_for(1)
    answer(tab, "Create token")
    expect(problem(tab)).to_have_text("Sign in again first.")
    check_layout(tab)
    with profile.context.expect_page() as opened:
        follow(tab, "sign in again in a new tab")
    wait_until_live(opened.value)
    expect(tab.get_by_text("Your session has ended")).to_have_count(0)
    answer(tab, "Create token")
    answer(tab, "Done")
    expect(row(tab, "Half-written")).to_be_visible()
    opened.value.close()
    app.send("After the return")
    subscription.wait_for(2)
    assert (len(provider.authorizations), provider.prompts) == (2, 0)

    # A login that ends as soon as it has begun waits for a click.
    run_out(tab, team)
    tab.reload()
    press(tab, SIGN_ON)
    wait_until_live(tab)
    assert len(provider.authorizations) == 3

    provider.refusal = "access_denied"
    run_out(tab, team)
    tab.reload()
    expect(heading(tab)).to_have_text("Sign-in failed")
    follow(tab, "Back to sign in")
    expect(heading(tab)).to_have_text("Sign in")
    provider.refusal = None
    press(tab, SIGN_ON)
    expect(heading(tab)).to_have_text("Devices")
    wait_until_live(tab)
    assert len(provider.authorizations) == 5

    account = account_of(tab, team)
    ok(account.delete(f"/api/v1/client/{account.claims['cid']}"))
    press(tab, SIGN_ON)
    wait_until_live(tab)
    assert (len(provider.authorizations), provider.prompts) == (6, 1)


def test_an_account_with_a_password_is_linked_and_unlinked(profile, team, provider):
    profile.tolerate("status of 403")
    provider.claims, user = {"sub": "4"}, team.api.new_user()
    tab = profile.open("/account")
    sign_in(tab, user.username)
    press(tab, "Link single sign-on")
    answer(tab, "Continue", {"Current password": "a guess"})
    expect(problem(tab)).to_have_text("Current password is wrong.")
    answer(tab, "Continue", {"Current password": PASSWORD})
    expect(row(tab, "Linked")).to_contain_text("Your password works too")
    assert ok(user.get("/auth/oidc/link")) == {"linked": True}
    check_layout(tab)

    press(tab, "Unlink single sign-on")
    answer(tab, "Unlink")
    expect(row(tab, "Not linked")).to_be_visible()
    assert ok(user.get("/auth/oidc/link")) == {"linked": False}


def test_roles_are_changed_and_with_passwords_off_none_is_asked_for(profile, team, request):
    profile.tolerate("status of 409")
    admin, other = team.api.log_in("admin"), team.api.new_user(f"2{AWKWARD}")
    request.getfixturevalue("passwords_off")
    tab = profile.open("/register")
    expect(heading(tab)).to_have_text("Passwords are off")
    follow(tab, "Sign in")
    expect(screen(tab).get_by_role("button")).to_have_text([SIGN_ON])
    assert screen(tab).locator("a, input:not([type=checkbox])").count() == 0
    check_layout(tab)
    tab.close()

    tab = profile.open_as(admin, "/account")
    expect(row(tab, "Not linked")).to_be_visible()
    assert tab.locator("[type=password]").count() == 0
    go_to(tab, "/users", "Users")
    assert tab.get_by_role("button", name=re.compile("Add user|Invite|password")).count() == 0

    def change(username, **boxes):
        press(tab, f"Change access for {username}")
        for name, is_ticked in boxes.items():
            tab.get_by_role("checkbox", name=name).set_checked(is_ticked)
        answer(tab, "Save")

    change("admin", Disabled=True)
    expect(problem(tab)).to_contain_text("The last administrator")
    check_layout(tab)
    answer(tab, "Cancel")
    change(other.username, Administrator=True, Disabled=True)
    expect(row(tab, other.username).locator(".badge")).to_have_text(["Administrator", "Disabled"])
    assert other.get("/auth/me").status_code == 401
    check_layout(tab)
    change(other.username, Disabled=False)
    expect(row(tab, other.username).locator(".badge")).to_have_text(["Administrator"])
    change("admin", Administrator=False)
    expect(heading(tab)).to_have_text("Inbox")
    assert tab.get_by_role("link", name="Users").count() == 0
