import json
from contextlib import closing

from tests.support.api import ok
from tests.support.databases import on_sqlite
from tests.support.suite import Suite
from tests.support.topics import phone_of, poll, refusal, texts


@on_sqlite
def test_each_format_frames_a_poll_in_its_own_way(app, phone):
    assert poll(phone, "alerts") == []
    sent = ok(app.post("/alerts", content="two\nlines\u2028é"))
    line = json.dumps(sent, separators=(",", ":"))
    for name, flag, kind, text in [
        ("json", "poll", "application/x-ndjson", f"{line}\n"),
        ("sse", "po", "text/event-stream", f"data: {line}\n\n"),
        ("raw", "x-poll", "text/plain", "two lines é\n"),
    ]:
        response = phone.get(f"/ntfy/alerts/{name}", **{flag: "yes"})
        assert response.headers["Content-Type"] == f"{kind}; charset=utf-8"
        assert (response.text, response.headers["Access-Control-Allow-Origin"]) == (text, "*")


def test_since_takes_an_id_a_time_a_duration_or_a_word(user, app, phone, clock):
    other, ids = user.new_app(topic="other"), []
    start = int(clock.moment.timestamp())
    for sender, topic, text in (app, "alerts", "a"), (other, "other", "b"), (app, "alerts", "c"):
        ids.append(ok(sender.post(f"/{topic}", content=text))["id"])
        clock.advance(60)
    for since, expected in [
        *zip(ids, ("bc", "c", ""), strict=True),
        ("all", "abc"),
        ("none", ""),
        ("latest", "bc"),
        (start + 60, "bc"),
        (start + 121, ""),
        ("90s", "c"),
        ("1h", "abc"),
        ("AnotherId123", "abc"),
    ]:
        assert "".join(texts(poll(phone, "alerts,other", since=since))) == expected, since
    assert texts(poll(phone, "alerts", {"X-Since": ids[1]}, si="all")) == ["c"]
    refusal(phone.get("/alerts/json", poll=1, since="yesterday"), 40008)


def test_a_long_history_of_several_topics_comes_whole_and_in_order(user, app, phone):
    senders = [app, user.new_app(topic="other"), user.new_app(topic="unasked")]
    expected = []
    for turn, count in enumerate((150, 1, 120, 30, 210, 5)):
        senders[turn % 3].send_batch(batch := [f"{turn} {number}" for number in range(count)])
        expected += batch if turn % 3 < 2 else []
    assert texts(poll(phone, "alerts,other,alerts,free")) == expected


@on_sqlite
def test_filters_must_all_hold(app, phone):
    first = ok(app.post("/alerts?t=Disk&p=5&tags=db,warning", content="a"))
    ok(app.post("/alerts?t=Disks&tags=db", content="b"))
    ok(app.post("/alerts?p=low", content="c"))
    for query, expected in [
        ({"id": first["id"]}, "a"),
        ({"m": "b"}, "b"),
        ({"title": "Disk"}, "a"),
        ({"priority": "3,low"}, "bc"),
        ({"tags": "db"}, "ab"),
        ({"tags": "warning,db"}, "a"),
        ({"tags": "db", "p": "default"}, "b"),
    ]:
        assert "".join(texts(poll(phone, "alerts", **query))) == expected, query
    refusal(phone.get("/alerts/json", poll=1, priority="9"), 40007)


@on_sqlite
def test_id_and_scheduled_work_under_every_name_as_a_header_and_in_the_query(app, phone):
    first = ok(app.post("/alerts", content="a"))
    ok(app.post("/alerts", content="b"))
    ok(app.post("/alerts?in=1h", content="c"))
    assert texts(poll(phone, "alerts")) == ["a", "b"]
    for names, value, expected in [
        ("x-id id", first["id"], ["a"]),
        ("x-scheduled scheduled sched", "yes", ["a", "b", "c"]),
    ]:
        for name in names.split():
            assert texts(poll(phone, "alerts", {name.title(): value})) == expected, name
            assert texts(poll(phone, "alerts", **{name: value})) == expected, name


@on_sqlite
def test_a_request_for_too_many_topics_is_told_the_limit(phone):
    topics = ",".join(f"t{number}" for number in range(100))
    assert poll(phone, topics) == []
    assert "100 topics" in refusal(phone.get(f"/{topics},more/json", poll=1), 40009)


@on_sqlite
def test_ids_are_the_same_in_every_worker_and_differ_between_installations(
    suite_with, new_database, app, phone
):
    app.send_batch(range(50))
    ours = [each["id"] for each in poll(phone, "alerts")]
    assert {(len(each), each.isalnum()) for each in ours} == {(12, True)}
    worker = suite_with().bearer(phone.headers["Authorization"].split()[1])
    assert [each["id"] for each in poll(worker, "alerts")] == ours

    with closing(Suite(new_database("sqlite"))) as elsewhere:
        user = elsewhere.new_user()
        user.new_app(topic="alerts").send_batch(range(50))
        theirs = [each["id"] for each in poll(phone_of(user), "alerts", since=ours[-1])]
    assert len({*ours, *theirs}) == 100


@on_sqlite
def test_only_a_member_gets_the_button_that_acknowledges_a_repeat(api, user, app, phone, after):
    def after_a_minute():
        after(60)
        (standing,) = poll(phone, "alerts")
        return standing

    ok(user.put(app.path, {"anonymous_read": True}))
    sent = ok(app.post("/alerts", content="alarm", headers={"Repeat": "1m"}))
    (anonymous,), (strangers,) = poll(api, "alerts"), poll(phone_of(api.new_user()), "alerts")
    for shown in (sent, anonymous, strangers):
        assert "actions" not in shown

    again = after_a_minute()
    assert (again["sequence_id"], again["id"] != sent["id"]) == (sent["sequence_id"], True)
    (button,) = again["actions"]
    assert (button["action"], button["label"]) == ("http", "Acknowledge")
    ok(api.request(button["method"], button["url"]))
    assert after_a_minute()["id"] == again["id"]
