import re

from tests.support.api import PASSWORD, error, ok
from tests.support.times import SECONDS

PATH = "/api/v1/user"


def test_only_administrators_manage_users(api, user):
    for method, path in [
        ("GET", PATH),
        ("POST", PATH),
        ("DELETE", f"{PATH}/1"),
        ("PUT", f"{PATH}/1/password"),
        ("POST", f"{PATH}/1/reset-link"),
        ("GET", "/api/v1/invitation"),
        ("POST", "/api/v1/invitation"),
        ("DELETE", "/api/v1/invitation/1"),
    ]:
        error(api.request(method, path), 401)
        error(user.request(method, path), 403)


def test_an_administrator_creates_and_lists_users(api):
    admin = api.admin()
    body = {"username": "ada", "password": PASSWORD, "is_admin": True}
    created = ok(admin.post(PATH, body), 201)
    assert ok(admin.get(PATH)) == {"users": [ok(admin.get("/auth/me")), created]}
    assert re.fullmatch(SECONDS, created.pop("created_at"))
    assert created == {"id": "2", "username": "ada", "is_admin": True}
    error(admin.post(PATH, body), 409)
    assert ok(admin.post(PATH, {"username": "bob", "password": PASSWORD}), 201)["is_admin"] is False


def test_a_deleted_user_takes_their_data_and_their_token_never_names_another(api):
    admin, user = api.admin(), api.new_user()
    app = user.new_app()
    app.send()
    assert ok(admin.delete(f"{PATH}/{user.id}")) == {"message": "user deleted"}

    assert int(api.new_user().id) > int(user.id)
    for path in ("/auth/me", "/api/v1/notification", "/api/admin/announcement"):
        error(user.get(path), 401)
    error(app.post("/message", {}), 401)
    assert api.sql("SELECT id FROM applications UNION ALL SELECT id FROM notifications") == []
    error(admin.delete(f"{PATH}/{user.id}"), 404)


def test_the_last_administrator_cannot_be_deleted(api):
    admin = api.admin()
    assert "last administrator" in error(admin.delete(f"{PATH}/{admin.id}"), 409)
    admin.post(PATH, {"username": "second", "password": PASSWORD, "is_admin": True})
    ok(admin.delete(f"{PATH}/{admin.id}"))


def test_setting_a_password_ends_the_users_logins_and_devices(api, user):
    device = user.new_device()
    answer = api.admin().put(f"{PATH}/{user.id}/password", {"password": "brand new"})
    assert ok(answer) == {"message": "password updated"}
    error(user.get("/auth/me"), 401)
    ok(device.get("/current/user"), 401)
    assert api.log_in(user.username, "brand new").id == user.id


def test_devices_are_listed_and_revoked_by_their_user_alone(api, user):
    device = user.new_device("tablet")
    ok(device.get("/current/user"))
    (listed,) = ok(user.get("/api/v1/client"))["clients"]
    assert listed["name"] == "tablet"
    assert re.fullmatch(SECONDS, listed["last_used_at"])

    error(api.new_user().delete(f"/api/v1/client/{device.id}"), 404)
    ok(user.delete(f"/api/v1/client/{device.id}"))
    ok(device.get("/current/user"), 401)
