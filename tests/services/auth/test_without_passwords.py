"""PASSWORD_LOGIN=false, and a client token where an app asks for a password."""

import base64
from datetime import timedelta

import pytest
from sqlalchemy import update

from shared.models import Client, User
from tests.support.api import PASSWORD, Api, basic_header, error, ok
from tests.support.databases import on_sqlite
from tests.support.topics import poll, texts
from tests.support.world import MAIL_SETTINGS, World, operations

pytestmark = on_sqlite


def as_query(headers):
    return {"auth": base64.urlsafe_b64encode(headers["Authorization"].encode()).decode()}


def test_with_passwords_off_no_route_takes_or_sets_one(suite_with):
    world = World(suite_with(**MAIL_SETTINGS))
    admin, member = world.owner.account, f"/api/v1/user/{world.ids['user_id']}"
    invitation = ok(admin.post("/api/v1/invitation"), 201)["token"]
    reset = ok(admin.post(f"{member}/reset-link"), 201)["token"]
    world.api = api = suite_with(PASSWORD_LOGIN="false", **MAIL_SETTINGS)
    admin, basic, before = api.bearer(admin.token), basic_header("admin"), world.rows()

    # Only ntfy's routes also take the password in the query.
    answers = {
        (str(operation), world.call(operation, *credential).status_code)
        for operation in operations()
        for credential in [(basic, {}), ({}, as_query(basic))][: 1 + ("/ntfy" in operation.path)]
        if operation.schemes
    }
    assert ("GET /current/user", 401) in answers
    assert {each for each in answers if each[1] != 401} == set()

    account = {"username": "new", "password": PASSWORD}
    for response, status in (
        (api.post("/auth/login", {"username": "admin", "password": PASSWORD}), 401),
        (api.post("/user", {"name": "new", "pass": PASSWORD}), 401),
        (api.post("/auth/register", account), 403),
        (api.post("/auth/register", {**account, "invitation": invitation}), 403),
        (api.post("/auth/forgot", {"username": "admin"}), 403),
        (api.post("/auth/reset", {"token": reset, "password": PASSWORD}), 403),
        (admin.put("/auth/password", {"current_password": PASSWORD, "password": PASSWORD}), 403),
        (admin.post("/api/v1/user", account), 403),
        (admin.post("/api/v1/invitation"), 403),
        (admin.put(f"{member}/password", {"password": PASSWORD}), 403),
        (admin.post(f"{member}/reset-link"), 403),
    ):
        assert "are off" in str(ok(response, status))
    assert world.rows() == before
    options = ok(api.get("/auth/options"))
    assert options["allow_registration"] is options["password_login"] is False
    assert ok(api.get("/gotifyinfo"))["register"] is False


def test_a_token_as_the_password_can_do_no_more_than_the_token(suite_with):
    world = World(suite_with(**MAIL_SETTINGS))
    as_password, before = basic_header("admin", world.owner.device.token), world.rows()
    answers = {
        (str(operation), world.call(operation, as_password).status_code)
        for operation in operations()
        if operation.schemes and not {"clientToken", "ntfyToken"} & set(operation.schemes)
    }
    assert ("POST /current/user/password", 403) in answers
    assert {each for each in answers if each[1] not in {401, 403}} == set()
    login = {"username": "admin", "password": world.owner.device.token}
    error(world.api.post("/auth/login", login), 401)
    assert world.rows() == before


@pytest.mark.parametrize("password_login", ["true", "false"])
def test_both_apps_sign_in_a_user_who_has_no_password(suite_with, user, password_login):
    api = suite_with(PASSWORD_LOGIN=password_login, LOGIN_RATE_LIMIT="1/hour")
    api.sql(update(User).values(password_hash=""))
    typed = api.basic(user.username, user.new_device().token)

    # Gotify's app checks the account, makes a client, and from then on sends that one's token.
    assert ok(typed.get("/current/user"))["name"] == user.username
    phone = Api(api.client, {"X-Gotify-Key": ok(typed.post("/client", {"name": "Pixel"}))["token"]})
    assert ok(phone.get("/current/user"))["name"] == user.username

    # ntfy's app sends the pair with every request.
    assert ok(typed.get("/alerts/auth")) == {"success": True}
    ok(typed.post("/alerts", content="hello"))
    assert ok(typed.get("/v1/account"))["username"] == user.username
    minted = api.basic("", ok(typed.post("/v1/account/token"))["token"])
    assert texts(poll(typed, "alerts")) == texts(poll(minted, "alerts")) == ["hello"]
    assert texts(poll(api, "alerts", **as_query(typed.headers))) == ["hello"]
    assert [each["message"] for each in ok(phone.get("/message"))["messages"]] == ["hello"]


def test_a_user_with_no_password_cannot_log_in_with_an_empty_one(api, user):
    api.sql(update(User).values(password_hash=""))
    for password in ("", " ", "\0"):
        login = api.post("/auth/login", {"username": user.username, "password": password})
        assert login.status_code in {400, 401}
        for path in ("/current/user", "/alerts/auth"):
            ok(api.basic(user.username, password).get(path), 401)
        change = user.put("/auth/password", {"current_password": password, "password": PASSWORD})
        assert change.status_code in {400, 403}


def test_tokens_and_passwords_do_not_lock_each_other_out(suite_with):
    api = suite_with(LOGIN_RATE_LIMIT="2/hour")
    user = api.new_user()
    good, revoked = user.new_device(), user.new_device()
    ok(user.delete(f"/api/v1/client/{revoked.id}"))

    def tries(password):
        phone = api.basic(user.username, password)
        return [phone.get("/current/user").status_code for _ in range(3)]

    assert tries(revoked.token) == [401, 401, 429]
    assert tries(f"tk_{'a' * 29}") == [429] * 3
    assert tries(good.token) == tries(PASSWORD) == [200] * 3
    assert tries("wrong") == [401, 401, 429]
    assert tries(good.token) == [200] * 3


def test_tokens_made_with_an_expiring_token_expire_with_it(api, user, app, clock):
    typed = api.basic(user.username, user.new_device().token)
    api.sql(update(Client).values(ends_at=clock.moment + timedelta(hours=1)))
    made = [
        api.bearer(ok(typed.post(path, {"name": "phone"}))["token"])
        for path in ("/client", "/v1/account/token")
    ]
    lent = api.bearer(ok(typed.get("/application"))[0]["token"])
    for status in (200, 401):
        for each in (typed, *made):
            ok(each.get("/current/user"), status)
        ok(lent.post("/message", {"message": "m"}), status)
        clock.advance(hours=1)
