"""Changes too large for one transaction. A step is cut to two rows, so a few count as many."""

import os
import random
from contextlib import closing
from unittest.mock import patch

import pytest

from services.notifications.inbox.sweeping import sweep_all, sweep_some
from shared import removal
from shared.database import database
from tests.support.api import PASSWORD, error, ok
from tests.support.suite import Suite

INBOX = "/api/v1/notification"


@pytest.fixture
def small_steps():
    with patch.object(removal, "STEP_ROWS", 2):
        yield


def finish(api):
    with api.context():
        sweep_all()


def count(api, rows):
    return api.sql(f"SELECT count(*) FROM {rows}")[0][0]


class Office:
    """Three users. Each owns an application, and shares it with the others."""

    def __init__(self, api):
        self.api, self.admin = api, api.admin()
        self.users = [api.new_user(name) for name in ("ann", "ben", "cy")]
        self.devices = [user.new_device() for user in self.users]
        self.apps = [user.new_app(topic=user.username) for user in self.users]
        for owner, app in zip(self.users, self.apps, strict=True):
            for member in self.users:
                if member is not owner:
                    ok(owner.post(f"{app.path}/member", {"username": member.username}), 201)
                    ok(member.post(f"{app.path}/accept"))
            app.send_batch(range(6))

    def act(self, what, who, which, id):
        user, app, one = self.users[who], self.apps[which], {"app_id": self.apps[which].id}
        batch = [{"title": "T", "message": "m", "key": "k"}] + [{"title": "T", "message": "n"}] * 4
        return {
            "send": lambda: app.post("/message/batch", {"messages": batch}),
            "read": lambda: user.put(f"{INBOX}/{id}/read"),
            "unread": lambda: user.put(f"{INBOX}/{id}/unread"),
            "delete": lambda: user.delete(f"{INBOX}/{id}"),
            "read all": lambda: user.put(f"{INBOX}/read"),
            "read one's": lambda: user.put(f"{INBOX}/read", params=one),
            "delete all": lambda: user.delete(INBOX),
            "delete one's": lambda: user.delete(INBOX, params=one),
            "leave": lambda: user.delete(f"{app.path}/member/{user.id}"),
            "delete application": lambda: self.users[which].delete(app.path),
            "delete user": lambda: self.admin.delete(f"/api/v1/user/{user.id}"),
        }[what]().status_code

    def view(self, who, which):
        user, app = self.users[who], self.apps[which]
        filters = [{}, {"read": "true"}, {"read": "false"}, {"q": "n", "read": "false"}]
        answers = [
            *(user.get(INBOX, limit=100, **each) for each in filters),
            user.get(INBOX, app_id=app.id, read="false", limit=3, offset=2),
            user.get(f"{INBOX}/unread"),
            user.get("/api/v1/application", shared="true"),
            self.users[which].get(f"{app.path}/member"),
            self.devices[who].get("/message"),
            app.get("/message/key/k"),
            self.admin.get("/api/v1/user"),
        ]
        return [(each.status_code, _timeless(each.json())) for each in answers]


def _timeless(value):
    if isinstance(value, dict):
        shown = {name: each for name, each in value.items() if not name.endswith(("_at", "date"))}
        if "read_by" in shown:  # Readers are listed by time, which differs between the two offices.
            shown["read_by"] = sorted(each["id"] for each in shown["read_by"])
        return {name: _timeless(each) for name, each in shown.items()}
    return list(map(_timeless, value)) if isinstance(value, list) else value


# After a change to marks or sweeps, try more sequences with SEEDS=50.
@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", "1"))))
def test_half_swept_inboxes_answer_as_fully_swept_ones_do(api, engine, new_database, seed):
    chance = random.Random(seed)
    usual = ["send"] * 3 + ["read", "unread", "unread", "delete", "read all", "read one's"]
    acts = chance.choices([*usual, "delete all", "delete one's"], k=50)
    acts[30::8] = ["leave", "delete application", "delete user"]
    with closing(Suite(new_database(engine))) as other:
        at_once, in_steps, half_swept = Office(other), Office(api), 0
        for number, what in enumerate(acts):
            who, which = chance.randrange(3), chance.randrange(3)
            id = chance.randint(1, 18 + 5 * acts[:number].count("send"))
            status = at_once.act(what, who, which, id)
            with patch.object(removal, "STEP_ROWS", 2):
                assert in_steps.act(what, who, which, id) == status, (number, what)
                if chance.random() < 0.3:
                    with api.context():
                        database().write(chance.choice([sweep_some, removal.remove_some]))
            half_swept += bool(count(api, "memberships WHERE unswept_up_to IS NOT NULL"))
            for reader in {who, chance.randrange(3)}:
                assert in_steps.view(reader, which) == at_once.view(reader, which), (number, what)
        assert half_swept > len(acts) / 2

        finish(api)
        for rows in (
            "SELECT id FROM users",
            "SELECT id FROM applications",
            "SELECT id FROM notifications",
            "SELECT application_id, user_id, total, unread, unswept_up_to FROM memberships",
            "SELECT notification_id, user_id, read FROM inbox_entries WHERE deleted_at IS NULL",
        ):
            assert sorted(api.sql(rows)) == sorted(other.sql(rows))


@pytest.mark.usefixtures("small_steps")
def test_the_stored_counts_stay_true_for_an_older_release_during_a_sweep(api, user, app):
    app.send_batch("abcdefg")
    ok(user.put(f"{INBOX}/read"))
    assert user.inbox(read="false")["total"] == 0
    assert count(api, "inbox_entries WHERE NOT read") == 5
    assert api.sql("SELECT total, unread FROM memberships") == [(7, 5)]


@pytest.mark.usefixtures("small_steps")
def test_a_deleted_application_frees_its_topic_and_its_place_at_once(suite_with):
    api = suite_with(MAX_APPLICATIONS_PER_USER="1")
    user = api.new_user()
    app = user.new_app(topic="alarms", webhook_url="https://hooks.invalid/")
    app.send_batch("abcdefg")
    ok(app.post("/message", {"title": "T", "message": "m"}, headers={"Idempotency-Key": "once"}))
    ok(app.post("/message", {"title": "T", "message": "later", "delay": "1h"}), 202)

    ok(user.delete(app.path))
    assert count(api, "notifications") == 8
    assert count(api, "waiting_messages") == 0
    error(user.delete(app.path), 404)
    error(app.post("/message", {"title": "T", "message": "m"}), 401)
    user.new_app(topic="alarms").send("new")
    assert user.messages() == ["new"]

    finish(api)
    assert user.messages() == ["new"]
    assert [count(api, each) for each in ("applications", "notifications")] == [1, 1]
    assert [count(api, each) for each in ("deliveries", "idempotency_keys")] == [0, 0]


@pytest.mark.usefixtures("small_steps")
def test_a_deleted_user_is_locked_out_and_their_name_is_free_at_once(api):
    admin, user = api.admin(), api.new_user("dana")
    phone, app = user.new_device(), user.new_app()
    app.send_batch("abcdefg")

    ok(admin.delete(f"/api/v1/user/{user.id}"))
    assert count(api, "users") == 2
    refused = [user.get(INBOX), phone.get("/message"), app.post("/message", {"message": "m"})]
    for name in ("dana", f"DELETED {user.id}"):
        refused.append(api.post("/auth/login", {"username": name, "password": PASSWORD}))
    assert {each.status_code for each in refused} == {401}
    error(admin.put(f"/api/v1/user/{user.id}", {"disabled": False}), 404)
    assert api.new_user("dana").messages() == []

    finish(api)
    assert api.sql("SELECT username FROM users ORDER BY id") == [("admin",), ("dana",)]
    assert count(api, "notifications") == 0


@pytest.mark.usefixtures("small_steps")
def test_a_former_member_gets_nothing_more_and_stops_no_repeat(api, user, app):
    member, members = api.new_user("eve"), f"{app.path}/member"
    ok(user.post(members, {"username": "eve"}), 201)
    app.send("alarm", key="disk", repeat="5m")
    app.send_batch("abcdefg")

    ok(user.delete(f"{members}/{member.id}"))
    app.send("private")
    assert member.messages() == []
    assert count(api, f"inbox_entries WHERE user_id = {member.id}") == 6
    assert len(ok(user.get("/api/v1/scheduled"))["scheduled"]) == 1
    assert "still being removed" in error(user.post(members, {"username": "eve"}), 409)

    finish(api)
    ok(user.post(members, {"username": "eve"}), 201)
    assert member.messages() == []


@pytest.mark.usefixtures("small_steps")
def test_marking_all_read_stops_a_repeat_that_the_sweep_has_not_reached(api, user, app):
    app.send("alarm", key="disk", repeat="5m")
    app.send_batch("abcdefg")
    ok(user.put(f"{INBOX}/read"))
    assert count(api, "inbox_entries WHERE notification_id = 1 AND NOT read") == 1
    assert ok(user.get("/api/v1/scheduled"))["scheduled"] == []


@pytest.mark.usefixtures("small_steps")
@pytest.mark.parametrize(("method", "path"), [("PUT", f"{INBOX}/read"), ("DELETE", INBOX)])
def test_asking_again_does_not_start_a_sweep_over(api, user, app, method, path):
    app.send_batch(range(20))
    for _ in range(10):
        app.send()
        ok(user.request(method, path))
        with api.context():
            database().write(sweep_some)
    assert count(api, "inbox_entries WHERE read_at IS NULL") == 0
