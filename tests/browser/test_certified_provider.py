"""The console against npm's `oidc-provider`, which the OpenID Foundation has certified."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.tabs import heading, screen, submit, wait_until_live
from tests.support.api import ok
from tests.support.databases import on_sqlite
from tests.support.processes import ROOT, Server, free_port, require_program
from tests.support.provider import CLIENT_ID, CLIENT_SECRET

FOLDER = Path(__file__).parent / "certified_provider"


@on_sqlite
def test_a_member_signs_in_as_an_administrator_and_an_outsider_is_told_why_not(
    own_stack, new_profile, tmp_path
):
    command, port = [require_program("node", "nodejs npm"), FOLDER / "server.mjs"], free_port()
    if not (ROOT / "node_modules" / "oidc-provider").exists():
        pytest.skip(f"needs oidc-provider: run `npm ci` in {ROOT}, as `make test-rest` does")
    client = {
        "OIDC_ISSUER": f"http://127.0.0.1:{port}",
        "OIDC_CLIENT_ID": CLIENT_ID,
        "OIDC_CLIENT_SECRET": CLIENT_SECRET,
    }
    stack = own_stack(**client, OIDC_ALLOWED_GROUP="staff", OIDC_ADMIN_GROUP="ops")

    def sign_in_as(name):
        profile = new_profile(stack.url)
        profile.allow_calls_to(provider.url)
        expect(heading(tab := profile.open())).to_have_text("Sign in")
        tab.get_by_text("Sign in with single sign-on", exact=True).click()
        submit(tab, "Continue", {"Name": name})
        return tab

    back = f"{stack.url}/auth/oidc/callback"
    with Server(command, port, tmp_path / "provider.log", **client, REDIRECT_URL=back) as provider:
        provider.wait_for_port()
        wait_until_live(member := sign_in_as("ada"))
        assert "code=" not in member.url
        expect(screen(sign_in_as("outsider"))).to_contain_text("not in the provider's group staff")
    users = ok(stack.api.log_in("admin").get("/api/v1/user"))["users"]
    assert {each["username"]: each["is_admin"] for each in users} == {"admin": True, "ada": True}
