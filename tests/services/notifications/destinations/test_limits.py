import json

from services.notifications.destinations.courier import Courier
from tests.support.api import error, ok
from tests.support.databases import on_sqlite
from tests.support.world import MAIL_SETTINGS

pytestmark = on_sqlite


def test_qr_codes_are_small_and_few(user):
    error(user.get("/api/v1/push/qr", url="http://a.example/" + "😀" * 100), 400)
    statuses = [user.get("/api/v1/push/qr", url="http://a.example/").status_code for _ in range(21)]
    assert statuses == [200] * 20 + [429]


def test_a_user_may_test_destinations_ten_times_a_minute(api, user, service):
    first, second = service.subscribe(user), service.subscribe(user)
    for browser in (first, second) * 5:
        assert ok(user.post(f"{browser.path}/test"))["delivered"] is True
    refused = user.post(f"{first.path}/test")
    assert "tests of destinations" in error(refused, 429)
    assert 0 < int(refused.headers["Retry-After"]) <= 60
    assert len(first.tried) == len(second.tried) == 5
    other = api.new_user()
    assert ok(other.post(f"{service.subscribe(other).path}/test"))["delivered"] is True


def test_a_user_has_only_a_few_mail_destinations(suite_with):
    api = suite_with(**MAIL_SETTINGS)
    user = api.new_user()
    api.sql("UPDATE users SET email = 'on-call@example.org'")
    statuses = [user.post("/api/v1/destination", {"kind": "email"}).status_code for _ in range(6)]
    assert statuses == [201] * 5 + [403]


def test_a_senders_text_mentions_nobody_in_a_chat(api, endpoint):
    admin = api.admin()
    chat = {"kind": "apprise", "url": endpoint.url.replace("http", "json")}
    ok(admin.post("/api/v1/destination", chat), 201)
    admin.new_app().send("@everyone <@&12> mail ops@here.example")
    with api.context():
        courier = Courier()
        for job in courier.claim([]):
            courier.attempt(job)
    (received,) = endpoint.received
    assert (
        json.loads(received.body)["message"] == "@\u200beveryone <@\u200b&12> mail ops@here.example"
    )
