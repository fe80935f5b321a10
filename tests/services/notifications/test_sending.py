import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from services.notifications.sending.group_commit import GroupCommit
from shared.models import Announcement
from tests.support.api import App, error, ok
from tests.support.processes import wait_until
from tests.support.times import SECONDS

MESSAGE = {"title": "Disk", "message": "full"}


def test_the_answer_is_the_notification_without_its_app(api, app):
    sent = ok(api.post("/message", MESSAGE, params={"token": app.token}))
    assert re.fullmatch(SECONDS, sent.pop("created_at"))
    assert sent == {"id": "1", **MESSAGE, "priority": 5, "read": False}


def test_the_credential_is_checked_before_the_body(api):
    assert "application token" in error(api.post("/message", content=b"{"), 401)
    error(App(api.client, "1", "0" * 64).post("/message", content=b"{"), 401)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("title", None),
        ("title", ""),
        ("message", " "),
        pytest.param("message", "x" * 65_536, id="long"),
        ("priority", 0),
        ("priority", 11),
        ("ttl", 0),
        ("url", "javascript:x"),
        ("markdown", "maybe"),
    ],
)
def test_a_bad_field_is_named(user, app, field, value):
    assert error(app.post("/message", {**MESSAGE, field: value}), 400).startswith(field)
    assert user.messages() == []


def test_the_longest_message_is_stored_whole(user, app):
    app.send("😀" * 65_535)
    assert user.messages() == ["😀" * 65_535]


def test_optional_fields_appear_only_when_they_are_set(user, app):
    sent = app.send("**b**", key="k", ttl=60, url="https://example.org/", markdown=True)
    assert (sent["key"], sent["url"], sent["markdown"]) == ("k", "https://example.org/", True)
    assert sent["expires_at"] > sent["created_at"]
    (rendered,) = user.inbox(render="html")["notifications"]
    assert rendered == {
        **sent,
        "app": {"id": app.id, "name": "backups"},
        "message_html": "<p><strong>b</strong></p>\n",
    }


def test_a_key_replaces_that_applications_earlier_notification(user, app):
    user.new_app().send("elsewhere", key="job")
    first = app.send("10%", key="job")
    batch = [{"title": "t", "message": text, "key": "job"} for text in ("50%", "done")]
    ok(app.post("/message/batch", {"messages": batch}))
    assert user.messages() == ["done", "elsewhere"]
    assert user.inbox(limit=1)["total"] == 2
    error(user.get(f"/api/v1/notification/{first['id']}"), 404)


def test_the_owner_can_send_without_the_token(user, app):
    ok(user.post(f"{app.path}/message", MESSAGE))
    assert user.messages() == ["full"]


def test_the_rate_limit_is_per_application_and_counts_each_of_a_batch(suite_with):
    user = suite_with(MESSAGE_RATE_LIMIT="3/minute").new_user()
    app = user.new_app()
    app.send_batch("ab")
    error(app.post("/message/batch", {"messages": [MESSAGE] * 2}), 429)
    app.send()
    refused = app.post("/message", MESSAGE)
    error(refused, 429)
    assert 0 < int(refused.headers["Retry-After"]) <= 60
    user.new_app().send()
    assert user.inbox()["total"] == 4


def test_a_batch_is_stored_in_order_or_not_at_all(user, app):
    bad = {"messages": [MESSAGE, {"title": "t"}]}
    assert error(app.post("/message/batch", bad), 400) == "messages[1].message is required"
    for messages in ([], [MESSAGE] * 1001, "x", [None], ["x"]):
        assert error(app.post("/message/batch", {"messages": messages}), 400).startswith("messages")
    assert user.messages() == []

    sent = app.send_batch(range(1000))
    assert [(each["id"], each["message"]) for each in sent] == [
        (str(n + 1), str(n)) for n in range(1000)
    ]
    assert user.messages(limit=2) == ["999", "998"]


@pytest.mark.parametrize(
    ("path", "body"), [("/message", MESSAGE), ("/message/batch", {"messages": [MESSAGE]})]
)
def test_a_retry_gets_the_first_answer_even_past_the_limit_or_after_deletion(
    suite_with, path, body
):
    user = suite_with(MESSAGE_RATE_LIMIT="1/minute").new_user()
    app, key = user.new_app(), {"Idempotency-Key": "once"}
    first = ok(app.post(path, body, headers=key))
    ok(user.delete("/api/v1/notification"))
    assert ok(app.post(path, body, headers=key)) == first
    assert user.messages() == []


def test_a_key_with_another_body_is_a_conflict_within_its_application(user, app):
    key = {"Idempotency-Key": "once"}
    app.post("/message", MESSAGE, headers=key)
    assert "Idempotency-Key" in error(
        app.post("/message", {**MESSAGE, "priority": 9}, headers=key), 409
    )
    ok(user.new_app().post("/message", {**MESSAGE, "priority": 9}, headers=key))


def test_simultaneous_retries_at_two_workers_make_one_notification(suite_with, user, app):
    workers = [app, App(suite_with().client, app.id, app.token)]

    def send(number):
        key = {"Idempotency-Key": str(number // 8)}
        return ok(workers[number % 2].post("/message", MESSAGE, headers=key))["id"]

    with ThreadPoolExecutor(16) as pool:
        ids = list(pool.map(send, range(64)))
    assert [len(set(ids[start : start + 8])) for start in range(0, 64, 8)] == [1] * 8
    assert user.inbox()["total"] == 8


def test_waiting_requests_share_a_commit_and_a_bad_one_fails_alone(api):
    groups, release = [], threading.Event()

    def write(session, items):
        groups.append(sorted(items))
        release.wait(20)
        session.add_all(Announcement(title=str(item)) for item in items)
        session.flush()
        return [12 // item for item in items]

    def submit(item):
        with api.context():
            return committer.submit(item)

    committer = GroupCommit(write, capacity=10)
    with ThreadPoolExecutor(4) as pool:
        first = pool.submit(submit, 1)
        wait_until(lambda: groups)
        good, bad, also_good = (pool.submit(submit, item) for item in (2, 0, 3))
        wait_until(lambda: len(committer._waiting) == 3)
        release.set()

    assert groups[:2] == [[1], [0, 2, 3]]
    assert (first.result(), good.result(), also_good.result()) == (12, 6, 4)
    assert isinstance(bad.exception(), ZeroDivisionError)
    assert api.sql("SELECT title FROM announcements ORDER BY title") == [("1",), ("2",), ("3",)]
