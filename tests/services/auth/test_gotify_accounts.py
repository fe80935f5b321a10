import base64
import re

import pytest

from tests.support.api import PASSWORD, Api, error, ok


def basic(api, username, password=PASSWORD, encoding="utf-8"):
    pair = base64.b64encode(f"{username}:{password}".encode(encoding)).decode()
    return Api(api.client, {"Authorization": f"Basic {pair}"})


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
    assert ok(basic(api, "jürgen", encoding=encoding).get("/current/user"))["name"] == "jürgen"


def test_basic_failures_count_against_the_login_limit(suite_with):
    api = suite_with(LOGIN_RATE_LIMIT="1/minute")
    api.new_user("ada")
    assert ok(basic(api, "ada", "wrong").get("/client"), 401) == {
        "error": "Unauthorized",
        "errorCode": 401,
        "errorDescription": "wrong username or password",
    }
    error(api.post("/auth/login", {"username": "ada", "password": PASSWORD}), 429)


def test_a_list_of_clients_shows_only_the_callers_own_token(api, user):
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


def test_a_password_change_keeps_only_the_device_that_made_it(api, user):
    device, other = user.new_device(), user.new_device()
    ok(device.post("/current/user/password", {"pass": "brand new"}))
    ok(device.get("/client"))
    ok(other.get("/client"), 401)
    ok(basic(api, user.username, "brand new").get("/client"))
