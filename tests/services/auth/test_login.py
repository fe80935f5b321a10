import re
import time

import bcrypt
import jwt
import pytest

from tests.support.api import PASSWORD, SETTINGS, Api, error, ok
from tests.support.times import SECONDS

ONE_PER_SERVICE = ("/auth/me", "/api/v1/notification", "/api/admin/announcement")


def register(api, username="ada", password=PASSWORD, **more):
    return api.post("/auth/register", {"username": username, "password": password, **more})


def login(api, username="ada", password=PASSWORD, **options):
    return api.post("/auth/login", {"username": username, "password": password}, **options)


def test_registration_never_makes_an_administrator(api):
    assert ok(register(api, is_admin=True), 201) == {
        "id": "1",
        "username": "ada",
        "is_admin": False,
    }


def test_login_gives_an_hs256_token_for_a_day(api):
    register(api)
    session = ok(login(api, "ADA"))
    claims = jwt.decode(session.pop("token"), SETTINGS["JWT_SECRET"], ["HS256"])
    assert session == {"expires_in": claims["exp"] - claims["iat"]} == {"expires_in": 86400}


def test_me_describes_the_caller(api):
    me = ok(api.new_user("ada").get("/auth/me"))
    assert re.fullmatch(SECONDS, me.pop("created_at"))
    assert me == {"id": "1", "username": "ada", "is_admin": False}


def test_a_wrong_password_and_an_unknown_name_look_the_same(api):
    ok(register(api), 201)
    assert error(login(api, password="wrong"), 401) == error(login(api, "nobody"), 401)
    assert error(api.post("/auth/login", {"username": "ada"}), 400) == "password is required"


def test_every_failed_login_costs_the_same_hashing(suite_with, monkeypatch):
    ok(register(suite_with(BCRYPT_ROUNDS="4"), "imported"), 201)
    api = suite_with(BCRYPT_ROUNDS="6")
    ok(register(api), 201)
    work = []

    def counted(function):
        return lambda secret, salt: work.append(2 ** int(salt[4:6])) or function(secret, salt)

    monkeypatch.setattr(bcrypt, "hashpw", counted(bcrypt.hashpw))
    monkeypatch.setattr(bcrypt, "checkpw", counted(bcrypt.checkpw))
    for username in ("ada", "nobody", "imported"):
        work.clear()
        error(login(api, username, "wrong"), 401)
        assert sum(work) == 2**6, username


@pytest.mark.parametrize(("taken", "again"), [("Ada", "aDA"), ("Jürgen", "JU\u0308RGEN")])
def test_usernames_are_unique_whatever_their_case(api, taken, again):
    register(api, taken)
    assert "username" in error(register(api, again), 409)


def test_passwords_have_6_characters_to_1024_bytes(api):
    assert "password" in error(register(api, password="ééééé"), 400)
    assert "password" in error(register(api, password="é" * 513), 400)
    ok(register(api, "short", "123456"), 201)
    ok(register(api, "long", "é" * 512), 201)


@pytest.mark.parametrize(
    ("password", "lookalike"),
    [
        ("x" * 72, "x" * 73),
        ("x" * 99 + "a", "x" * 99 + "b"),
        ("secret", "secret\0secret"),
        (" padded ", "padded"),
    ],
    ids=["at 72", "past 72", "NUL", "spaces"],
)
def test_every_byte_of_a_password_counts(api, password, lookalike):
    register(api, password=password)
    ok(login(api, password=password))
    error(login(api, password=lookalike), 401)


def test_closed_registration_is_refused_before_the_body_is_judged(suite_with):
    api = suite_with(ALLOW_REGISTRATION="false")
    assert "closed" in error(register(api), 403)
    error(api.post("/auth/register", {}), 403)
    assert ok(api.get("/auth/options")) == {"allow_registration": False}


def test_failed_logins_are_limited_per_address_and_name(suite_with):
    api = suite_with(LOGIN_RATE_LIMIT="2/minute")
    register(api)
    register(api, "bob")
    for _ in range(3):
        ok(login(api))
    assert [login(api, name, "wrong").status_code for name in ("ada", "ADA")] == [401, 401]

    refused = login(api, headers={"X-Forwarded-For": "203.0.113.9"})
    error(refused, 429)
    assert 0 < int(refused.headers["Retry-After"]) <= 60
    ok(login(api, "bob"))
    ok(login(Api(api.client_from("127.0.0.2"))))


def test_a_trusted_proxy_names_the_client(suite_with):
    api = suite_with(LOGIN_RATE_LIMIT="1/minute", TRUSTED_PROXIES="127.0.0.1")
    statuses = [
        login(api, headers={"X-Forwarded-For": chain}).status_code
        for chain in ("203.0.113.1", "203.0.113.2", "198.51.100.1, 203.0.113.2")
    ]
    assert statuses == [401, 401, 429]


def test_the_login_limit_can_be_turned_off(suite_with):
    api = suite_with(LOGIN_RATE_LIMIT="off")
    assert {login(api).status_code for _ in range(15)} == {401}


def test_changing_ones_password_ends_old_logins_in_all_three_services(api):
    admin = api.admin()
    change = {"current_password": "wrong", "password": "brand new"}
    assert "current_password" in error(admin.put("/auth/password", change), 403)

    renewed = ok(admin.put("/auth/password", {**change, "current_password": PASSWORD}))
    for path in ONE_PER_SERVICE:
        assert "revoked" in error(admin.get(path), 401)
        ok(api.bearer(renewed["token"]).get(path))
    ok(login(api, "admin", "brand new"))


def test_forged_and_expired_tokens_are_refused(api, user):
    claims, secret = {**user.claims, "exp": time.time() + 60}, SETTINGS["JWT_SECRET"]
    ok(api.bearer(jwt.encode(claims, secret)).get("/auth/me"))
    for token in (
        jwt.encode(claims, secret[::-1]),
        jwt.encode(claims, None, "none"),
        jwt.encode({**claims, "exp": time.time() - 1}, secret),
    ):
        error(api.bearer(token).get("/auth/me"), 401)


def test_the_token_says_who_is_an_administrator_but_the_database_decides(api, user):
    admin = api.admin()
    assert (admin.claims["is_admin"], user.claims["is_admin"]) == (True, False)
    api.sql("UPDATE users SET is_admin = false")
    error(admin.get("/api/v1/user"), 403)
