"""What only a real connection shows: a slow body, raw header bytes, and an open stream."""

import json
from contextlib import closing
from http.client import HTTPConnection

from tests.support.api import PASSWORD, ok


def test_a_body_that_arrives_after_its_credential_was_revoked_writes_nothing(stack):
    user, body = stack.api.new_user(), json.dumps({"name": "late"}).encode()
    (service,) = stack.services["notifications"]
    with closing(HTTPConnection("127.0.0.1", service.port, timeout=20)) as slow:
        headers = {**user.headers, "Content-Length": len(body)}
        slow.request("POST", "/api/v1/application", body[:1], headers)
        ok(user.get("/api/v1/application"))
        ok(user.put("/auth/password", {"current_password": PASSWORD, "password": "brand new"}))
        slow.send(body[1:])
        assert slow.getresponse().status == 401
    renewed = stack.api.log_in(user.username, "brand new")
    assert ok(renewed.get("/api/v1/application")) == {"applications": []}


def test_a_strangers_share_reaches_a_socket_but_no_phone_until_it_is_accepted(stack):
    stranger, user = stack.api.new_user(), stack.api.new_user()
    app = stranger.new_app()
    ok(stranger.post(f"{app.path}/member", {"username": user.username}), 201)
    with user.socket() as console, user.new_device().socket("/stream") as phone:
        app.send("unasked", priority=10)
        user.new_app().send("own")
        assert console.messages(2) == ["unasked", "own"]
        assert phone.frame()["message"] == "own"
        ok(user.post(f"{app.path}/accept"))
        app.send("welcome")
        assert phone.frame()["message"] == "welcome"


def test_a_socket_opens_with_our_token_beside_a_proxys_own(stack):
    user = stack.api.new_user()
    token, proxied = user.new_device().token, stack.api.bearer("the-proxys")
    with proxied.socket(token=token) as socket, proxied.socket("/stream", token=token) as phone:
        user.new_app().send()
        assert socket.messages(1) == [phone.frame()["message"]] == ["hello"]


def test_a_title_header_may_be_raw_utf_8(stack):
    headers = {"Title": "Tür".encode(), "Content-Type": "text/plain"}
    sent = stack.api.new_user().new_app().post("/message", content="open", headers=headers)
    assert ok(sent)["title"] == "Tür"
