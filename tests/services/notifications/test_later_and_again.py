import re
from urllib.parse import quote

import pytest

from services.notifications.acknowledging import acknowledge_url
from services.notifications.inbox.queries import get_notification
from services.notifications.pruning import prune
from tests.support.api import error, ok
from tests.support.databases import on_sqlite

pytestmark = pytest.mark.usefixtures("clock")
PAGE = {"Accept": "text/html"}


@pytest.fixture
def member(api, user, app):
    joined = api.new_user()
    ok(user.post(f"{app.path}/member", {"username": joined.username}), 201)
    ok(joined.post(f"{app.path}/accept"))
    return joined


def post(app, message="alarm", headers=None, **fields):
    return app.post("/message", {"title": "Title", "message": message, **fields}, headers=headers)


def later(app, message="alarm", **fields):
    return ok(post(app, message, **fields), 202)


def batch(app, *messages):
    filled = [{"title": "Title", "message": "alarm", **each} for each in messages]
    return app.post("/message/batch", {"messages": filled})


def waiting(user, **query):
    return ok(user.get("/api/v1/scheduled", **query))["scheduled"]


def arrivals(api):
    return api.sql("SELECT count(*) FROM notifications")[0][0]


def standing(user):
    (only,) = user.inbox()["notifications"]
    return only


def state(app, key="k"):
    return ok(app.get(f"/message/key/{key}"))


def pruned(api):
    with api.context():
        return prune()


def link_for(api, user):
    with api.context():
        record = get_notification(int(user.id), int(standing(user)["id"]))
        return acknowledge_url("", int(user.id), record)


def test_a_delayed_message_comes_once_at_its_time_after_a_restart(
    suite_with, user, app, after, clock
):
    fields = {"priority": 9, "url": "https://example.org/", "markdown": True, "extras": {"a": [1]}}
    answer = later(app, "Größe", delay=60, ttl=30, **fields)
    assert (answer["state"], answer["deliver_at"]) == ("scheduled", clock.text(60))
    after(59)
    assert user.inbox()["total"] == 0
    meanwhile = app.send("meanwhile")

    after(1, suite_with())
    after(0)
    came, _ = user.inbox()["notifications"]
    assert int(came["id"]) > int(meanwhile["id"])
    times = {"created_at": clock.text(), "expires_at": clock.text(30)}
    assert (fields | times | {"message": "Größe"}).items() <= came.items()
    assert not {"state", "deliver_at"} & set(came)
    assert waiting(user) == []


def test_deliver_at_is_an_instant_and_a_past_one_is_now(user, app, after, clock):
    later(app, "second", deliver_at=clock.text(20))
    later(app, "first", deliver_at=clock.text(10))
    assert "state" not in app.send("past", deliver_at="2020-01-01T02:00+02:00")
    app.send("no delay", delay=0)
    after(30)
    assert user.messages() == ["second", "first", "no delay", "past"]


def test_a_waiting_message_reaches_the_webhook_only_when_it_is_due(api, user, after):
    later(user.new_app(webhook_url="https://hooks.invalid/"), delay=10)
    assert api.sql("SELECT state FROM deliveries") == []
    after(10)
    assert api.sql("SELECT state FROM deliveries") == [("pending",)]


@on_sqlite
def test_timing_that_makes_no_sense_is_refused_by_name(app, user, clock):
    for fields, cause in [
        ({"delay": -1}, "delay must be"),
        ({"delay": 367 * 86400}, "delay must be"),
        ({"delay": 5, "deliver_at": clock.text(5)}, "delay cannot go with deliver_at"),
        ({"deliver_at": "9999-01-01"}, "deliver_at must be within a year"),
        ({"deliver_at": "03/04/2027"}, "deliver_at is ambiguous"),
        ({"repeat": 9}, "repeat must be a whole number from 10"),
        ({"repeat": "9s"}, "repeat must be a whole number from 10"),
        ({"delay": "1M"}, "or a duration such as 90s"),
        ({"repeat": "3h 1s"}, "repeat must not exceed repeat_for"),
        ({"repeat_for": 60}, "repeat_for needs repeat"),
        ({"repeat": 10_801}, "repeat must not exceed repeat_for"),
    ]:
        assert cause in error(post(app, **fields), 400)
        assert cause in error(batch(app, {}, fields), 400)
    assert (user.messages(), waiting(user)) == ([], [])


def test_a_dead_mans_switch_goes_off_only_when_the_job_stops(user, app, after):
    later(user.new_app("another"), "another's", key="backup", delay=10**6)
    for day in range(4):
        later(app, f"none since day {day}", key="backup", delay=90_000)
        after(86_400)
    user = user.log_in(user.username)
    assert (user.messages(), len(waiting(user))) == ([], 2)
    after(3600)
    assert user.messages() == ["none since day 3"]


def test_a_message_that_does_not_wait_also_replaces_the_waiting_one(user, app, after):
    later(app, key="k", delay=10)
    app.send("all is well", key="k")
    after(10)
    assert user.messages() == ["all is well"]


def test_waiting_messages_are_listed_and_cancelled_by_their_owner_alone(
    api, user, app, member, after
):
    other = user.new_app("other")
    cancelled = later(app, "cancelled", delay=20)
    later(other, "kept", delay=10)
    assert [each["message"] for each in waiting(user)] == ["kept", "cancelled"]
    assert waiting(user, app_id=app.id) == [cancelled | {"app": {"id": app.id, "name": "backups"}}]
    assert waiting(member) == []

    path = f"/api/v1/scheduled/{cancelled['id']}"
    error(member.delete(path), 403)
    ok(user.delete(path))
    error(user.delete(path), 404)
    after(20)
    assert user.messages() == ["kept"]

    later(app, delay=10)
    ok(user.delete(app.path))
    assert api.sql("SELECT id FROM waiting_messages") == []


def test_the_cap_refuses_one_more_but_never_a_replacement(suite_with, after):
    user = suite_with(MAX_WAITING_PER_APPLICATION="2").new_user()
    app = user.new_app()
    later(app, key="k", delay=100)
    error(batch(app, {}, {"delay": 10}, {"delay": 10}), 403)
    assert (user.messages(), len(waiting(user))) == ([], 1)

    later(app, delay=10)
    assert "MAX_WAITING_PER_APPLICATION" in error(post(app, delay=10), 403)
    later(app, key="k", delay=100)
    app.client = suite_with(MAX_WAITING_PER_APPLICATION="1").client
    later(app, key="k", delay=100)
    app.send("one that does not wait")
    later(user.new_app("other"), delay=10)

    app.client = user.client
    after(10)
    later(app, delay=10)


def test_past_the_cap_the_oldest_message_stops_repeating(suite_with):
    user = suite_with(MAX_WAITING_PER_APPLICATION="2").new_user()
    app = user.new_app()
    later(app, "delayed", delay=100)
    for name in "abc":
        app.send(name, repeat=10)
    assert sorted(each["message"] for each in waiting(user)) == ["b", "c", "delayed"]
    assert user.messages() == ["c", "b", "a"]


def test_a_batch_may_mix_timings_and_its_later_messages_replace_its_earlier(user, app, after):
    sent = batch(
        app,
        {"message": "now"},
        {"message": "replaced", "key": "k", "delay": 10},
        {"message": "later", "key": "k", "delay": 10},
        {"message": "again", "repeat": 10},
        {"message": "and again", "repeat": 10},
    )
    states = [each.get("state") for each in ok(sent, 202)["notifications"]]
    assert states == [None, "scheduled", "scheduled", None, None]
    assert user.messages() == ["and again", "again", "now"]
    after(10)
    assert user.messages() == ["and again", "again", "later", "now"]


def test_a_retry_gets_the_first_answer_and_adds_nothing(api, user, app, after, clock):
    timings = {"delay": {"delay": 60}, "at": {"deliver_at": clock.text(60)}}
    timings |= {"repeat": {"repeat": 600}, "both": {"delay": 60, "repeat": 600}}

    def send_each():
        found = [post(app, headers={"Idempotency-Key": key}, **timings[key]) for key in timings]
        return [(each.status_code, each.json()) for each in found]

    first = send_each()
    assert [status for status, _ in first] == [202, 202, 200, 202]
    after(30)
    assert (send_each(), len(waiting(user))) == (first, 4)
    after(30)
    assert (send_each(), len(waiting(user)), arrivals(api)) == (first, 2, 4)
    error(post(app, headers={"Idempotency-Key": "delay"}, delay=61), 409)


def test_gotifys_dialect_waits_and_repeats_too(api, user, after, clock):
    token = user.new_app(token_style="gotify").token
    form = {"message": "alarm", "key": "k", "delay": "60", "repeat": "10"}
    answer = ok(api.post("/message", data=form, headers={"X-Gotify-Key": token}), 202)
    assert (answer["id"], answer["title"], answer["deliver_at"]) == (0, "backups", clock.text(60))
    assert ok(api.get("/message/key/k", token=token))["state"] == "scheduled"
    phone, ids = user.new_device(), []
    for seconds in (60, 10):
        after(seconds)
        ids += [each["id"] for each in ok(phone.get("/message"))["messages"]]
    assert ids == [1, 2]

    ok(api.delete("/message/key/k", headers={"X-Gotify-Key": token}))
    after(10)
    assert ok(phone.get("/message"))["messages"] == []


def test_an_owner_can_send_later_without_the_token(user, app, after):
    ok(user.post(f"{app.path}/message", {"title": "t", "message": "m", "delay": 5}), 202)
    after(5)
    assert user.messages() == ["m"]


def test_a_repeat_replaces_itself_under_a_new_id(user, app, after, clock):
    first, began = app.send(repeat=10), clock.text()
    after(9)
    assert standing(user)["id"] == first["id"]
    after(1)
    again = standing(user)
    assert int(again["id"]) > int(first["id"])
    assert (again["key"], again["repeat"], again["first_sent_at"]) == (first["key"], 10, began)
    assert ok(user.get("/api/v1/notification/unread"))["total"] == 1


@pytest.mark.parametrize(
    "way", ["read", "read all", "read, then unread", "deleted", "replaced", "cancelled"]
)
def test_repeats_stop_for_everyone(api, user, app, member, after, way):
    app.send(key="k", repeat=10)
    after(10)
    path = f"/api/v1/notification/{standing(member)['id']}"
    {
        "read": lambda: ok(member.put(f"{path}/read")),
        "read all": lambda: ok(member.put("/api/v1/notification/read")),
        "read, then unread": lambda: [ok(member.put(f"{path}/{x}")) for x in ("read", "unread")],
        "deleted": lambda: ok(member.delete(path)),
        "replaced": lambda: app.send("resolved", key="k"),
        "cancelled": lambda: ok(user.delete(f"/api/v1/scheduled/{waiting(user)[0]['id']}")),
    }[way]()
    last = standing(user)
    assert waiting(user) == []
    after(10)
    assert standing(user) == last
    assert api.sql("SELECT id FROM waiting_messages") == []


@pytest.mark.parametrize(
    ("timing", "repeats"),
    [({"repeat": 10, "repeat_for": 35}, 3), ({"repeat": 3600}, 3), ({"repeat": 10}, 50)],
)
def test_repeats_end_at_repeat_for_or_at_fifty(api, user, app, after, timing, repeats):
    app.send(**timing)
    for _ in range(repeats + 2):
        after(timing["repeat"])
    assert (arrivals(api), waiting(user)) == (1 + repeats, [])
    assert standing(user)["read"] is False


def test_an_outage_is_followed_by_one_repeat_not_a_burst(api, user, app, after, clock):
    app.send(repeat=10)
    after(95)
    after(0)
    assert (arrivals(api), waiting(user)[0]["deliver_at"]) == (2, clock.text(5))


def test_a_message_that_has_expired_does_not_repeat(api, app, after):
    app.send(repeat=20, ttl=10)
    after(20)
    assert arrivals(api) == 1


def test_a_scanners_get_acknowledges_nothing_and_the_button_does(api, app, member, after):
    app.send(title="<script>alert(1)</script>", key="k", repeat=10)
    link = link_for(api, member)
    assert api.request("HEAD", link).status_code == 200
    page = api.get(link, PAGE)
    assert '<form method="post">' in page.text
    assert "<script" not in page.text
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    after(10)
    assert (state(app)["state"], arrivals(api)) == ("unread", 2)

    assert "Acknowledged" in api.post(link, headers=PAGE).text  # The link of an earlier repeat.
    assert ok(api.post(link)) == {"message": "acknowledged"}
    assert [each["username"] for each in state(app)["read_by"]] == [member.username]
    assert "<form" not in api.get(link, PAGE).text
    after(10)
    assert arrivals(api) == 2


def test_a_link_works_when_its_own_repeat_has_expired_and_gone(api, user, app, after):
    app.send(key="k", repeat=100, ttl=110)
    link = link_for(api, user)
    after(100)
    after(100)
    assert pruned(api)["expired notifications"] == 1
    ok(api.post(link))
    assert state(app)["state"] == "read"


def test_a_link_acknowledges_only_its_own_message_for_a_member_for_a_week(
    api, user, app, member, clock
):
    app.send(key="k")
    assert link_for(api, user) is None
    app.send(key="k", repeat=10)
    old = link_for(api, user)
    clock.advance(1)
    app.send(key="k", repeat=10)
    own, members = link_for(api, user), link_for(api, member)
    ok(user.delete(f"{app.path}/member/{member.id}"))

    assert "replaced" in error(api.post(old), 409)
    assert "no longer in your inbox" in error(api.post(members), 404)
    assert "not valid" in error(api.post(re.sub("token=", "token=x", own)), 403)
    clock.advance(days=7)
    refusal = api.post(own, headers=PAGE)
    assert (refusal.status_code, "has expired" in refusal.text) == (403, True)
    assert state(app)["state"] == "unread"


def test_the_page_of_a_withdrawn_message_says_so(api, user, app):
    app.send(key="k", repeat=10)
    link = link_for(api, user)
    ok(app.delete("/message/key/k"))
    assert "withdrawn" in api.get(link, PAGE).text


def test_a_keys_state_follows_its_message(user, app, member, after, clock):
    error(app.get("/message/key/k"), 404)
    later(app, key="k", delay=60, repeat=600)
    known = {"key": "k", "read_by": []}
    assert state(app) == known | {"state": "scheduled", "deliver_at": clock.text(60)}

    after(60)
    known |= {"id": (id := standing(user)["id"]), "first_sent_at": clock.text()}
    assert state(app) == known | {"state": "unread", "repeats_at": clock.text(600)}

    clock.advance(5)
    ok(member.put(f"/api/v1/notification/{id}/read"))
    clock.advance(5)
    ok(user.delete(f"/api/v1/notification/{id}"))
    readers = [
        {"id": each.id, "username": each.username, "read_at": clock.text(seconds)}
        for each, seconds in [(member, -5), (user, 0)]
    ]
    assert state(app) == known | {"state": "read", "read_at": clock.text(-5), "read_by": readers}


@pytest.mark.parametrize("was", ["scheduled", "unread", "repeating", "read", "come and scheduled"])
def test_a_key_is_withdrawn_in_any_state_and_can_be_used_again(user, app, member, after, was):
    if was != "scheduled":
        app.send(key="k", repeat=10 if was == "repeating" else None)
    if was.endswith("scheduled"):
        later(app, key="k", delay=10)
    if was == "read":
        ok(user.put("/api/v1/notification/read"))
    for _ in range(2):
        ok(app.delete("/message/key/k"))
        assert state(app) == {"key": "k", "state": "withdrawn", "read_by": []}
    after(10)
    assert (user.inbox()["total"], member.inbox()["total"], waiting(user)) == (0, 0, [])

    app.send(key="k")
    assert state(app)["state"] == "unread"


def test_a_withdrawn_key_is_forgotten_after_a_week_and_never_looks_read(api, app, clock):
    app.send(key="k")
    ok(app.delete("/message/key/k"))
    later(app, key="far off", delay=30 * 86400)
    clock.advance(days=7, minutes=1)
    assert (pruned(api)["withdrawn keys"], state(app)["state"]) == (0, "withdrawn")
    clock.advance(hours=1)
    assert pruned(api)["withdrawn keys"] == 1
    error(app.get("/message/key/k"), 404)
    assert state(app, "far off")["state"] == "scheduled"


def test_a_key_is_its_applications_alone_and_ends_with_its_ttl(user, app, clock):
    app.send(key="k", ttl=10)
    other = user.new_app("other")
    for method in ("GET", "DELETE"):
        error(other.request(method, "/message/key/k"), 404)
        error(user.request(method, "/message/key/k"), 401)
    assert state(app)["state"] == "unread"
    clock.advance(10)
    error(app.get("/message/key/k"), 404)

    ok(user.post(f"{app.path}/token"))
    error(app.get("/message/key/k"), 401)
    error(app.delete("/message/key/k"), 401)


def test_a_key_with_any_characters_can_be_looked_up(app):
    for key in ("disk/nas 1", "a?&#%"):
        app.send(key=key)
        assert state(app, quote(key))["key"] == key
    for key in ("/", "/dev/sda", "https://example.org/", "two\nlines"):
        app.send(key=key)
        ok(app.delete("/message/key/-", params={"key": key}))
        assert ok(app.get("/message/key/-", key=key))["state"] == "withdrawn"
    assert "/message/key/-?key=" in error(app.get("/message/key//dev/sda"), 404)


def test_a_replaced_message_does_not_look_read_once_its_replacement_has_expired(api, app, clock):
    app.send(key="k")
    app.send(key="k", ttl=10)
    clock.advance(100)
    pruned(api)
    error(app.get("/message/key/k"), 404)


def test_one_owners_backlog_makes_no_other_owners_alarm_late(api, user, app, after):
    later = {"title": "t", "message": "x" * 3000, "delay": 10}
    ok(app.post("/message/batch", {"messages": [later] * 150}), 202)
    other = api.new_user()
    ok(other.new_app().post("/message", {**later, "delay": 11}), 202)
    assert len(ok(other.get("/api/v1/scheduled"))["scheduled"][0]["message"]) <= 2000
    after(12)
    assert other.messages() == [later["message"]]
    assert user.inbox()["total"] < 150  # Some of the backlog is still waiting.
