"""Topics read live, through nginx."""

import json
import socket as sockets
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import islice

import httpx
import pytest
from websockets.exceptions import ConnectionClosedOK

from tests.support.api import Api, ok
from tests.support.databases import on_sqlite
from tests.support.processes import wait_until
from tests.support.stack import MESSAGING
from tests.support.topics import listening, new_topic, phone_of, poll, refusal, texts


@pytest.fixture
def app(user, topic):
    return user.new_app(topic=topic)


@pytest.fixture
def phone(user):
    return phone_of(user)


def heard(stream, count):
    return texts(stream.frame() for _ in range(count))


def assert_cut(stream):
    """Check that the stream sends no more events, and breaks off instead of ending cleanly."""
    with pytest.raises(httpx.RemoteProtocolError):
        stream.frame()


@on_sqlite
def test_every_format_opens_gives_the_backlog_and_goes_live(app, phone, topic):
    old = ok(app.post(f"/{topic}?p=5", content="old"))
    query = {"since": "all", "priority": 5}
    with (
        listening(phone, f"/{topic},free/json", **query) as lines,
        listening(phone, f"/{topic}/sse", **query) as sse,
        listening(phone, f"/ntfy/{topic}/raw", **query) as raw,
        phone.socket(f"/{topic},free/ws", {"origin": "https://example.org"}, **query) as socket,
        listening(phone, f"/{topic}/json") as from_now,
    ):
        ok(app.post(f"/{topic}", content="passed over"))
        new = ok(app.post(f"/{topic}?p=5", content="two\nlines"))
        for stream in (lines, socket):
            opened = stream.frame()
            assert list(opened) == ["id", "time", "event", "topic"]
            assert (opened["event"], opened["topic"]) == ("open", f"{topic},free")
            assert [stream.frame(), stream.frame()] == [old, new]
        name, _, _, first, blank, second = islice(sse.lines, 6)
        assert (name, blank) == ("event: open", "")
        assert [json.loads(each.removeprefix("data: ")) for each in (first, second)] == [old, new]
        assert list(islice(raw.lines, 3)) == ["", "old", "two lines"]
        assert from_now.frame()["event"] == "open"
        assert heard(from_now, 1) == ["passed over"]


@on_sqlite
def test_a_polled_socket_closes_after_its_backlog(app, phone, topic):
    app.send_batch(sent := [str(number) for number in range(250)])
    for since, expected in ("all", sent), ("latest", sent[-1:]), ("none", []):
        with phone.socket(f"/{topic}/ws", poll=1, since=since) as socket:
            assert heard(socket, len(expected)) == expected
            with pytest.raises(ConnectionClosedOK):
                socket.frame()


def test_topics_of_several_owners_in_one_commit_come_once_and_in_order(api, user, app, topic):
    theirs, other = new_topic(), api.new_user()
    public, closed = other.new_app(topic=theirs, anonymous_read=True), other.new_app()
    ok(user.put(app.path, {"anonymous_read": True}))
    with (
        listening(phone_of(user), f"/{topic},{theirs}/json") as own,
        api.socket(f"/{topic},{theirs}/ws") as anonymous,
    ):
        # The scheduler delivers in one commit all that fall due together.
        due = datetime.fromtimestamp(own.frame()["time"] + 3, UTC).isoformat()
        anonymous.frame()
        for number in range(4):
            for sender in (app, public, closed):
                body = {"title": "t", "message": f"{sender.id} {number}", "deliver_at": due}
                assert sender.post("/message", body).is_success
        expected = [f"{sender.id} {number}" for number in range(4) for sender in (app, public)]
        assert heard(own, 8) == heard(anonymous, 8) == expected
        app.send("last")
        assert heard(own, 1) == heard(anonymous, 1) == ["last"]


def test_a_reader_who_keeps_reconnecting_under_load_misses_nothing(api, app, phone, topic):
    theirs = new_topic()
    public = api.new_user().new_app(topic=theirs, anonymous_read=True)
    topics, got, since = f"{topic},{theirs}", [], "all"
    with ThreadPoolExecutor(4) as pool:
        sending = [
            pool.submit((app, public)[turn % 2].send_batch, [f"{turn} {n}" for n in range(5)])
            for turn in range(60)
        ]
        for turn in range(12):
            connect, name = (Api.socket, "ws") if turn % 2 else (listening, "json")
            with connect(phone, f"/{topics}/{name}", since=since) as stream:
                stream.frame()
                got += [stream.frame() for _ in range(25)]
            since = got[-1]["id"]
    sent = sorted((int(each["id"]), each["message"]) for job in sending for each in job.result())
    assert texts(got) == [text for _, text in sent]


@on_sqlite
def test_a_stalled_reader_is_cut_and_resumes_with_no_gap(stack, app, phone, topic):
    (service,) = stack.services["notifications"]
    sent = [f"{number:03}" + "x" * 50_000 for number in range(180)]

    def is_connected():
        held = (each for worker in service.children() for each in worker.net_connections())
        return any(each.raddr == narrow.getsockname() for each in held)

    # Straight to the service, so that no buffer of nginx's has to be filled first.
    with sockets.socket() as narrow:
        narrow.setsockopt(sockets.SOL_SOCKET, sockets.SO_RCVBUF, 16384)
        narrow.settimeout(20)
        narrow.connect(("127.0.0.1", service.port))
        request = f"GET /{topic}/json HTTP/1.0\r\nAuthorization: {phone.headers['Authorization']}"
        narrow.sendall(f"{request}\r\n\r\n".encode())
        start = narrow.recv(4096)
        assert start.startswith(b"HTTP/1.1 200")
        for first in range(0, 180, 60):
            app.send_batch(sent[first : first + 60])
        wait_until(lambda: not is_connected(), 30)
        body = (start + narrow.makefile("rb").read()).partition(b"\r\n\r\n")[2]
    opened, *got = map(json.loads, body.split(b"\n")[:-1])
    assert len(got) < len(sent)
    with listening(phone, f"/{topic}/json", since=[opened, *got][-1]["id"]) as resumed:
        resumed.frame()
        assert texts(got) + heard(resumed, len(sent) - len(got)) == sent


@on_sqlite
def test_a_reader_hears_of_clears_and_deletes_in_their_own_inbox_only(api, user, app, topic):
    member, public = api.new_user(), new_topic()
    ok(user.post(f"{app.path}/member", {"username": member.username}), 201)
    ok(member.post(f"{app.path}/accept"))
    user.new_app(topic=public, anonymous_read=True)
    with listening(phone_of(member), f"/{topic},{public}/json") as stream:
        stream.frame()
        sent = app.send(key="job")
        assert stream.frame()["sequence_id"] == "job"
        ok(user.delete(f"/api/v1/notification/{sent['id']}"))  # From the owner's inbox alone.
        ok(app.put(f"/{topic}/job/clear"))
        ok(app.delete(f"/{topic}/job"))
        events = [stream.frame(), stream.frame()]
        app.send("next")
        assert heard(stream, 1) == ["next"]
    assert [(each["event"], each["topic"], each["sequence_id"]) for each in events] == [
        ("message_clear", topic, "job"),
        ("message_delete", topic, "job"),
    ]
    assert texts(poll(phone_of(member), topic, since=events[1]["id"])) == ["next"]


@on_sqlite
def test_a_stream_ends_when_its_credential_is_revoked(api, user, app, topic):
    device = user.new_device()
    with (
        listening(api.bearer(device.token), f"/{topic}/json") as by_token,
        api.bearer(device.token).socket(f"/{topic}/ws") as socket,
        listening(api.basic(user.username), f"/{topic}/json") as by_password,
    ):
        assert {each.frame()["event"] for each in (by_token, socket, by_password)} == {"open"}
        ok(user.delete(f"/api/v1/client/{device.id}"))
        app.send("after")
        assert_cut(by_token)
        assert socket.close_code() == 4001
        assert heard(by_password, 1) == ["after"]
        ok(api.basic(user.username).post("/current/user/password", {"pass": "another one"}))
        assert_cut(by_password)


@on_sqlite
def test_a_stream_ends_when_its_topic_can_no_longer_be_read(api, user):
    member = api.new_user()
    phone = phone_of(member)
    for reader, end in [
        (api, lambda app: user.put(app.path, {"anonymous_read": False})),
        (api, lambda app: user.put(app.path, {"topic": new_topic()})),
        (api, lambda app: user.delete(app.path)),
        (phone, lambda app: user.put(app.path, {"topic": None})),
        (phone, lambda app: user.delete(f"{app.path}/member/{member.id}")),
    ]:
        app = user.new_app(topic=(topic := new_topic()), anonymous_read=reader is api)
        ok(user.post(f"{app.path}/member", {"username": member.username}), 201)
        ok(member.post(f"{app.path}/accept"))
        with listening(reader, f"/{topic}/json") as stream:
            stream.frame()
            ok(end(app))
            app.post("/message", {"title": "t", "message": "secret"})
            assert_cut(stream)


@on_sqlite
def test_streams_under_a_sub_path_are_kept_alive_capped_and_cut_at_shutdown(own_stack):
    # nginx and the service each strip the sub-path, so /ntfy/ntfy/metrics could become /metrics.
    stack = own_stack(
        services=MESSAGING, sub_path="/ntfy", WS_PING_SECONDS=0.3, WS_ANONYMOUS_LIMIT=1
    )
    api, user = stack.api, stack.api.new_user()
    app = user.new_app(topic="alerts", anonymous_read=True)
    for path in ("/metrics", "/ntfy/metrics", "/ntfy/ntfy/metrics", "/ntfy/ntfy/%6detrics/"):
        ok(api.get(path), 404)

    with (
        listening(api, "/ntfy/alerts/json") as lines,
        listening(phone_of(user), "/ntfy/ntfy/alerts/sse") as sse,
        phone_of(user).socket("/ntfy/alerts/ws") as socket,
    ):
        opened, alive = map(json.loads, islice(lines.lines, 2))
        assert (opened["event"], alive["event"], alive["topic"]) == ("open", "keepalive", "alerts")
        assert list(islice(sse.lines, 4))[3] == "event: keepalive"
        refusal(api.get("/ntfy/alerts/json"), 42901)

        ok(app.post("/ntfy/", {"topic": "alerts", "message": "by JSON"}))
        ok(app.post("/ntfy", {"topic": "alerts", "message": "bare"}))
        file = ok(app.put("/ntfy/alerts?f=a.txt&m=file", content="text"))["attachment"]["url"]
        assert file.startswith(f"{stack.url}/file/")
        assert api.get(file).text == "text"
        socket.frame()
        resumed = texts(poll(api, "ntfy/alerts", since=alive["id"]))
        assert heard(lines, 3) == heard(socket, 3) == resumed == ["by JSON", "bare", "file"]

        stack.services["notifications"][0].stop()
        assert_cut(lines)
        # No close frame: the Android app connects again only after a failure.
        assert socket.close_code() is None
