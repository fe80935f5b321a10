import ssl

import pytest

from tests.support.api import PASSWORD, Account, error, ok
from tests.support.courier import Worker
from tests.support.databases import on_sqlite
from tests.support.mailbox import write_certificate
from tests.support.push_service import PushService

PATH = "/api/v1/destination"


def listed(user):
    return ok(user.get(PATH))["destinations"]


def test_a_message_arrives_signed_encrypted_and_declarative(user, app, browser, worker):
    assert listed(user)[0]["status"] == "Nothing has been sent yet."
    sent = app.send("\x1b[31mdisk\x1b[0m <b>full</b> ☃", "Backup", priority=7, ttl=600)
    worker.run()
    (push,) = browser.pushes
    assert push.notification == {
        "title": "Backup",
        "body": "disk <b>full</b> ☃",
        "navigate": f"http://hearye.test/#/notification/{sent['id']}",
        "icon": "http://hearye.test/assets/icon-192.png",
        "app_badge": 1,
        "tag": f"notification-{sent['id']}",
        "data": {"id": sent["id"], "priority": 7},
    }
    assert (push.headers["ttl"], push.headers["urgency"]) == ("600", "high")
    (shown,) = listed(user)
    assert shown["status"].startswith("Delivered at 2")
    assert (shown["label"], shown["failing"]) == ("127.0.0.1", False)
    assert browser.endpoint not in str(shown)


@on_sqlite
def test_a_message_with_a_key_replaces_the_earlier_push_and_rings(app, browser, worker):
    for key in ("disk", "disk", "cpu"):
        app.send(key=key)
        worker.run(1)
    first, second, other = [(e.headers["topic"], e.notification["tag"]) for e in browser.pushes]
    assert first == second
    assert not set(first) & set(other)
    assert browser.pushes[1].notification["renotify"] is True


@on_sqlite
@pytest.mark.parametrize(
    ("settings", "contact", "console"),
    [
        ({}, "mailto:hearye@example.org", "https://nas.local/push"),
        ({"BASE_URL": "https://a.example.com:8443/x"}, "https://a.example.com", None),
        (
            {"MAIL_FROM": "Ops <ops@example.com>"},
            "mailto:ops@example.com",
            "https://nas.local/push",
        ),
        (
            {"MAIL_FROM": "Acme, Inc. <a@example.org>"},
            "mailto:a@example.org",
            "https://nas.local/push",
        ),
    ],
)
def test_the_contact_looks_real_and_a_tap_leads_to_the_console(
    suite_with, service, settings, contact, console
):
    user = suite_with(WEBHOOK_ALLOW_NETWORKS="127.0.0.1", **settings).new_user()
    browser = service.subscribe(user, console_url="https://nas.local/push/#/destinations")
    assert ok(user.post(f"{browser.path}/test"))["delivered"] is True
    (push,) = browser.pushes
    assert push.claims["sub"] == contact
    assert push.notification["navigate"] == f"{console or settings['BASE_URL']}/#/destinations"


@on_sqlite
def test_a_long_message_is_cut_to_fit_and_shortened_again_after_413(app, browser, worker):
    for letter in ("a", "😀", '"'):
        app.send(letter * 4000, letter * 200, priority=9, repeat=600)
        worker.run(1)
        assert 2790 < browser.pushes[-1].size <= 2803
        assert set(browser.bodies[-1]) == {letter, "…"}
    browser.most_bytes = 1500
    app.send("x" * 4000)
    worker.run(1)
    assert [each.size for each in browser.tried[3:]] == [2803, 1303]
    assert len(browser.pushes) == 4


@pytest.mark.parametrize("status", [404, 410])
def test_a_subscription_that_has_gone_is_removed(user, app, service, browser, worker, status):
    tested = service.subscribe(user, min_priority=10)
    browser.status = tested.status = status
    app.send()
    app.send(priority=9)
    worker.run()
    assert [each["id"] for each in listed(user)] == [tested.id]
    answer = ok(user.post(f"{tested.path}/test"))
    assert answer["delivered"] is False
    assert "the subscription has ended" in answer["status"]
    assert listed(user) == []


@on_sqlite
@pytest.mark.parametrize(
    "words",
    [
        "301 Moved Permanently",
        "403 Forbidden",
        "413 ",
        "429 Too Many Requests",
        "503 Service Unavailable",
    ],
)
def test_any_other_refusal_keeps_the_subscription_and_is_told_in_words(
    user, app, browser, worker, words
):
    browser.status, browser.reason = int(words[:3]), '{"reason":\n"BadJwtToken"}'
    app.send()
    worker.run()
    (shown,) = listed(user)
    assert shown["failing"]
    assert f"the push service answered {words}" in shown["status"]
    assert '{"reason": "BadJwtToken"}' in shown["status"]
    browser.status = 201
    worker.run(6)
    assert browser.bodies == ["hello"]
    assert not listed(user)[0]["failing"]


def test_the_same_endpoint_updates_and_keeps_its_rules_and_place(user, app, browser, worker):
    first = browser.register(user, name="Phone", after=5)
    app.send("owed")
    browser.renew_keys()
    again = browser.register(user)
    assert (again["id"], again["name"], again["after"]) == (first["id"], "Phone", 5)
    worker.run(5)
    assert browser.bodies == ["owed"]
    assert len(listed(user)) == 1


@on_sqlite
def test_subscribing_again_unchanged_wakes_no_worker(api, user, browser):
    browser.register(user, name="Phone")
    before = api.sql("SELECT count(*) FROM events")
    browser.register(user, name="Phone")
    assert api.sql("SELECT count(*) FROM events") == before


@on_sqlite
def test_a_browser_goes_to_its_next_user_but_an_endpoint_alone_takes_nothing(api, user, browser):
    next_user = api.new_user()
    browser.register(next_user)
    assert listed(user) == []
    browser.renew_keys()
    browser.register(user)
    assert len(listed(next_user)) == 1


@on_sqlite
def test_an_endpoint_passes_the_guard_when_saved_and_when_dialled(
    suite_with, user, app, service, browser, clock
):
    strict = suite_with()
    there = strict.log_in(user.username)
    port = service.server_port
    for origin in (f"http://127.0.0.1:{port}", f"https://127.0.0.1:{port}", "https://localhost"):
        body = {"kind": "push", "subscription": {**browser.subscription, "endpoint": origin}}
        assert "WEBHOOK_ALLOW_NETWORKS" in error(there.post(PATH, body), 400)
    app.send()
    Worker(strict, clock).run()
    assert "plain http, and is not in WEBHOOK_ALLOW_NETWORKS" in listed(user)[0]["status"]
    assert browser.tried == []


@on_sqlite
def test_bad_input_names_its_field(user, service):
    good = service.new_browser(user).subscription
    quiet = {"from": "22:00", "to": "07:00", "zone": "UTC"}
    for field, changes in [
        ("kind", {"kind": "pigeon"}),
        ("subscription", {"subscription": None}),
        ("p256dh", {"subscription": {**good, "keys": {**good["keys"], "p256dh": "B" * 87}}}),
        ("auth", {"subscription": {**good, "keys": {**good["keys"], "auth": "é"}}}),
        ("console_url", {"console_url": "https://example.org/" + "a" * 200}),
        ("min_priority", {"min_priority": 11}),
        ("after", {"after": -1}),
        ("from", {"quiet": {**quiet, "from": "24:00"}}),
        ("to", {"quiet": {**quiet, "to": "22:00"}}),
        ("zone", {"quiet": {**quiet, "zone": "Europe"}}),
    ]:
        assert field in error(
            user.post(PATH, {"kind": "push", "subscription": good} | changes), 400
        )
    assert listed(user) == []


def test_a_subscription_ends_when_deleted_and_with_its_user(
    api, user, app, service, browser, worker
):
    deleted = service.subscribe(user)
    app.send()
    ok(user.delete(deleted.path))
    under_way = worker.claim()
    assert len(under_way) == 1
    ok(api.admin().delete(f"/api/v1/user/{user.id}"))
    worker.finish(under_way)
    assert deleted.tried == []
    assert (
        api.sql("SELECT id FROM destinations") == api.sql("SELECT 1 FROM destination_lanes") == []
    )


def test_a_subscription_ends_with_a_password_change(api, user, app, browser, worker):
    change = {"current_password": PASSWORD, "password": "another password"}
    token = ok(user.put("/auth/password", change))["token"]
    app.send()
    worker.run()
    assert browser.tried == listed(api.bearer(token)) == []


def test_signing_out_ends_only_that_logins_subscription(api, user, app, service, worker):
    login = {"username": user.username, "password": PASSWORD, "remember": True}
    here, there = (Account(api.client, ok(api.post("/auth/login", login))["token"]) for _ in "12")
    ended, kept = service.subscribe(here), service.subscribe(there)
    ok(here.delete("/auth/session"))
    app.send()
    worker.run()
    assert (ended.bodies, kept.bodies) == ([], ["hello"])


@on_sqlite
def test_a_push_goes_over_https_only_to_a_trusted_certificate(user, tmp_path, monkeypatch):
    write_certificate(certificate := tmp_path / "certificate.pem", "127.0.0.1")
    serving = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    serving.load_cert_chain(certificate)
    with PushService(serving) as service:
        browser = service.subscribe(user)
        assert "certificate verify failed" in ok(user.post(f"{browser.path}/test"))["status"]
        assert browser.tried == []
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert ok(user.post(f"{browser.path}/test"))["delivered"] is True
    assert browser.titles == ["Test from Hearye"]
    assert browser.pushes[0].claims["aud"] == f"https://127.0.0.1:{service.server_port}"
