import re
import ssl
import uuid
from datetime import datetime

import pytest
from standardwebhooks import Webhook

from services.notifications.webhooks import transport
from tests.support.api import error, ok
from tests.support.databases import on_sqlite
from tests.support.endpoint import Endpoint
from tests.support.processes import wait_until


@pytest.fixture
def app(user, endpoint):
    return user.new_app(webhook_url=endpoint.url)


def webhook_when(user, app, condition):
    def look():
        webhook = ok(user.get(f"{app.path}/webhook"))
        return condition(webhook) and webhook

    return wait_until(look, 30)


@on_sqlite
def test_each_delivery_has_a_random_id_which_no_other_installation_repeats(app, endpoint):
    app.send_batch("ab")
    ids = {each.headers["webhook-id"] for each in endpoint.wait_for(2)}
    assert [uuid.UUID(each.removeprefix("msg_")).version for each in ids] == [4, 4]


def test_the_stream_frame_is_posted_and_signed(user, app, endpoint):
    with user.socket() as socket:
        app.send("café")
        frame = socket.frame()
    (received,) = endpoint.wait_for(1)
    webhook = webhook_when(user, app, lambda found: found["attempts"])

    assert Webhook(webhook["secret"]).verify(received.body, received.headers) == frame
    assert [(each["status_code"], each["state"]) for each in webhook["attempts"]] == [
        (204, "delivered")
    ]


def test_a_failure_is_retried_with_one_id_and_can_be_sent_again(user, app, endpoint):
    endpoint.respond = lambda request: request.answer(500)
    app.send()
    attempts = webhook_when(user, app, lambda found: found["failed"])["attempts"]
    assert [each["status_code"] for each in attempts] == [500] * 3

    endpoint.respond = lambda request: request.answer(200)
    assert ok(user.post(f"{app.path}/webhook/{attempts[0]['delivery_id']}/retry")) == {"queued": 1}
    webhook_when(user, app, lambda found: found["attempts"][0]["state"] == "delivered")
    assert len(endpoint.received) == 4
    assert len({each.headers["webhook-id"] for each in endpoint.received}) == 1
    assert re.fullmatch("msg_[0-9a-f]{32}", endpoint.received[0].headers["webhook-id"])
    assert attempts[0]["title"] == "Title"
    error(user.post(f"{user.new_app().path}/webhook/{attempts[0]['delivery_id']}/retry"), 404)


def test_retry_after_is_honoured(user, app, endpoint):
    endpoint.respond = lambda request: request.answer(429, Retry_After=600)
    app.send()
    (attempt,) = webhook_when(user, app, lambda found: found["attempts"])["attempts"]
    wait = datetime.fromisoformat(attempt["next_attempt_at"]) - datetime.fromisoformat(
        attempt["attempted_at"]
    )
    assert wait.total_seconds() in {600, 601}


def test_410_disables_the_webhook_until_its_url_is_saved_again(user, app, endpoint):
    endpoint.respond = lambda request: request.answer(410)
    app.send("refused")
    webhook_when(user, app, lambda found: found["disabled_at"] and found["failed"] == 1)
    app.send("while disabled")

    endpoint.respond = lambda request: request.answer(200)
    user.put(app.path, {"webhook_url": endpoint.url})
    assert ok(user.post(f"{app.path}/webhook/retry")) == {"queued": 1}
    webhook_when(user, app, lambda found: not found["pending"])
    assert [each.notification["message"] for each in endpoint.received] == ["refused"] * 2


def test_a_hanging_endpoint_holds_up_no_sender_and_no_other_endpoint(user, app, endpoint):
    endpoint.respond = lambda request: endpoint.closing.wait(60)
    app.send_batch(range(200))
    endpoint.wait_for(1)
    with Endpoint() as healthy:
        user.new_app(webhook_url=healthy.url).send()
        healthy.wait_for(1)
    assert ok(user.get(f"{app.path}/webhook"))["pending"] == 200
    user.delete(app.path)


@pytest.fixture
def post(suite_with):
    def post(url, allow="127.0.0.1"):
        with suite_with(WEBHOOK_ALLOW_NETWORKS=allow, WEBHOOK_TIMEOUT_SECONDS="2").context():
            return transport.post(url, "whsec_AAAA", "msg_1", "{}")

    return post


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "2130706433", "[::ffff:127.0.0.1]"])
def test_the_guard_judges_the_address_however_it_is_spelled(post, endpoint, host):
    assert "not public" in post(endpoint.url.replace("127.0.0.1", host), allow="").error
    assert endpoint.received == []


def test_a_redirect_is_not_followed(post, endpoint):
    endpoint.respond = lambda request: request.answer(307, Location="/elsewhere")
    assert post(endpoint.url.replace("//", "//me:p%40ss@") + "?a=é").status_code == 307
    (received,) = endpoint.received
    assert (received.path, received.headers["authorization"]) == (
        "/hook?a=%C3%A9",
        "Basic bWU6cEBzcw==",
    )


def test_an_interim_answer_is_passed_over(post, endpoint):
    def hint_first(request):
        request.wfile.write(
            b"HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\nHTTP/1.1 102 Wait\r\n\r\n"
        )
        request.answer(204)

    endpoint.respond = hint_first
    assert post(endpoint.url).status_code == 204


def test_a_dripping_answer_is_cut_off_and_a_huge_one_is_not_read(post, endpoint):
    def drip(request):
        for byte in b"HTTP/1.1 200 OK\r\nX-Slow: " + b"x" * 200:
            request.wfile.write(bytes([byte]))
            endpoint.closing.wait(0.3)

    megabytes = []

    def flood(request):
        request.answer(200, Content_Length=200 * 2**20)
        for _ in range(200):
            megabytes.append(request.wfile.write(bytes(2**20)))

    endpoint.respond = drip
    assert post(endpoint.url).error == "no answer within 2 s"
    endpoint.respond = flood
    assert post(endpoint.url).status_code == 200
    assert len(megabytes) < 50


def test_https_needs_a_certificate_that_is_trusted(post, certificate, monkeypatch):
    serving = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    serving.load_cert_chain(*certificate)
    with Endpoint(serving) as endpoint:
        assert "certificate verify failed" in post(endpoint.url).error
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate[0]))
        assert post(endpoint.url).status_code == 204
