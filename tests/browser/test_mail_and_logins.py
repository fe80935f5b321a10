import jwt
from playwright.sync_api import expect

from tests.browser.tabs import (
    PHONE,
    answer,
    check_layout,
    follow,
    go_to,
    heading,
    press,
    row,
    sign_in,
    submit,
    titles,
    wait_until_live,
)
from tests.support.api import PASSWORD, SETTINGS, ok
from tests.support.processes import wait_until

TOKEN = "localStorage['hearye:/:token']"


def test_a_remembered_login_is_renewed_unnoticed_in_every_tab_until_it_is_revoked(profile, user):
    profile.tolerate("status of 401|WebSocket connection to")
    tab = profile.open("/account")
    sign_in(tab, user.username)
    wait_until_live(tab)
    other = profile.open()
    wait_until_live(other)
    tab.get_by_label("New password").fill("half typed")

    claims = jwt.decode(tab.evaluate(TOKEN), options={"verify_signature": False})
    expired = jwt.encode(claims | {"exp": 1}, SETTINGS["JWT_SECRET"])
    other.evaluate(f"token => {{ {TOKEN} = token; }}", expired)
    # The first tab takes over the expired token. Reconnecting its socket gets a 401, and renews it.
    wait_until(lambda: tab.evaluate(f"dispatchEvent(new Event('online')), {TOKEN}") != expired)
    user.new_app().send(title="A day later")
    expect(titles(other)).to_have_text(["A day later"])
    expect(tab).to_have_title("(1) Account · Hearye")
    expect(tab.get_by_label("New password")).to_have_value("half typed")

    (login,) = ok(user.get("/api/v1/client"))["clients"]
    ok(user.delete(f"/api/v1/client/{login['id']}"))
    expect(heading(other)).to_have_text("Sign in")
    expect(heading(tab)).to_have_text("Sign in")

    tab.get_by_role("checkbox", name="Stay signed in").uncheck()
    sign_in(tab, user.username)
    wait_until_live(tab)
    assert ok(user.get("/api/v1/client"))["clients"] == []


def test_mail_invites_confirms_notifies_and_resets(new_profile, nested_stack, mailbox):
    address = "a.rather.long.address.for.a.phone@night-shift.example.org"
    profile = new_profile(nested_stack.url, viewport=PHONE)
    tab = profile.open_as(nested_stack.api.log_in("admin"), "/users")

    def open_mailed(number, label):
        tab.goto(mailbox.wait_for(number, to=address)[-1].link(label))

    press(tab, "Invite someone")
    answer(tab, "Create link", {"Email address": address})
    open_mailed(1, "Make your account")
    press(tab, "Sign out and continue")
    submit(tab, "Create account", {"Username": "mailed", "Password": PASSWORD})

    follow(tab, "Destinations")
    follow(tab, "Set address")
    press(tab, "Set address")
    answer(tab, "Send link", {"Email address": address, "Current password": PASSWORD})
    expect(row(tab, address)).to_contain_text("Not confirmed")
    check_layout(tab)
    open_mailed(2, "Confirm")
    press(tab, "Confirm address")

    press(tab, "Add email")
    answer(tab, "Add destination")
    press(tab, f"Test {address}")
    assert mailbox.wait_for(3, to=address)[-1].subject == "Test from Hearye"
    expect(row(tab, "Last delivered")).to_be_visible()
    expect(tab.get_by_role("button", name="Add Apprise")).to_have_count(0)

    go_to(tab, "/account", "Account")
    press(tab, "Sign out")
    follow(tab, "Forgot your password?")
    expect(heading(tab)).to_have_text("Forgot your password?")
    submit(tab, "Mail me a link", {"Username": "mailed"})
    open_mailed(4, "Choose a password")
    submit(tab, "Set password", {"New password": "remembered now"})
    expect(tab.get_by_role("link", name="Account: mailed")).to_be_visible()
