"""What must be the same behind nginx and without it, and with either of gunicorn's parsers."""

from importlib.util import find_spec

import httpx
import pytest

from tests.support.api import ADMIN_TOKEN, SETTINGS, Api, http_api, ok
from tests.support.processes import HEARYE, Server, free_port, raw_answer, require_program
from tests.support.topics import listening, phone_of, refusal

PARSERS = ["python", *(["fast"] if find_spec("gunicorn_h1c") else [])]
WAYS = [("nginx", "python"), *(("no nginx", parser) for parser in PARSERS)]

pytestmark = pytest.mark.xdist_group("ways in")


@pytest.fixture(scope="module", params=WAYS, ids=", ".join)
def server(request, tmp_path_factory):
    front, parser = request.param
    if front == "nginx":
        require_program("nginx", "nginx")
    port = free_port()
    with Server(
        [*HEARYE, "up", *([] if front == "nginx" else ["--no-nginx"])],
        port,
        tmp_path_factory.mktemp("up") / "log",
        LISTEN_ADDR=f"127.0.0.1:{port}",
        GUNICORN_CMD_ARGS=f"--http-parser {parser}",
        TRUSTED_PROXIES="127.0.0.1,192.0.2.0/24,::1",
        **SETTINGS,
    ) as running:
        running.wait_for(lambda: "Hearye is running" in running.log)
        yield running


@pytest.fixture
def api(server):
    with (api := http_api(server.url)).client:
        yield api


@pytest.fixture
def stranger(server):
    """A peer that is not among the trusted proxies."""
    transport = httpx.HTTPTransport(local_address="127.0.0.2", verify=False)
    with httpx.Client(base_url=server.url, transport=transport) as client:
        yield Api(client)


def test_a_chunked_body_and_an_unescaped_query_are_read(server, app):
    chunks = iter([b'{"title":"t",', b'"message":"m"}'])
    assert ok(app.post("/message", content=chunks))["message"] == "m"
    for encoding in ("utf-8", "cp1252"):
        request = f"POST /message?title=Tür&message=m&token={app.token} HTTP/1.0\r\nHost: h\r\n\r\n"
        assert raw_answer(server.port, request.encode(encoding))[1]["title"] == "Tür"


@pytest.mark.parametrize(
    ("rest", "status"),
    [
        (" HTTP/one\r\n", 400),
        ("&title=two words&token=hidden HTTP/1.1\r\nHost: h\r\n", 400),
        ("&title=\x01 HTTP/1.1\r\nHost: h\r\n", 400),
        (" HTTP/1.1\r\nHost: h\r\nContent-Length: many\r\n", 400),
        (f"&message={'x' * 9000} HTTP/1.1\r\nHost: h\r\n", 414),
    ],
    ids=["version", "space", "control", "length", "long"],
)
def test_a_malformed_request_gets_json_and_its_token_is_never_quoted(server, rest, status):
    found, body = raw_answer(server.port, f"POST /message/batch?token=hidden{rest}\r\n".encode())
    assert (found, list(body)) == (status, ["error"])
    assert "hidden" not in body["error"] + server.log


def test_a_body_with_no_length_reaches_the_service_which_says_why_it_refuses(server, app):
    request = f"POST /message HTTP/1.1\r\nHost: h\r\nX-App-Token: {app.token}\r\n\r\n"
    refusal = "path=/message status=400"
    before = server.log.count(refusal)
    status, body = raw_answer(server.port, request.encode() + b'{"title":"t","message":"m"}')
    assert (status, "no body arrived" in body["error"]) == (400, True)
    assert server.log.count(refusal) == before + 1


def test_a_message_sent_to_the_console_is_told_where_to_go(api, app):
    for response in (api.post("/", params={"token": app.token}), app.put("/", {"message": "m"})):
        assert "POST to /message" in ok(response, 400)["error"]
    assert "POST to /message" in ok(api.post("/", params={"token": "0" * 64}), 401)["error"]


def test_a_service_answers_for_the_whole_of_its_segments_and_for_no_other(server, api):
    for path, is_a_services in [
        ("/client/x/y", True),
        ("/api/v1/notification/x", True),
        ("/clients", False),
        ("/api/v1/nothing", False),
    ]:
        assert api.get(path).status_code == 404
        assert (f"path={path} " in server.log) is is_a_services
    assert api.get("/client/x/y").json()["errorCode"] == 404


def test_a_sign_on_proxys_large_cookie_stops_nothing(user):
    user.headers["Cookie"] = "session=" + "x" * 30_000
    for path in ("/", "/assets/main.js", "/auth/me", "/v1/announcements"):
        assert user.get(path).status_code == 200, path
    with user.socket() as socket:
        user.new_app().send()
        assert socket.messages(1) == ["hello"]


def test_links_are_https_when_a_trusted_proxy_says_so(api, stranger):
    def scheme(peer, said):
        page = peer.bearer(ADMIN_TOKEN).get("/api/admin/announcement", {"X-Forwarded-Proto": said})
        return ok(page)["links"]["first"].partition(":")[0]

    assert {scheme(api, said) for said in ("https", "HTTPS", "https, http", "wss")} == {"https"}
    assert scheme(api, "http") == scheme(stranger, "https") == "http"


@pytest.mark.parametrize(
    ("forwarded", "client"),
    [
        ("203.0.113.1", "203.0.113.1"),
        ("203.0.113.9, 203.0.113.2, 192.0.2.7", "203.0.113.2"),
        ("203.0.113.3:51234", "203.0.113.3"),
        ("[2001:db8::4]:51234, ::ffff:192.0.2.7", "2001:db8::4"),
    ],
)
def test_the_client_is_the_nearest_hop_that_is_not_a_trusted_proxy(
    server, api, stranger, forwarded, client
):
    for peer, expected in [(api, client), (stranger, "127.0.0.2")]:
        id = peer.get("/auth/options", {"X-Forwarded-For": forwarded}).headers["X-Request-Id"]
        (line,) = [each for each in server.log.splitlines() if id in each]
        assert f" client={expected} " in line


def test_topics_stream_line_by_line_at_the_root_and_under_ntfy(api, user):
    phone = phone_of(user)
    for prefix in ("", "/ntfy"):
        path = f"{prefix}/auth-alerts"
        with listening(phone, f"{path}/json") as lines, phone.socket(f"{path}/ws") as socket:
            assert lines.frame()["event"] == socket.frame()["event"] == "open"
            for _ in range(2):
                sent = ok(phone.post(path, content="m", headers={"Title": "Tür 🚪".encode()}))
                assert (sent["title"], lines.frame(), socket.frame()) == ("Tür 🚪", sent, sent)
        # A proxy in front of Hearye holds lines back unless it is told not to.
        assert lines.headers["X-Accel-Buffering"] == "no"
        assert ok(api.get(f"{prefix}/v1/health")) == {"healthy": True}
        refusal(api.get(f"{prefix}/v1/version"), 40401)
        assert api.request("OPTIONS", path).headers["Access-Control-Allow-Origin"] == "*"
        for page in (path, f"{path}/page", f"{path}/a/b/c"):
            assert api.get(page).status_code == 404, page


def test_no_spelling_reaches_the_metrics(server):
    paths = (
        "/metrics /metrics/ //metrics /%6detrics /metrics%2f /metrics?/json /metrics/json "
        "/ntfy/metrics /ntfy/../metrics /metrics/../a/json /a/json/../../metrics /v1/../metrics"
    )
    for path in paths.split():
        request = f"GET {path} HTTP/1.1\r\nHost: h\r\n\r\n"
        assert raw_answer(server.port, request.encode())[0] == 404, path


def test_the_files_that_make_the_console_an_app_are_served(api):
    for path, kind in ("/sw.js", "javascript"), ("/manifest.webmanifest", "manifest+json"):
        assert kind in api.get(path).headers["Content-Type"]
