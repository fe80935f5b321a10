import re

import pytest

from tests.support.api import App, error, ok
from tests.support.times import SECONDS

PATH = "/api/v1/application"


def test_the_token_is_shown_once_and_stored_hashed(api, user):
    made = ok(user.post(PATH, {"name": "cron"}), 201)
    token = made.pop("token")
    assert re.fullmatch("[0-9a-f]{64}", token)
    assert made == {"id": "1", "name": "cron"}
    assert token not in str(api.sql("SELECT * FROM applications"))

    (listed,) = ok(user.get(PATH))["applications"]
    assert re.fullmatch(SECONDS, listed.pop("created_at"))
    assert listed == {"id": "1", "name": "cron", "description": "", "webhook_url": ""}


def test_an_update_changes_only_what_is_sent(user):
    app = user.new_app(description="nightly", webhook_url="https://nowhere.invalid/hook")
    (before,) = ok(user.get(PATH))["applications"]
    assert ok(user.put(app.path, {"name": "new"})) == {**before, "name": "new"}
    cleared = ok(user.put(app.path, {"description": None, "webhook_url": ""}))
    assert cleared == {**before, "name": "new", "description": "", "webhook_url": ""}


@pytest.mark.parametrize(
    "body",
    [
        {"name": " "},
        {"name": None},
        *(
            {"webhook_url": url}
            for url in ("ftp://a", "a.example", "http://", "http://a:x", "http://a/\r\nb")
        ),
    ],
    ids=str,
)
def test_a_bad_field_is_named(user, body):
    assert error(user.post(PATH, {"name": "n", **body}), 400).startswith(*body)


def test_anothers_application_is_403_and_a_missing_one_404(api, app):
    other = api.new_user()
    assert ok(other.get(PATH)) == {"applications": []}
    for method, suffix in [
        ("PUT", ""),
        ("DELETE", ""),
        ("POST", "/token"),
        ("GET", "/member"),
        ("POST", "/member"),
        ("GET", "/webhook"),
        ("POST", "/webhook/retry"),
        ("POST", "/message"),
    ]:
        body = {"name": "", "token_style": "bad"}  # Judged only after the caller's rights.
        error(api.request(method, app.path + suffix, body), 401)
        error(other.request(method, app.path + suffix, body), 403)
        error(other.request(method, f"{PATH}/99{suffix}", body), 404)


def test_deleting_an_application_takes_its_notifications(user, app):
    app.send("gone")
    user.new_app().send("kept")
    assert ok(user.delete(app.path)) == {"message": "application deleted"}
    assert user.messages() == ["kept"]
    error(app.post("/message", {}), 401)


def test_a_rotated_token_fails_in_every_worker(suite_with, user, app):
    elsewhere = App(suite_with().client, app.id, app.token)
    elsewhere.send()
    (token,) = ok(user.post(f"{app.path}/token")).values()

    error(elsewhere.post("/message", {"title": "t", "message": "m"}), 401)
    App(elsewhere.client, app.id, token).send()
    assert user.inbox()["total"] == 2


def test_a_gotify_shaped_token_is_given_on_request_and_rotation_keeps_the_shape(user):
    app = user.new_app(token_style="gotify")
    for token in (app.token, ok(user.post(f"{app.path}/token"))["token"]):
        assert re.fullmatch(r"A[\w.-]{14}", token)
    assert len(ok(user.post(f"{app.path}/token", {"token_style": "hex"}))["token"]) == 64


def test_the_owner_sets_and_removes_the_image(api, user, app):
    picture = api.get("/image/default.png").content + b"ours"
    path = ok(user.post(f"{app.path}/image", files={"file": picture}))["image"]
    assert api.get(f"/{path}").content == picture
    assert "image" not in ok(user.delete(f"{app.path}/image"))


def test_a_webhook_that_looks_private_comes_with_a_warning(user, app):
    def is_warned(url):
        ok(user.put(app.path, {"webhook_url": url}))
        return "warning" in ok(user.get(f"{app.path}/webhook"))

    assert all(
        map(is_warned, ["http://192.168.1.5/", "http://[::1]/", "http://nas/", "http://a.lan"])
    )
    assert not any(map(is_warned, ["https://hooks.invalid/", ""]))
