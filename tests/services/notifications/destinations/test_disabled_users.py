"""Nothing leaves the server for a disabled user, and enabling them brings no flood."""

from sqlalchemy import update

from services.notifications.destinations import lanes
from services.notifications.webhooks.queries import applications_with_work
from shared.models import User
from tests.support.api import ok
from tests.support.courier import Worker
from tests.support.databases import on_sqlite

NOTICE = {"title": "Outage", "level": 3, "notify": True}


def switch(api, user, disabled):
    ok(api.admin().put(f"/api/v1/user/{user.id}", {"disabled": disabled}))


def shared_with(api, user):
    admin = api.admin()
    app = admin.new_app()
    ok(admin.post(f"{app.path}/member", {"username": user.username}), 201)
    return app


def test_destinations_get_nothing_meanwhile_and_only_what_is_new_after(
    suite_with, clock, mailbox, service, endpoint
):
    api = suite_with(
        BASE_URL="https://hearye.example.org",
        WEBHOOK_ALLOW_NETWORKS="127.0.0.1/32",
        **mailbox.settings,
    )
    user, worker = api.new_user(), Worker(api, clock)
    app = shared_with(api, user)
    api.sql(update(User).values(email="ops@example.org", is_admin=True))
    chat = {"kind": "apprise", "url": f"json://127.0.0.1:{endpoint.server_port}"}
    for body in ({"kind": "email"}, chat):
        ok(user.post("/api/v1/destination", body), 201)
    browser = service.subscribe(user)

    def counts():
        worker.run(600)
        return len(mailbox.received), len(endpoint.received), len(browser.pushes)

    app.send("before")
    assert counts() == (1, 1, 1)
    switch(api, user, True)
    for priority in (5, 9):
        app.send("meanwhile", priority=priority)
    ok(api.publisher.post("/v1/announcements", NOTICE), 201)
    assert counts() == (1, 1, 1)
    switch(api, user, False)
    assert counts() == (1, 1, 1)
    app.send("after")
    assert counts() == (2, 2, 1)  # Disabling ended the browser's subscription for good.
    ok(api.publisher.post("/v1/announcements", NOTICE), 201)
    assert counts() == (3, 3, 1)
    assert api.log_in(user.username).messages() == ["after", "meanwhile", "meanwhile", "before"]


@on_sqlite
def test_a_send_that_was_planned_before_the_disabling_is_not_made(
    api, user, worker, endpoint, monkeypatch
):
    app, claim = shared_with(api, user), lanes.claim
    api.sql(update(User).values(is_admin=True))
    chat = {"kind": "apprise", "url": f"json://127.0.0.1:{endpoint.server_port}"}
    ok(user.post("/api/v1/destination", chat), 201)
    worker.run(1)
    app.send()

    def disable_first(planned):
        switch(api, user, True)
        return claim(planned)

    monkeypatch.setattr(lanes, "claim", disable_first)
    worker.run(60)
    assert user.get("/auth/me").status_code == 401
    assert endpoint.received == []


@on_sqlite
def test_waiting_messages_and_webhooks_stop_with_their_owner(api, user, worker, endpoint):
    app, member = user.new_app(webhook_url=endpoint.url), api.new_user()
    ok(user.post(f"{app.path}/member", {"username": member.username}), 201)
    first = app.send("alarm", repeat=60)
    for text, delay in (("meanwhile", 100), ("after", 1000)):
        ok(app.post("/message", {"title": "t", "message": text, "delay": delay}), 202)
    with api.context():
        assert applications_with_work() == [int(app.id)]

    for disabled in (True, False):
        switch(api, user, disabled)
        worker.run(300)
        assert [each["id"] for each in member.inbox()["notifications"]] == [first["id"]]
        with api.context():
            assert applications_with_work() == []
    worker.run(500)
    assert member.messages() == ["after", "alarm"]
    webhook = ok(api.log_in(user.username).get(f"{app.path}/webhook"))
    assert (webhook["failed"], webhook["pending"]) == (1, 1)
