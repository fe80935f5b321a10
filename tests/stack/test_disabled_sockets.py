from contextlib import ExitStack

import httpx
import pytest
from websockets.exceptions import InvalidStatus

from tests.support.api import ok
from tests.support.topics import listening, new_topic


def test_disabling_closes_every_kind_of_stream_and_nobody_else_s(stack):
    api, topic = stack.api, new_topic()
    user, member = api.new_user(), api.new_user()
    app, device = user.new_app(topic=topic, anonymous_read=True), user.new_device()
    typed = api.basic(user.username, device.token)
    used, unused = (ok(user.get("/api/v1/ws/ticket"))["ticket"] for _ in range(2))
    ok(user.post(f"{app.path}/member", {"username": member.username}), 201)

    with ExitStack() as opened:
        sockets = [
            opened.enter_context(each)
            for each in (
                user.socket(),
                api.socket(ticket=used),
                device.socket("/stream"),
                typed.socket("/stream"),
                api.basic(user.username).socket("/stream"),
                typed.socket(f"/{topic}/ws"),
                api.socket(f"/{topic}/ws"),
            )
        ]
        responses = [
            opened.enter_context(listening(each, f"/{topic}/json")) for each in (typed, api)
        ]
        bystander = opened.enter_context(member.socket())
        app.send("before")
        for each in (*sockets, *responses):
            assert any("before" in str(each.frame()) for _ in range(2))

        ok(api.log_in("admin").put(f"/api/v1/user/{user.id}", {"disabled": True}))
        assert {each.close_code() for each in sockets} <= {4001, None}
        for each in responses:
            with pytest.raises(httpx.RemoteProtocolError):
                each.frame()
        member.new_app().send("after")
        assert bystander.messages(2) == ["before", "after"]

    with pytest.raises(InvalidStatus, match="401"):
        api.socket(ticket=unused)
