import pytest

from services import auth
from services.auth import remembering
from shared.errors import Unavailable
from tests.support.api import PASSWORD, error, ok


@pytest.fixture
def remember(api, user):
    body = {"username": user.username, "password": PASSWORD, "remember": True}
    return lambda **fields: ok(api.post("/auth/login", body | fields))


def refresh(api, login):
    return api.post("/auth/refresh", {"refresh_token": login["refresh_token"]})


def devices(user):
    return ok(user.get("/api/v1/client"))["clients"]


def test_only_a_login_that_asks_is_remembered(user, remember):
    assert set(remember(remember=False)) == {"token", "expires_in"}
    assert devices(user) == []


def test_a_refresh_token_outlives_its_login_token_and_is_stored_hashed(api, clock, remember):
    login = remember()
    clock.advance(days=2)
    assert "expired" in error(api.bearer(login["token"]).get("/auth/me"), 401)
    for _ in range(2):
        response = refresh(api, login)
        assert "no-store" in response.headers["Cache-Control"]
        assert ok(response)["expires_in"] == 86400
        ok(api.bearer(ok(response)["token"]).get("/auth/me"))
    assert login["refresh_token"] not in str(api.sql("SELECT * FROM clients"))


def test_a_remembered_login_is_listed_under_devices(api, clock, user, remember):
    user.new_device()
    remember()
    phone, other, own = devices(api.bearer(remember(device="Firefox on Linux")["token"]))
    assert not {"lapses_at", "current"} & set(phone)
    assert (other["name"], "current" in other) == ("Browser", False)
    assert (own["name"], own["current"]) == ("Firefox on Linux", True)
    assert own["lapses_at"] == clock.text(90 * 86400)


@pytest.mark.parametrize("way", ["revoked", "signed out"])
def test_ending_a_remembered_login_ends_its_tokens_in_every_service_and_no_others(
    api, user, remember, way
):
    login, other = remember(), remember()
    tokens = [login["token"], ok(refresh(api, login))["token"]]
    if way == "revoked":
        ok(user.delete(f"/api/v1/client/{devices(user)[0]['id']}"))
    else:
        ok(api.bearer(tokens[1]).delete("/auth/session"))

    assert "log in again" in error(refresh(api, login), 401)
    for token in tokens:
        for path in ("/auth/me", "/api/v1/notification", "/api/admin/announcement"):
            error(api.bearer(token).get(path), 401)
    ok(refresh(api, other))
    ok(user.get("/auth/me"))


def test_a_remembered_login_lapses_after_90_idle_days_and_each_use_starts_them_again(
    api, clock, user, remember
):
    used, idle = remember(device="used"), remember(device="idle")
    clock.advance(days=89, hours=23)
    ok(refresh(api, used))
    clock.advance(hours=1)
    assert "lapsed" in error(refresh(api, idle), 401)
    assert [each["name"] for each in devices(api.log_in(user.username))] == ["used"]
    with api.context():
        assert auth.prune()["lapsed logins"] == 1
    clock.advance(days=89)
    ok(refresh(api, used))


def test_a_remembered_login_ends_with_the_password_and_with_the_user(api, user, remember):
    login = remember()
    change = {"current_password": PASSWORD, "password": "battery staple", "remember": True}
    renewed = ok(api.bearer(login["token"]).put("/auth/password", change))
    error(refresh(api, login), 401)
    ok(refresh(api, renewed))

    ok(api.admin().delete(f"/api/v1/user/{user.id}"))
    error(refresh(api, renewed), 401)


def test_refresh_tokens_and_other_tokens_are_not_interchangeable(api, user, app, remember):
    token = (login := remember())["refresh_token"]
    ((stored,),) = api.sql("SELECT token_hash FROM clients")
    for offered in (token, token[1:], f"refresh:{token}", stored):
        ok(api.get("/current/user", headers={"X-Gotify-Key": offered}), 401)
        ok(api.get("/message", token=offered), 401)
        ok(api.get("/ws", token=offered), 401)
        ok(api.bearer(offered).get("/auth/me"), 401)
    for other in (user.new_device().token, app.token, login["token"], stored):
        error(refresh(api, {"refresh_token": other}), 401)


def test_past_50_the_login_idle_for_longest_is_forgotten(api, clock, user, remember):
    first = remember()
    second = remember()
    clock.advance(hours=1)
    ok(refresh(api, first))
    assert ("credentials",) not in api.sql("SELECT kind FROM events")
    for _ in range(49):
        remember()
    assert len(devices(user)) == 50
    ok(refresh(api, first))
    error(refresh(api, second), 401)
    # This event closes the login's sockets.
    assert ("credentials",) in api.sql("SELECT kind FROM events")


def test_a_login_that_cannot_be_stored_still_works(api, remember, monkeypatch):
    def full(*_):
        raise Unavailable("the disk is full")

    monkeypatch.setattr(remembering, "remember", full)
    login = remember()
    assert "refresh_token" not in login
    ok(api.bearer(login["token"]).get("/auth/me"))


def test_a_phones_token_can_neither_see_nor_end_a_remembered_login(api, user, remember):
    login, phone = remember(), user.new_device()
    assert [each["name"] for each in ok(phone.get("/client"))] == ["phone"]
    ok(phone.delete("/client/1"), 404)
    ok(refresh(api, login))
