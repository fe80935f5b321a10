import pytest

from shared.limits import network_of
from shared.rate_limits import Counters
from tests.support.api import PASSWORD, Api, error, ok


def log_in(api, username, password="wrong"):
    return api.post("/auth/login", {"username": username, "password": password})


def test_an_address_may_get_only_so_many_names_wrong(suite_with):
    api = suite_with(LOGIN_NAMES_LIMIT="3/hour")
    api.new_user("ada")
    for _ in range(8):
        error(log_in(api, "an-old-phone"), 401)
    ok(log_in(api, "ada", PASSWORD))
    assert [log_in(api, name).status_code for name in "abcd"] == [401, 401, 429, 429]
    ok(log_in(api, "ada", PASSWORD))
    elsewhere = Api(api.client_from("127.0.0.2"))
    elsewhere.new_user("grace")
    error(log_in(api, "grace", PASSWORD), 429)


def test_an_address_may_register_only_so_many_accounts(suite_with):
    api = suite_with(REGISTRATION_RATE_LIMIT="2/hour")
    api.new_user()
    ok(api.post("/user", {"name": "second", "pass": PASSWORD}))
    third = {"username": "third", "password": PASSWORD}
    assert "registrations" in error(api.post("/auth/register", third), 429)
    invitation = ok(api.admin().post("/api/v1/invitation"), 201)["token"]
    ok(api.post("/auth/register", {**third, "invitation": invitation}), 201)
    Api(api.client_from("127.0.0.2")).new_user()


def test_an_ipv6_network_counts_as_one_address():
    assert (
        network_of("2001:db8::1") == network_of("2001:db8::ffff:2") != network_of("2001:db8:0:1::")
    )
    assert network_of("::ffff:192.0.2.1") == network_of("192.0.2.1") != network_of("192.0.2.2")


@pytest.mark.parametrize("what", ["application", "client"])
def test_a_user_may_have_only_so_many_and_an_administrator_any_number(suite_with, what):
    setting = f"MAX_{what.upper()}S_PER_USER"
    api = suite_with(**{setting: "2"})

    def make(account):
        return account.post(f"/api/v1/{what}", {"name": "n"})

    user, admin = api.new_user(), api.admin()
    first, _ = ok(make(user), 201), ok(make(user), 201)
    assert setting in error(make(user), 403)
    ok(api.basic(user.username).post(f"/{what}", {"name": "n"}), 403)
    user.delete(f"/api/v1/{what}/{first['id']}")
    assert [make(each).status_code for each in (user, admin, admin, admin)] == [201] * 4


def test_a_familiar_basic_login_asks_the_counters_twice(api, monkeypatch):
    """With Redis, each use of the counters is a round trip."""
    api.new_user("ada")
    ok(api.request("GET", "/current/user", auth=("ada", PASSWORD)))
    calls, use = [], Counters.use
    monkeypatch.setattr(Counters, "use", lambda *args: calls.append(args) or use(*args))
    ok(api.request("GET", "/current/user", auth=("ada", PASSWORD)))
    assert len(calls) == 2
