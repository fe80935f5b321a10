import json
import re
from datetime import datetime
from pathlib import Path

import pytest

from services.notifications.applications import images
from tests.support.api import Api, error, ok

PNG = Path(images.__file__).with_name("default.png").read_bytes() + b"ours"
EXTRAS = {
    "client::display": {"contentType": "text/markdown"},
    "client::notification": {"click": {"url": "https://example.org/"}},
}


@pytest.fixture
def device(user):
    return user.new_device()


@pytest.fixture
def sender(api, device):
    made = ok(device.post("/application", {"name": "Watchtower", "defaultPriority": 4}))
    return Api(api.client, {"X-Gotify-Key": made["token"]})


def send(sender, **fields):
    return ok(sender.post("/message", {"message": "m", **fields}))


def test_only_the_message_is_required(sender):
    sent = send(sender, title=" ", id=0, appid=0, date="0001-01-01T00:00:00Z", extras=None)
    assert datetime.fromisoformat(sent.pop("date")).year > 2000
    assert sent == {"id": 1, "appid": 1, "message": "m", "title": "Watchtower", "priority": 4}
    assert ok(sender.post("/message", {}), 400) == {
        "error": "Bad Request",
        "errorCode": 400,
        "errorDescription": "message is required",
    }


def test_priority_0_is_kept_and_others_are_clamped(sender):
    assert [send(sender, priority=each)["priority"] for each in (0, -2, 99, None)] == [0, 0, 10, 4]


def test_the_dialect_follows_the_tokens_place_and_shape(api, app, sender):
    short, body = sender.headers["X-Gotify-Key"], {"title": "t", "message": "m"}
    for headers, query, is_gotify in [
        ({"X-App-Token": app.token}, {}, False),
        ({}, {"token": app.token}, False),
        ({"X-Gotify-Key": app.token}, {}, True),
        ({"Authorization": f"Bearer {app.token}"}, {}, True),
        ({"X-App-Token": short}, {}, True),
        ({}, {"token": short}, True),
    ]:
        assert (
            "appid" in ok(api.post("/message", body, headers=headers, params=query))
        ) is is_gotify


def test_proxmox_sends_both_headers_to_a_doubled_slash(sender):
    both = {"Authorization": f"Bearer {sender.headers['X-Gotify-Key']}"}
    assert ok(sender.post("http://hearye.test//message", {"message": "m"}, headers=both))["id"] == 1


def test_a_message_shows_in_both_dialects_whichever_sent_it(user, app, device, sender):
    from_form = ok(sender.post("/message", data={"message": "m", "extras": json.dumps(EXTRAS)}))
    app.send(markdown=True, url="https://example.org/")

    listed = ok(device.get("/message"))["messages"]
    assert listed[1] == from_form
    assert [each["extras"] for each in listed] == [EXTRAS, EXTRAS]
    core = user.inbox()["notifications"]
    assert [(each["markdown"], each["url"]) for each in core] == [
        (True, "https://example.org/")
    ] * 2


@pytest.mark.parametrize(
    "extras",
    ["[]", '"{"', '{"a":NaN}', '{"a":' * 40 + "1" + "}" * 40],
    ids=lambda text: text[:12],
)
def test_extras_that_could_not_be_returned_are_refused(sender, extras):
    refusal = ok(sender.post("/message", content=f'{{"message":"m","extras":{extras}}}'), 400)
    assert refusal["errorDescription"].startswith("extras")


def test_paging_goes_from_newest_to_oldest(app, device, sender):
    app.send_batch("abc")
    send(sender)
    first = ok(device.get(f"/application/{app.id}/message", limit=2))
    assert [each["message"] for each in first["messages"]] == ["c", "b"]
    last = ok(device.get(first["paging"].pop("next")))
    assert first["paging"] == {"size": 2, "limit": 2, "since": 2}
    assert [each["message"] for each in last["messages"]] == ["a"]
    assert last["paging"] == {"size": 1, "limit": 2, "since": 0}
    assert ok(device.get("/message", since=0))["paging"] == {"size": 4, "limit": 100, "since": 0}
    ok(device.get("/message", limit=201), 400)


def test_deletes_answer_with_an_empty_200(user, app, device, sender):
    app.send_batch("ab")
    send(sender)
    for path, left in [
        ("/message/1", ["m", "b"]),
        (f"/application/{app.id}/message", ["m"]),
        ("/message", []),
    ]:
        assert ok(device.delete(path)) is None
        assert user.messages() == left


def test_applications_have_gotifys_shape(device):
    made = ok(device.post("/application", {"name": "a"}))
    assert re.fullmatch(r"A[\w.-]{14}", made["token"])
    listed = {
        "id": 1,
        "name": "a",
        "description": "",
        "internal": False,
        "image": "image/default.png",
        "defaultPriority": 0,
        "lastUsed": None,
    }
    listed["token"] = ok(device.get("/application"))[0]["token"]
    assert ok(device.get("/application")) == [{**made, "token": listed["token"]}] == [listed]
    changes = {"name": "b", "defaultPriority": 8}
    assert ok(device.put("/application/1", changes)) == {**listed, **changes}
    assert ok(device.delete("/application/1")) is None
    assert ok(device.get("/application")) == []


def test_an_image_is_stored_served_and_removed(api, app, device):
    path = ok(device.post(f"/application/{app.id}/image", files={"file": ("x.txt", PNG)}))["image"]
    served = api.get(f"/{path}")
    assert (served.content, served.headers["Content-Type"]) == (PNG, "image/png")

    default = ok(device.delete(f"/application/{app.id}/image"))["image"]
    assert api.get(f"/{default}").content.startswith(b"\x89PNG")
    error(api.get(f"/{path}"), 404)


@pytest.mark.parametrize(
    ("data", "status"),
    [(b"<svg onload='x'/>", 400), (b"text", 400), (b"", 400), (PNG + bytes(1_000_000), 413)],
    ids=["svg", "text", "empty", "large"],
)
def test_only_a_small_real_image_is_taken(app, device, data, status):
    refusal = ok(
        device.post(f"/application/{app.id}/image", files={"file": ("a.png", data, "image/png")}),
        status,
    )
    assert refusal["errorDescription"].startswith("file")


def test_another_users_messages_are_out_of_reach(api, app):
    app.send()
    stranger = api.new_user().new_device()
    assert ok(stranger.get("/message"))["messages"] == []
    for method, path in [
        ("GET", "/application/1/message"),
        ("DELETE", "/application/1/message"),
        ("DELETE", "/message/1"),
        ("DELETE", "/application/1/image"),
    ]:
        ok(stranger.request(method, path), 403)


def test_a_phone_shares_with_the_listed_token_until_it_or_the_application_is_revoked(
    api, user, app
):
    def lent_to(device):
        return Api(api.client, {"X-Gotify-Key": ok(device.get("/application"))[0]["token"]})

    phone, tablet = user.new_device(), user.new_device()
    by_phone, by_tablet = lent_to(phone), lent_to(tablet)
    assert send(by_phone)["appid"] == send(by_tablet)["appid"] == int(app.id)
    ok(phone.post("/auth/logout"))
    ok(by_phone.post("/message", {"message": "m"}), 401)
    send(by_tablet)
    user.post(f"{app.path}/token")
    ok(by_tablet.post("/message", {"message": "m"}), 401)
    send(lent_to(tablet))


def test_a_client_token_sends_as_an_application_that_its_user_owns(api, user, app, device):
    assert send(device, appid=int(app.id))["title"] == "backups"
    assert "appid" in ok(device.post("/message", {"message": "m"}), 401)["errorDescription"]

    member = api.new_user()
    user.post(f"{app.path}/member", {"username": member.username})
    member.post(f"{app.path}/accept")
    theirs = member.new_device()
    assert ok(theirs.get("/application"))[0]["token"] == ""
    ok(theirs.post("/message", {"message": "m", "appid": app.id}), 403)


def test_every_refusal_on_a_gotify_route_has_gotifys_shape(sender):
    for method, path, status in [
        ("GET", "/application/abc/message", 404),
        ("PATCH", "/application", 405),
        ("GET", "/message/1", 405),
        ("PUT", "/message", 405),
        ("POST", "/stream", 405),
        ("PATCH", "/client/1", 405),
        ("GET", "/auth/logout", 405),
    ]:
        assert ok(sender.request(method, path), status)["errorCode"] == status
    error(sender.get("/message/batch"), 405)


def test_an_unknown_token_in_our_own_header_gets_our_own_error(api):
    error(api.post("/message", {"message": "m"}, headers={"X-App-Token": "wrong"}), 401)


def test_sending_with_get_is_told_to_post(api, sender):
    refusal = ok(api.get("/message", token=sender.headers["X-Gotify-Key"], message="hi"), 401)
    assert "use POST" in refusal["errorDescription"]
