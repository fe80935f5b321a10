"""The API's viewer, a sub-path, and the server with no nginx in front."""

import pytest
from playwright.sync_api import expect

from tests.browser.tabs import answer, follow, heading, press, snippet, submit, wait_until_live
from tests.support.api import PASSWORD, SETTINGS, http_api
from tests.support.processes import HEARYE, Server, free_port
from tests.support.stack import is_healthy


@pytest.mark.parametrize("which", ["stack", "nested_stack"])
def test_the_api_docs_render_and_call_this_server(new_profile, request, which):
    url = request.getfixturevalue(which).url
    tab = new_profile(url).new_tab()
    tab.goto(f"{url}/docs")
    # Swagger UI draws only the part of a long list that is in view.
    tab.get_by_placeholder("Filter by tag").fill("Account")
    tab.locator('[data-path="/auth/options"]').click()
    press(tab, "Try it out")
    press(tab, "Execute")
    expect(tab.locator(".request-url pre")).to_have_text(f"{url}/auth/options")
    expect(tab.locator(".live-responses-table")).to_contain_text("allow_registration")


def test_the_console_and_its_links_stay_under_a_sub_path(new_profile, nested_stack):
    url = nested_stack.url
    profile, asked = new_profile(url), []
    profile.context.on("request", lambda request: asked.append(request.url))
    tab = profile.open_as(nested_stack.api.log_in("admin"), "/announcements")
    assert f'src="{url}/v1/announcements/widget.js"' in snippet(tab, "Banner")

    follow(tab, "Users")
    press(tab, "Invite someone")
    answer(tab, "Create link")
    tab.goto(snippet(tab, "Link"))
    press(tab, "Sign out and continue")
    submit(tab, "Create account", {"Username": "invited", "Password": PASSWORD})
    wait_until_live(tab)
    follow(tab, "Create an application")
    answer(tab, "Create application", {"Name": "Nested"})

    assert f"'{url}/message'" in snippet(tab, "Send with curl")
    assert [each for each in asked if not each.startswith(f"{url}/")] == []


def test_closed_registration_is_not_offered(new_profile, nested_stack):
    tab = new_profile(nested_stack.url).open("/register")
    expect(heading(tab)).to_have_text("Registration is closed")
    follow(tab, "Sign in")
    expect(heading(tab)).to_have_text("Sign in")
    expect(tab.get_by_text("Create an account")).to_have_count(0)


def test_the_console_is_live_without_nginx(new_profile, tmp_path):
    port = free_port()
    settings = {**SETTINGS, "LISTEN_ADDR": f"127.0.0.1:{port}"}
    with Server([*HEARYE, "up", "--no-nginx"], port, tmp_path / "log", **settings) as server:
        server.wait_for(lambda: is_healthy(f"{server.url}/health"))
        api = http_api(server.url)
        with api.client:
            admin = api.log_in("admin")
            tab = new_profile(server.url).open_as(admin)
            admin.new_app().send()
        expect(tab).to_have_title("(1) Inbox · Hearye")
        follow(tab, "Destinations")
        # The button is drawn only once the service worker is running.
        expect(tab.get_by_role("button", name="Notify me on this device")).to_be_visible()
        manifest = tab.context.new_cdp_session(tab).send("Page.getAppManifest")["manifest"]
        assert manifest["name"] == "Hearye"
        for name in ("", "sw.js", "assets/main.js"):
            assert tab.request.get(f"{server.url}/{name}").headers["cache-control"] == "no-cache"
        tab.close()
