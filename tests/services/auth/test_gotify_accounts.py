import re

import pytest

from shared import __version__
from tests.support.api import PASSWORD, basic_header, error, ok


def test_the_version_needs_no_credential(api):
    assert list(ok(api.get("/version"))) == ["version", "commit", "buildDate"]


def test_a_client_token_is_taken_from_any_of_gotifys_places(api, user):
    device = user.new_device()
    expected = {"id": 1, "name": user.username, "admin": False}
    assert ok(device.get("/current/user")) == expected
    assert ok(api.bearer(device.token).get("/current/user")) == expected
    assert ok(api.get("/current/user", token=device.token)) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_basic_credentials_are_read_in_either_encoding(api, encoding):
    api.new_user("jürgen")
    assert ok(api.basic("jürgen", encoding=encoding).get("/current/user"))["name"] == "jürgen"


def test_basic_failures_count_against_the_login_limit(suite_with):
    api = suite_with(LOGIN_RATE_LIMIT="1/minute")
    api.new_user("ada")
    assert ok(api.basic("ada", "wrong").get("/client"), 401) == {
        "error": "Unauthorized",
        "errorCode": 401,
        "errorDescription": "wrong username or password",
    }
    error(api.post("/auth/login", {"username": "ada", "password": PASSWORD}), 429)


def test_a_list_of_clients_shows_only_the_callers_own_token(user):
    device = user.new_device("phone")
    made = ok(device.post("/client", {"name": "tablet"}))
    assert re.fullmatch(r"C[\w.-]{14}", made.pop("token"))
    assert made == {"id": 2, "name": "tablet", "lastUsed": None}

    assert ok(device.put("/client/2", {"name": "laptop"}))["name"] == "laptop"
    listed = [(each["name"], each["token"]) for each in ok(device.get("/client"))]
    assert listed == [("phone", device.token), ("laptop", "")]
    assert ok(device.delete("/client/2")) is None
    ok(device.delete("/client/2"), 404)


def test_logging_out_revokes_the_token(user):
    device = user.new_device()
    ok(device.post("/auth/logout"))
    ok(device.get("/client"), 401)


def test_a_phones_token_cannot_change_the_password(api, user):
    refusal = ok(user.new_device().post("/current/user/password", {"pass": "taken over"}), 403)
    assert "current password" in refusal["errorDescription"]
    api.log_in(user.username)


def test_a_password_change_keeps_only_the_device_that_made_it(api, user):
    device, other = user.new_device(), user.new_device()
    with_password = api.basic(user.username)
    ok(with_password.post("/current/user/password", {"pass": "brand new"}, headers=device.headers))
    ok(device.get("/client"))
    ok(other.get("/client"), 401)
    ok(api.basic(user.username, "brand new").get("/client"))


def test_our_credential_is_used_beside_a_proxys_own(api, user, app):
    device = user.new_device()
    for theirs in ({"Authorization": "Bearer the-proxys"}, basic_header("proxy", "secret")):
        ok(api.get("/current/user", theirs, token=device.token))
        ok(api.get("/application", theirs | device.headers))
        sent = api.post(
            "/message", {"title": "t", "message": "m"}, headers=theirs, params={"token": app.token}
        )
        assert "read" in ok(sent)
        in_query = {"headers": theirs, "params": {"token": app.token}}
        ok(api.post("/hook", {"message": "m"}, **in_query))
        ok(api.post("/message/batch", {"messages": [{"title": "t", "message": "m"}]}, **in_query))
        ok(api.post("/ntfy/backups", content="m", headers=theirs, params={"token": device.token}))
    ok(api.basic(user.username).get("/client", token="the-proxys"))
    ok(api.bearer(app.token).post("/message?token=the-proxys", {"message": "m"}))
    assert ok(device.get("/client", token="the-proxys"))[0]["token"] == device.token


def test_a_clients_name_may_be_in_the_query(user):
    assert ok(user.new_device().post("/client?name=q"))["name"] == "q"


def test_the_servers_description_and_plugins_are_served(api, user):
    assert ok(api.get("/gotifyinfo")) == {"version": __version__, "register": True, "oidc": False}
    assert ok(user.new_device().get("/plugin")) == []


def test_an_administrator_manages_users_with_their_password(api):
    phone, admin = api.admin().new_device(), api.basic("admin")
    made = ok(admin.post("/user", {"name": "ada", "pass": PASSWORD, "admin": True}))
    assert made == {"id": 2, "name": "ada", "admin": True} == ok(phone.get("/user/2"))
    ok(phone.post("/user/2", {"name": "taken"}), 403)
    ok(phone.post("/user", {"name": "another", "pass": PASSWORD, "admin": True}), 403)
    ok(phone.delete("/user/2"), 403)

    ok(admin.post("/user/2", {"name": "Grace", "admin": False, "pass": ""}))
    assert ok(api.log_in("grace").get("/auth/me"))["is_admin"] is False
    ok(admin.post("/user/2", {"name": "grace", "pass": "brand new"}))
    api.log_in("grace", "brand new")
    ok(admin.post("/user/2", {"name": "ADMIN"}), 409)
    assert (
        "last"
        in ok(admin.post("/user/1", {"name": "admin", "admin": False}), 409)["errorDescription"]
    )

    ok(admin.delete("/user/2"))
    assert [each["name"] for each in ok(phone.get("/user"))] == ["admin"]


def test_a_stranger_registers_only_where_anyone_may(api, suite_with):
    body = {"name": "ada", "pass": PASSWORD}
    ok(suite_with(ALLOW_REGISTRATION="false").post("/user", body), 401)
    ok(api.post("/user", {**body, "admin": True}), 401)
    assert ok(api.post("/user", body))["admin"] is False
