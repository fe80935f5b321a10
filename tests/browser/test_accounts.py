from playwright.sync_api import expect

from tests.browser.tabs import (
    BLOCK_STORAGE,
    answer,
    field,
    follow,
    heading,
    press,
    problem,
    row,
    run_curl,
    sign_in,
    snippet,
    submit,
    titles,
    wait_until_live,
)
from tests.support.api import PASSWORD, ok


def test_a_newcomer_gets_from_registering_to_a_first_notification(profile):
    tab = profile.open()
    follow(tab, "Create an account")
    expect(heading(tab)).to_have_text("Create an account")
    submit(tab, "Create account", {"Username": "newcomer", "Password": PASSWORD})
    follow(tab, "Create an application")
    answer(tab, "Create application", {"Name": "Backups"})
    command = snippet(tab, "Send with curl")
    answer(tab, "Done")
    follow(tab, "Inbox")
    expect(tab.get_by_text("Nothing here yet")).to_be_visible()

    run_curl(command)

    expect(row(tab, "Hello")).to_contain_text("Sent by Backups")


def test_a_wrong_password_is_explained_and_the_right_one_leads_to_the_asked_screen(profile, user):
    profile.tolerate("status of 401")
    tab = profile.open("/devices")
    sign_in(tab, user.username, "not the password")
    expect(problem(tab)).to_contain_text("password")
    sign_in(tab, user.username)
    expect(heading(tab)).to_have_text("Devices")


def test_an_invitation_registers_one_person(profile, new_profile, stack, admin):
    tab = profile.open_as(admin, "/users")
    press(tab, "Invite someone")
    answer(tab, "Create link", {"Note": "For support"})
    link = snippet(tab, "Link")

    guest = new_profile(stack.url)
    guest.tolerate("status of 403")
    invited = guest.new_tab()
    invited.goto(link)
    submit(invited, "Create account", {"Username": "invited", "Password": PASSWORD})
    expect(heading(invited)).to_have_text("Inbox")

    invited.goto(link)
    wait_until_live(invited)

    def revoke_as_the_console_refreshes(route):
        revoked = route.fetch()
        invited.evaluate("""async () => {
            const { rereadApplications } = await import("./assets/live/unread.js");
            await rereadApplications().catch(() => {});
        }""")
        route.fulfill(response=revoked)

    invited.route("**/auth/session", revoke_as_the_console_refreshes)
    press(invited, "Sign out and continue")
    expect(heading(invited)).to_have_text("You are invited")
    assert invited.get_by_text("Your session has ended").count() == 0
    submit(invited, "Create account", {"Username": "second", "Password": PASSWORD})
    expect(problem(invited)).to_contain_text("used or withdrawn")


def test_a_reset_link_sets_a_password_and_signs_in(profile, stack, admin, user):
    tab = profile.open_as(admin, "/users")
    press(tab, f"Make a password reset link for {user.username}")
    tab.goto(snippet(tab, "Link"))
    press(tab, "Sign out and continue")
    submit(tab, "Set password", {"New password": "a new password"})

    expect(tab.get_by_role("link", name=f"Account: {user.username}")).to_be_visible()
    assert tab.url == f"{stack.url}/#/"
    assert stack.api.log_in(user.username, "a new password").id == user.id


def test_changing_the_password_keeps_this_browser_and_signs_out_another(
    profile, new_profile, stack, user
):
    profile.tolerate("status of 40[13]|WebSocket connection to")
    elsewhere = new_profile(stack.url)
    elsewhere.tolerate("status of 401")
    other, tab = elsewhere.open_as(user), profile.open_as(user, "/account")

    submit(tab, "Change password", {"Current password": "a guess", "New password": "brand new"})
    expect(problem(tab)).to_have_text("Current password is wrong.")
    expect(field(tab, "Current password")).to_be_focused()
    submit(tab, "Change password", {"Current password": PASSWORD})

    expect(heading(other)).to_have_text("Sign in")
    stack.api.log_in(user.username, "brand new").new_app().send(title="Still here")
    follow(tab, "Inbox")
    expect(titles(tab)).to_have_text(["Still here"])


def test_signing_out_and_the_theme_reach_every_tab(profile, user):
    tab, other = profile.open_as(user, "/account"), profile.open()
    wait_until_live(other)
    field(tab, "Dark").check()
    expect(other.locator("html")).to_have_css("color-scheme", "dark")
    press(tab, "Sign out")
    expect(heading(other)).to_have_text("Sign in")


def test_the_console_works_where_storage_is_blocked(profile, user):
    profile.context.add_init_script(BLOCK_STORAGE)
    tab = profile.open()
    sign_in(tab, user.username)
    expect(heading(tab)).to_have_text("Inbox")


def test_an_ordinary_user_is_offered_no_administration(profile, user):
    tab = profile.open_as(user, "/users")
    expect(heading(tab)).to_have_text("No such page")
    places = tab.get_by_role("navigation", name="Main").get_by_role("link")
    expect(places).to_have_text(["Inbox", "Applications", "Destinations", "Devices"])


def test_an_administrator_adds_and_deletes_a_user(profile, admin):
    profile.tolerate("status of 409")
    tab = profile.open_as(admin, "/users")
    press(tab, "Add user")
    tab.get_by_role("checkbox", name="Administrator").check()
    answer(tab, "Add user", {"Username": "ADMIN", "Password": PASSWORD})
    expect(problem(tab)).to_have_text("Username is already taken.")
    answer(tab, "Add user", {"Username": "deputy"})
    expect(row(tab, "deputy")).to_contain_text("Administrator")

    press(tab, "Delete deputy")
    answer(tab, "Delete user")
    expect(row(tab, "deputy")).to_have_count(0)

    press(tab, "Delete admin")
    answer(tab, "Delete user")
    expect(problem(tab)).to_have_text("The last administrator cannot be deleted.")


def test_an_invitation_can_be_withdrawn(profile, admin):
    made = ok(admin.post("/api/v1/invitation", {"note": "By mistake"}), 201)
    tab = profile.open_as(admin, "/users")
    press(tab, "Withdraw By mistake")
    answer(tab, "Withdraw")
    expect(row(tab, "By mistake")).to_have_count(0)
    assert admin.delete(f"/api/v1/invitation/{made['id']}").status_code == 404


def test_a_device_is_added_listed_and_revoked(profile, stack, user):
    tab = profile.open_as(user, "/devices")
    press(tab, "Add device")
    answer(tab, "Create token", {"Name": "Tablet"})
    device = stack.api.bearer(snippet(tab, "Client token"))
    answer(tab, "Done")
    assert device.get("/current/user").status_code == 200

    press(tab, "Revoke Tablet")
    answer(tab, "Revoke device")
    expect(tab.get_by_text("No apps or programs yet")).to_be_visible()
    assert device.get("/current/user").status_code == 401
