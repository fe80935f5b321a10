"""The shape of the errors that nginx makes itself. No service runs, so every route gives 503."""

import pytest

from services.notifications.ntfy.protocol import RESERVED
from tests.support.processes import raw_answer
from tests.support.stack import Stack

HEX = "0123456789abcDEF" * 4
GOTIFY = "A1b2c3d4e5f6g7h"


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("nginx"), "", services=[], sub_path="/a.b") as stack:

        def send(line, *headers):
            request = "\r\n".join([f"{line} HTTP/1.1", "Host: h", *headers, "", ""])
            return raw_answer(stack.proxy.port, request.encode())

        yield send


@pytest.mark.parametrize(
    "request_lines",
    [
        *(
            [f"GET /{path}"]
            for path in ("application", "client", "user/1", "plugin", "version", "gotifyinfo")
        ),
        ["GET /stream?token=x"],
        ["POST /current/user/password"],
        ["POST /auth/logout"],
        ["DELETE /message/7"],
        ["DELETE /message"],
        ["GET //message/?limit=1"],
        ["GET /a.b/message"],
        [f"POST /message?title=t&token={GOTIFY}"],
        [f"POST /message?token={HEX}0"],
        ["POST /message", f"X-Gotify-Key: {HEX}"],
        ["POST /message?token=", f"Authorization: bearer {HEX}"],
    ],
    ids=str,
)
def test_a_refusal_on_a_gotify_route_has_gotifys_shape(ask, request_lines):
    assert ask(*request_lines) == (
        503,
        {
            "error": "Service Unavailable",
            "errorCode": 503,
            "errorDescription": "the service is unavailable; try again shortly",
        },
    )


@pytest.mark.parametrize(
    "request_lines",
    [
        ["POST /message"],
        [f"POST /message?token={HEX}&title=t"],
        [f"POST /message?token={HEX}", "Authorization: Bearer a-proxys-own"],
        [f"POST /message?apptoken={GOTIFY}"],
        ["POST /message", "Authorization: Basic YTpi"],
        ["POST /message", f"X-App-Token: {GOTIFY}", f"X-Gotify-Key: {GOTIFY}"],
        [f"POST /message/batch?token={GOTIFY}"],
        ["POST /auth/login"],
        ["GET /api/v1/user"],
        ["GET /a.b/api/v1/application"],
        ["GET /ws?next=/stream"],
    ],
    ids=str,
)
def test_a_refusal_on_any_other_route_has_the_cause_alone(ask, request_lines):
    assert ask(*request_lines) == (503, {"error": "the service is unavailable; try again shortly"})


@pytest.mark.parametrize(
    ("query", "header", "status", "phrase", "cause"),
    [
        ("", "Cookie: " + "x" * 40_000, 400, "Bad Request", "too large"),
        ("", "Transfer-Encoding: gzip", 501, "Not Implemented", "not supported"),
        ("", f"Content-Length: {62 * 2**20}", 413, "Request Entity Too Large", "1 MiB"),
        ("&message=" + "x" * 9000, "A: b", 414, "Request-URI Too Long", "in the body"),
        ("&message=" + "x" * 40_000, "A: b", 414, "Request-URI Too Long", "in the body"),
    ],
    ids=["header", "encoding", "body", "url", "url beyond the buffer"],
)
def test_each_kind_of_refusal_follows_the_senders_dialect(
    ask, query, header, status, phrase, cause
):
    core_status, core = ask(f"POST /message?token={HEX}{query}", header)
    assert (core_status, list(core)) == (status, ["error"])
    assert cause in core["error"]
    assert ask(f"POST /message?token={GOTIFY}{query}", header) == (
        status,
        {"error": phrase, "errorCode": status, "errorDescription": core["error"]},
    )


def test_a_method_that_nginx_never_passes_on_is_refused_in_gotifys_shape(ask):
    assert ask("TRACE /client")[1]["errorCode"] == 405


def test_a_refusal_on_an_ntfy_route_has_ntfys_shape(ask):
    away = {"code": 50301, "http": 503, "error": "the service is unavailable; try again shortly"}
    for line in (
        "POST /",
        "POST /a.b/",
        "PUT /auth-alerts",
        "DELETE /alerts/7",
        "GET /a,b/json?poll=1",
        "GET /a.b/ntfy/message/sse",
        "POST /ntfy/message",
        "GET /v1/health",
        "POST /v1/account/token",
    ):
        assert ask(line) == (503, away), line
    for line, header, code in [
        ("PUT /alerts", f"Content-Length: {62 * 2**20}", 41301),
        ("POST /", f"Content-Length: {62 * 2**20}", 41301),
        ("GET /alerts/publish?m=" + "x" * 9000, "A: b", 41401),
        ("POST /alerts", "Cookie: " + "x" * 40_000, 40000),
        ("GET /v1/version", "A: b", 40401),
        ("GET /ntfy/alerts", "A: b", 40401),
    ]:
        status, body = ask(line, header)
        assert (list(body), body["code"]) == (["code", "http", "error"], code)
        assert status == body["http"] == code // 100


def test_nginx_reserves_the_segments_that_the_service_does(ask):
    for name in RESERVED - {"ntfy"}:
        assert "http" not in ask(f"POST /{name}")[1] | ask(f"GET /{name}/json")[1], name
        assert "http" in ask(f"POST /{name}s")[1], name
