import socket as sockets
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import jwt
import pytest
from websockets.exceptions import InvalidStatus

from tests.support.api import PASSWORD, SETTINGS, error, ok


def refusal(api, path="/ws", **query):
    with pytest.raises(InvalidStatus) as refused:
        api.socket(path, **query)
    return refused.value.response.status_code


def test_a_ticket_is_64_hex_uncached_and_good_once(api, user):
    response = user.get("/api/v1/ws/ticket")
    (ticket,) = ok(response).values()
    assert (len(bytes.fromhex(ticket)), response.headers["Cache-Control"]) == (32, "no-store")
    assert refusal(api, ticket=ticket, since="x") == 400

    def try_to_open(_):
        try:
            with api.socket(ticket=ticket):
                return 101
        except InvalidStatus as refused:
            return refused.response.status_code

    with ThreadPoolExecutor(6) as pool:
        assert sorted(pool.map(try_to_open, range(6))) == [101, *[401] * 5]


def test_a_bad_credential_is_401_before_the_upgrade(api, user, app):
    assert [
        refusal(api, **query) for query in ({}, {"ticket": "0" * 64}, {"token": app.token})
    ] == [401] * 3
    assert refusal(api, "/stream", token=user.token) == 401
    error(api.get("/ws", ticket="stale"), 401)
    assert "WebSocket" in error(user.get("/ws"), 400)
    assert "handshake" in error(
        user.get("/ws", headers={"Upgrade": "websocket", "Connection": "upgrade"}), 400
    )


def test_a_socket_gets_its_users_new_notifications_and_nothing_else(stack, api, user, app):
    app.send("before")
    with api.socket(token=user.token) as socket:
        api.new_user().new_app().send("another user's")
        ok(user.put("/api/v1/notification/read"))
        ok(stack.publisher.post("/v1/announcements", {"title": "not asked for"}), 201)
        app.send("after")
        assert socket.messages(1) == ["after"]
        assert "Sec-WebSocket-Extensions" not in socket.connection.response.headers


def test_resuming_has_no_gap_and_no_repeat_while_senders_keep_sending(user, app):
    since = app.send_batch(range(300))[49]["id"]
    with ThreadPoolExecutor(4) as pool:
        sending = [pool.submit(app.send) for _ in range(200)]
        with user.socket(since=since) as socket:
            ids = [int(socket.frame()["notification"]["id"]) for _ in range(450)]
            last = app.send("last")
            assert socket.messages(1) == ["last"]
    assert ids == sorted(set(ids))
    assert int(since) < ids[0] < ids[-1] < int(last["id"])
    assert {int(each.result()["id"]) for each in sending} <= set(ids)


def test_resuming_skips_what_is_gone_and_shows_a_keys_new_text(user, app):
    seen = app.send("10%", key="job")
    user.delete(f"/api/v1/notification/{app.send('deleted')['id']}")
    app.send("50%", key="job")
    done = app.send("done", key="job")
    with user.socket(since=seen["id"], events="notification,ready") as socket:
        assert socket.messages(1) == ["done"]
        assert socket.frame() == {"event": "ready", "since": done["id"]}


def test_a_cursor_from_the_future_still_hears_what_is_new(user, app):
    with user.socket(since=2**62) as socket:
        app.send()
        assert socket.messages(1) == ["hello"]


def test_filters_apply_to_the_backlog_and_to_live_frames(user, app):
    other = user.new_app()

    def send_three(label):
        app.send("quiet", priority=6)
        other.send("elsewhere", priority=9)
        app.send(label, priority=7)

    send_three("old")
    with user.socket(since=0, app_id=app.id, min_priority=7) as socket:
        assert socket.messages(1) == ["old"]
        send_three("new")
        assert socket.messages(1) == ["new"]


def test_state_frames_keep_devices_in_step(user, app):
    with user.socket(events="state") as socket:

        def state():
            frame = socket.frame()
            assert frame.pop("event") == "state"
            return frame

        id = app.send(key="k")["id"]
        for change in ("read", "unread"):
            user.put(f"/api/v1/notification/{id}/{change}")
            assert state() == {"state": change, "id": id, "app_id": app.id}
        new = app.send(key="k")["id"]
        assert state() == {"state": "updated", "id": id, "replaced_by": new, "app_id": app.id}
        user.put("/api/v1/notification/read")
        assert state() == {"state": "read", "up_to": new}
        user.delete(f"/api/v1/notification/{new}")
        assert state() == {"state": "deleted", "id": new, "app_id": app.id}
        user.delete(app.path)
        assert state() == {"state": "deleted", "up_to": new, "app_id": app.id}


def test_members_and_gotify_clients_hear_either_dialect(api, user, app):
    member = api.new_user()
    user.post(f"{app.path}/member", {"username": member.username})
    member.post(f"{app.path}/accept")
    with member.socket() as core, member.new_device().socket("/stream") as gotify:
        app.send("core")
        sent = ok(api.bearer(app.token).post("/message", {"message": "gotify", "priority": 0}))
        assert core.messages(2) == ["core", "gotify"]
        assert gotify.frame()["message"] == "core"
        assert gotify.frame() == sent


def test_a_stalled_reader_is_closed_with_4002_and_delays_nobody(stack, user, app):
    texts = [f"{number:03}" + "😀" * 65_000 for number in range(80)]
    narrow = sockets.socket()
    narrow.setsockopt(sockets.SOL_SOCKET, sockets.SO_RCVBUF, 65536)
    narrow.connect(("127.0.0.1", stack.proxy.port))
    with user.socket(options={"sock": narrow, "max_queue": 1}) as stalled, user.socket() as healthy:
        for text in texts:
            app.send(text)
            assert healthy.messages(1) == [text]
        time.sleep(6.5)  # The stall itself: longer than the 5 s that a full queue may last.

        first = stalled.frame()["notification"]
        assert first["message"] == texts[0]
        assert stalled.close_code() == 4002
    with user.socket(since=first["id"]) as resumed:
        assert resumed.messages(79) == texts[1:]


def test_a_burst_larger_than_the_queue_reaches_a_healthy_reader_whole(user, app):
    texts = [f"{number:04}" * 900 for number in range(3000)]
    with user.socket() as socket, ThreadPoolExecutor(3) as pool:
        sending = [pool.submit(app.send_batch, texts[start::3]) for start in range(3)]
        received = socket.messages(3000)
    in_id_order = sorted(
        (int(each["id"]), each["message"]) for batch in sending for each in batch.result()
    )
    assert received == [text for _, text in in_id_order]


def test_small_incoming_frames_are_ignored_and_a_large_one_closes_with_1009(user):
    with user.socket() as socket:
        for _ in range(3):
            socket.connection.send("x" * 4096)
        assert socket.connection.ping().wait(15)
        socket.connection.send(["x" * 3000, "x" * 3000])
        assert socket.close_code() == 1009


def test_a_socket_closes_when_its_login_expires(api, user):
    claims = {**user.claims, "exp": int(time.time()) + 4}
    brief = api.bearer(jwt.encode(claims, SETTINGS["JWT_SECRET"]))
    ticket = ok(brief.get("/api/v1/ws/ticket"))["ticket"]
    with brief.socket() as by_token, api.socket(ticket=ticket) as by_ticket:
        assert (by_token.close_code(), by_ticket.close_code()) == (4001, 4001)
    assert time.time() >= claims["exp"]


@pytest.mark.parametrize("change", ["password", "deletion"])
def test_a_password_change_or_deletion_closes_every_socket_and_voids_tickets(api, user, change):
    ticket = ok(user.get("/api/v1/ws/ticket"))["ticket"]
    with ExitStack() as opened:
        all_sockets = [opened.enter_context(user.socket()) for _ in range(4)]
        all_sockets.append(opened.enter_context(user.new_device().socket("/stream")))
        if change == "password":
            ok(user.put("/auth/password", {"current_password": PASSWORD, "password": "brand new"}))
        else:
            ok(api.log_in("admin").delete(f"/api/v1/user/{user.id}"))
        assert {each.close_code() for each in all_sockets} == {4001}
    assert refusal(api, ticket=ticket) == 401


def test_revoking_a_client_closes_only_its_sockets(user, app):
    lost, kept = user.new_device(), user.new_device()
    with lost.socket("/stream") as closing, kept.socket("/stream") as staying:
        user.delete(f"/api/v1/client/{lost.id}")
        assert closing.close_code() == 4001
        app.send()
        assert staying.frame()["message"] == "hello"
