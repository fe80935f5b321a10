"""The routing, limits, cache and logs of deploy/nginx.conf."""

import re
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from hearye import SERVICES
from services import announcements, auth, notifications
from shared.settings import Settings
from tests.support.api import PASSWORD, SETTINGS, Api, error, ok
from tests.support.processes import raw_answer, wait_until

PUBLIC = "/v1/announcements"


@pytest.fixture
def engine():
    """nginx does not know which database is behind the services."""
    return "sqlite"


def test_every_route_reaches_its_owner_with_the_id_that_nginx_logs(stack):
    for name, package in zip(SERVICES, (announcements, auth, notifications), strict=True):
        rules = [
            rule.rule for rule in package.create_app(Settings.load(SETTINGS)).url_map.iter_rules()
        ]
        paths = {re.sub("<.*?>", "1", rule) for rule in rules} - {"/metrics", "/health"}
        for path in (*paths, f"/health/{name}"):
            for spelling in (path, f"/{path}/"):
                id = stack.api.request("OPTIONS", stack.url + spelling).headers["X-Request-Id"]
                assert stack.services[name][0].log.count(f"request_id={id}") == 1, spelling
    wait_until(lambda: id in stack.access_log)


def test_a_service_owns_whole_segments_of_a_path(stack):
    def answered_by(path):
        id = stack.api.get(path).headers.get("X-Request-Id")
        return [name for name in SERVICES if f"request_id={id}" in stack.services[name][0].log]

    for path in ("/user", "/user/1", "/gotifyinfo", "/plugin", "/plugin/1/config", "/auth/none"):
        assert answered_by(path) == ["auth"], path
    for path in ("/auth-alerts", "/messages", "/users", "/api/v1/users", f"{PUBLIC}-old"):
        assert answered_by(path) == [], path


def test_nginxs_own_errors_are_json(stack):
    api, port = stack.api, stack.proxy.port
    for path in (
        "/nothing",
        "/metrics",
        "/assets/",
        "/assets/none.js",
        "/.errors/500",
        "/health/x",
        "/nginx.conf",
    ):
        error(api.get(path), 404)
    error(response := api.post("/openapi.json"), 405)
    assert response.headers["Allow"] == "GET, HEAD"
    error(api.get(PUBLIC, q="x" * 9000), 414)
    error(api.get(PUBLIC, headers={"Cookie": "x" * 40_000}), 400)
    assert raw_answer(port, b"GET /%zz HTTP/1.1\r\n\r\n")[0] == 400
    assert raw_answer(port, b"NOT HTTP\r\n\r\n")[0] == 400


@pytest.mark.parametrize("path", ["/message", "/message/batch", "/auth/login", PUBLIC])
def test_an_oversized_body_is_refused_before_it_is_sent(stack, path):
    # /message takes files, so its limit is higher.
    size = (62 if path == "/message" else 5) * 2**20
    request = f"POST {path} HTTP/1.1\r\nHost: h\r\nContent-Length: {size}\r\n\r\n"
    with socket.create_connection(("127.0.0.1", stack.proxy.port), timeout=10) as raw:
        raw.sendall(request.encode())
        answer = raw.recv(4096)
    assert answer.startswith(b"HTTP/1.1 413")
    assert b'{"error":' in answer


def test_a_deeply_nested_body_is_refused(stack):
    app = stack.api.new_user().new_app()
    assert "nested too deeply" in error(app.post("/message", content=b'{"a":' + b"[" * 10**6), 400)


def test_headers_and_paths_that_are_not_ascii_give_no_500(stack):
    app = stack.api.new_user().new_app()
    names = "Authorization X-App-Token X-Gotify-Key Idempotency-Key Content-Type If-None-Match Host"
    for name in names.split():
        for value in (b"Bearer \xe9\xff", b"Basic \xc3\xa9", b"text/plain; charset=\xe9"):
            for method, path in [
                ("POST", "/message"),
                ("POST", PUBLIC),
                ("GET", f"{PUBLIC}/feed.atom"),
                ("GET", "/client"),
                ("GET", "/image/%ff"),
            ]:
                response = app.request(method, path, {"title": "t", "message": "m"}, {name: value})
                assert response.status_code < 500, (name, value, path)


def test_the_login_limit_sees_the_clients_real_address(stack):
    login = {"username": stack.api.new_user().username, "password": "wrong"}
    statuses = [
        stack.api.post(
            "/auth/login", login, headers={"X-Forwarded-For": f"203.0.113.{number}"}
        ).status_code
        for number in range(11)
    ]
    assert statuses == [401] * 10 + [429]
    with httpx.Client(
        base_url=stack.url, transport=httpx.HTTPTransport(local_address="127.0.0.2")
    ) as elsewhere:
        ok(Api(elsewhere).post("/auth/login", {**login, "password": PASSWORD}))


def test_a_write_shows_at_once_and_an_etag_gives_304(stack):
    path = f"{PUBLIC}/{ok(stack.publisher.post(PUBLIC, {'title': 'v0'}), 201)['id']}"
    for title in ("v1", "v2", "v3"):
        stack.publisher.patch(path, {"title": title})
        assert ok(response := stack.api.get(path))["title"] == title
    assert (
        stack.api.get(path, headers={"If-None-Match": response.headers["ETag"]}).status_code == 304
    )


def test_the_cache_answers_the_overflow_of_a_flood(own_stack):
    stack = own_stack(services=["announcements"])
    withdrawn = ok(stack.publisher.post(PUBLIC, {"title": "Withdrawn"}), 201)
    assert ok(stack.api.get(PUBLIC, headers={"Host": "h"})) == [withdrawn]
    stack.publisher.delete(f"{PUBLIC}/{withdrawn['id']}")
    stack.publisher.post(PUBLIC, {"title": "Incident"})
    time.sleep(2.1)  # The cached list expires in this time, and must not be served afterwards.
    requests = (
        f"GET {PUBLIC} HTTP/1.1\r\nHost: h\r\n\r\n" * 499
        + f"GET {PUBLIC} HTTP/1.0\r\nHost: h\r\n\r\n"
    )

    def flood(_):
        with socket.create_connection(("127.0.0.1", stack.proxy.port), timeout=60) as raw:
            raw.sendall(requests.encode())
            return raw.makefile("rb").read().count(b'"title":"Incident"')

    with ThreadPoolExecutor(40) as pool:
        assert sum(pool.map(flood, range(40))) == 20_000
    assert 0 < stack.services["announcements"][0].log.count("method=GET path=/v1") < 10_000


def test_each_service_can_stop_while_the_others_go_on_and_no_log_holds_a_token(own_stack):
    stack = own_stack(by_command=True)
    api, user = stack.api, stack.api.new_user()
    app, ticket = user.new_app(), ok(user.get("/api/v1/ws/ticket"))["ticket"]
    kept, deleted = (ok(stack.publisher.post(PUBLIC, {"title": title}), 201) for title in "ab")
    ok(api.get(f"{PUBLIC}/{deleted['id']}"))  # This puts it in nginx's cache.
    stack.publisher.delete(f"{PUBLIC}/{deleted['id']}")
    work = {
        "announcements": lambda: stack.publisher.patch(f"{PUBLIC}/{kept['id']}", {"level": 0}),
        "auth": lambda: user.get("/auth/me"),
        "notifications": lambda: api.post(
            "/message", {"title": "t", "message": "m"}, params={"token": app.token}
        ),
    }

    def read_announcements():
        assert ok(api.get(PUBLIC)) == [kept]
        error(api.get(f"{PUBLIC}/{deleted['id']}"), 404)

    read_announcements()
    for stopped in SERVICES:
        (service,) = stack.services[stopped]
        service.stop()
        for name, do in work.items():
            if name == stopped:
                error(response := do(), 503)
                assert "Retry-After" in response.headers
                error(api.get(f"/health/{name}"), 503)
            else:
                ok(do())
                ok(api.get(f"/health/{name}"))
        assert [ok(api.get("/health")) for _ in range(3)] == [{"status": "ok"}] * 3
        api.get("/ws", ticket=ticket, token=user.token)
        read_announcements()
        service.start().wait_for_health()

    stack.proxy.stop()
    logs = "".join([stack.access_log, stack.proxy.log, *(each.log for each in stack.all_services)])
    assert 'path="/ws" status=503' in logs
    assert not [secret for secret in (ticket, user.token, app.token, PASSWORD) if secret in logs]
