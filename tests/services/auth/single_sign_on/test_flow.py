"""The redirects to the provider and back, and how long their codes and logins last."""

import subprocess
import sys
import time

import pytest

from shared.errors import BadSetting
from tests.support.api import SETTINGS, Api, error, ok
from tests.support.processes import environment, free_port
from tests.support.provider import CLIENT_ID, CLIENT_SECRET, arrival, rsa_key

LOGIN, TOKEN = "/auth/oidc/login", "/auth/oidc/token"


@pytest.fixture
def engine():
    return "sqlite"


def way_back(browser, provider, **query):
    return provider.visit(browser.get(LOGIN, **query).headers["Location"])


def test_an_answer_that_cannot_be_trusted_makes_no_account_and_says_why(api, provider):
    faults = [
        ("id_token", {"nonce": "another"}, "nonce"),
        ("id_token", {"nonce": None}, "nonce"),
        ("id_token", {"aud": "another"}, "aud"),
        ("id_token", {"aud": "another", "azp": CLIENT_ID}, "aud"),
        ("id_token", {"aud": [CLIENT_ID, "another"], "azp": "another"}, "azp"),
        ("id_token", {"iss": f"{provider.url}/another"}, "iss"),
        ("id_token", {"exp": int(time.time()) - 300}, "expired"),
        ("id_token", {"exp": None}, "exp"),
        ("id_token", {"sub": "a\0b"}, "names no user"),
        ("signing", (rsa_key("another"), "RS256"), "bad_signature"),
        ("signing", (None, "none"), "algorithm"),
        ("signing", (CLIENT_SECRET, "HS256"), "algorithm"),
        ("token", {"id_token": None}, "no ID token"),
        ("token", {"id_token": "nonsense"}, "the provider's answer"),
        ("token", {"id_token": [7]}, "the provider's answer"),
        ("userinfo", {"sub": "another"}, "different users"),
        ("refusal", "access_denied", "the provider said: access_denied"),
    ]
    for knob, value, cause in faults:
        setattr(provider, knob, value)
        assert cause in provider.arrive(api).get("error", ""), (knob, value)
        provider.reset()
    assert api.sql("SELECT id FROM users") == []
    assert provider.sign_in(api).username == "ada"


def test_a_code_is_good_only_once_and_only_with_its_own_verifier(api, provider):
    first, second = way_back(api, provider), way_back(api, provider)
    crossed = f"{first.partition('&')[0]}&{second.partition('&')[2]}"
    assert "invalid_grant" in arrival(api.get(crossed))["error"]

    back = way_back(api, provider)
    cookies = "; ".join(f"{name}={value}" for name, value in api.client.cookies.items())
    assert "code" in arrival(api.get(back))
    assert "not begun in this browser" in arrival(api.get(back))["error"]
    assert "invalid_grant" in arrival(api.get(back, headers={"Cookie": cookies}))["error"]


def test_only_the_browser_that_began_can_finish_in_any_tab_and_at_any_worker(
    api, suite_with, provider
):
    first, second = way_back(api, provider), way_back(api, provider, prompt="login")
    assert provider.prompts == 1
    stranger = Api(api.client_from("127.0.0.1"))
    way_back(stranger, provider)
    (own,), name = stranger.client.cookies.values(), next(iter(api.client.cookies))
    for cookie in ({}, {"Cookie": f"{name}={own}"}, {"Cookie": f"{name}=made-up"}):
        assert list(arrival(stranger.get(first, headers=cookie))) == ["error"]
    assert "/token" not in provider.requests

    worker = suite_with(**provider.settings)
    worker.client.cookies = api.client.cookies
    for back in (second, first):
        assert ok(api.post(TOKEN, arrival(worker.get(back))))["token"]


@pytest.mark.parametrize("engine", ["sqlite", "postgres"])
def test_a_one_time_code_works_once_and_not_late(api, provider, clock):
    used, late, slow = provider.arrive(api), provider.arrive(api), way_back(api, provider)
    ok(api.post(TOKEN, used))
    assert "used or expired" in error(api.post(TOKEN, used), 401)
    clock.advance(minutes=2)
    assert "used or expired" in error(api.post(TOKEN, late), 401)
    clock.advance(minutes=8)
    assert "expired" in arrival(api.get(slow))["error"]


@pytest.mark.parametrize("engine", ["sqlite", "postgres"])
def test_a_login_ends_on_time_however_it_is_refreshed_and_a_device_goes_on(
    suite_with, provider, clock
):
    api = suite_with(**provider.settings, OIDC_SESSION_HOURS="2")
    plain = ok(api.post(TOKEN, provider.arrive(api)))
    remembered = ok(api.post(TOKEN, {**provider.arrive(api), "remember": True}))
    assert plain["expires_in"] == remembered["expires_in"] == 7200
    device = provider.sign_in(api).new_device()
    refresh = {"refresh_token": remembered["refresh_token"]}

    clock.advance(minutes=119)
    refreshed = ok(api.post("/auth/refresh", refresh))
    logins = [api.bearer(each["token"]) for each in (plain, remembered, refreshed)]
    assert [each.get("/auth/me").status_code for each in logins] == [200] * 3
    clock.advance(minutes=1)
    assert [each.get("/auth/me").status_code for each in logins] == [401] * 3
    assert api.post("/auth/refresh", refresh).status_code == 401
    assert ok(api.basic("ada", device.token).get("/current/user"))["name"] == "ada"


def test_providers_may_differ_and_change_their_keys(suite_with, provider):
    provider.discovery = {
        "issuer": f"{provider.url}/",
        "userinfo_endpoint": None,
        "token_endpoint_auth_methods_supported": ["client_secret_post"],
    }
    provider.id_token = {"iss": f"{provider.url}/", "preferred_username": "from the token"}
    api = suite_with(**provider.settings, OIDC_SCOPES="profile,roles")
    user = provider.sign_in(api)
    assert (user.username, ok(user.get("/auth/oidc/link"))) == ("from the token", {"linked": True})
    assert provider.authorizations[0]["scope"] == "openid profile roles"
    provider.key_name = "another"
    assert provider.sign_in(api).id == user.id


def test_a_provider_that_is_broken_or_wrongly_named_is_explained(api, suite_with, provider):
    for knob, value, cause in [
        ("intercept", lambda request: request.answer(502), "cannot be reached (502)"),
        ("intercept", lambda request: request.answer(200, "<html>"), "not JSON"),
        ("intercept", lambda request: request.answer(200, []), "could not be read"),
        ("discovery", {"issuer": f"{provider.url}/realm"}, "calls itself"),
        ("discovery", {"id_token_signing_alg_values_supported": ["HS256"]}, "no signing key"),
    ]:
        setattr(provider, knob, value)
        assert cause in provider.arrive(api)["error"]
        provider.reset()
    assert "code" in provider.arrive(api)
    for change, cause in [
        ({"OIDC_CLIENT_SECRET": "wrong"}, "see OIDC_CLIENT_ID and OIDC_CLIENT_SECRET"),
        ({"OIDC_ISSUER": f"http://127.0.0.1:{free_port()}"}, "cannot be reached"),
        ({"OIDC_ISSUER": provider.url.replace("http", "https")}, "TLS"),
    ]:
        assert cause in provider.arrive(suite_with(**provider.settings | change))["error"]


def test_the_flows_cookie_is_kept_from_scripts_other_paths_and_plain_http(suite_with, provider):
    api = suite_with(**provider.settings, BASE_URL="https://hearye.test/sub")
    attributes = set(api.get(f"/sub{LOGIN}").headers["Set-Cookie"].split("; "))
    assert attributes >= {"Secure", "HttpOnly", "SameSite=Lax", "Path=/sub/auth/oidc"}


def test_while_sign_on_is_off_nothing_offers_it_and_its_libraries_are_not_loaded(
    suite_with, database_url, tmp_path
):
    api = suite_with()
    assert "oidc" not in ok(api.get("/auth/options"))
    assert "see OIDC_ISSUER" in error(api.get(LOGIN), 404)
    program = """
import sys
from services import auth
assert auth.create_app().test_client().get("/auth/oidc/login").status_code == 404
sys.exit(" ".join(sys.modules.keys() & {"authlib", "joserfc", "requests"}) or None)
"""
    variables = environment(**SETTINGS, DATABASE_URL=database_url)
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=variables, check=True)


def test_a_missing_extra_or_setting_is_named(suite_with, provider, monkeypatch):
    with pytest.raises(BadSetting, match="also needs OIDC_CLIENT_ID and OIDC_CLIENT_SECRET"):
        suite_with(OIDC_ISSUER=provider.url)
    monkeypatch.setitem(sys.modules, "authlib", None)
    with pytest.raises(BadSetting, match=r"`oidc` extra, or run: .* install 'authlib<2' requests"):
        suite_with(**provider.settings)


def test_the_console_is_offered_sign_on_and_gotifys_app_is_not(api):
    assert ok(api.get("/auth/options"))["oidc"] is True
    assert ok(api.get("/gotifyinfo"))["oidc"] is False
