"""The WebSocket's limits on time, connections and memory, each test on a stack of its own."""

import socket as sockets

import pytest
from websockets.exceptions import InvalidStatus

from tests.support.api import ok
from tests.support.stack import MESSAGING


def read_to_the_end(port, token):
    """Everything that a client which never answers a ping is sent after the handshake."""
    with sockets.create_connection(("127.0.0.1", port), timeout=20) as raw:
        raw.sendall(
            f"GET /ws?token={token} HTTP/1.1\r\nHost: h\r\n"
            "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n".encode()
        )
        return raw.makefile("rb").read().partition(b"\r\n\r\n")[2]


def test_sockets_are_refused_or_closed_by_each_limit_and_at_shutdown(own_stack):
    stack = own_stack(
        services=MESSAGING,
        WS_PING_SECONDS=0.5,
        WS_PONG_SECONDS=2.5,
        WS_TICKET_SECONDS=1,
        WS_ANONYMOUS_LIMIT=1,
    )
    api, user = stack.api, stack.api.new_user()
    ticket = ok(user.get("/api/v1/ws/ticket"))["ticket"]

    with (
        user.socket() as answering,
        user.new_device().socket("/stream") as phone,
        api.socket("/ws/announcements"),
    ):
        silent = read_to_the_end(stack.proxy.port, user.token)
        assert silent.startswith(b"\x89\x00")
        assert silent.endswith(b"\x88\x09" + (4003).to_bytes(2) + b"no pong")

        for path, query, status in [
            ("/ws", {"ticket": ticket}, 401),
            ("/ws/announcements", {}, 429),
        ]:
            with pytest.raises(InvalidStatus, match=str(status)):
                api.socket(path, **query)

        user.new_app().send()
        assert answering.messages(1) == ["hello"]
        stack.services["notifications"][0].stop()
        assert answering.close_code() == 1012
        # No close frame: Gotify's app catches up only after a failure.
        assert phone.close_code() is None


def test_a_backlog_of_100_000_streams_in_order_in_bounded_memory(own_stack, suite_with):
    sql = suite_with().sql
    stack = own_stack(services=MESSAGING)
    user = stack.api.new_user()
    user.new_app()
    # Written straight into the tables: sending them would take most of the test.
    sql(
        "INSERT INTO notifications (application_id, priority, created_at, markdown, "
        "title, search_text, message) "
        "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 99999) "
        "SELECT 1, 5, CURRENT_TIMESTAMP, false, :title, '', i FROM n",
        title="t" * 400,
    )
    sql(
        "INSERT INTO inbox_entries (notification_id, user_id, application_id, priority, read) "
        f"SELECT id, {user.id}, 1, 5, false FROM notifications"
    )
    sql("ANALYZE")
    (worker,) = stack.services["notifications"][0].children()
    before, growth = worker.memory_info().rss, 0

    with user.socket(since=0) as socket:
        for start in range(0, 100_000, 1000):
            assert [int(text) for text in socket.messages(1000)] == list(range(start, start + 1000))
            growth = max(growth, worker.memory_info().rss - before)
    assert growth < 20 * 2**20, "the worker holds too much of the 55 MB of frames"
