import base64
import json

import pytest
import sqlalchemy

from shared.models import Application
from tests.support.api import ok
from tests.support.topics import poll, refusal, texts

URL = "https://example.org/a.jpg?b=c"
VIEW = {"action": "view", "label": "Open", "url": URL, "clear": False}

# The names in order of precedence, a value, and the key and value that it gives in the answer.
FIELDS = [
    ("x-message message m", "a\\nb", "message", "a\nb"),
    ("x-title title t", "Disk", "title", "Disk"),
    ("x-priority priority prio p", "High", "priority", 4),
    ("x-tags tags tag ta", "Warning, ,db 1", "tags", ["Warning", "db 1"]),
    ("x-click click", URL, "click", URL),
    ("x-icon icon", URL, "icon", URL),
    ("x-attach attach a", URL, "attachment", {"name": "a.jpg", "url": URL}),
    ("x-markdown markdown md", "YES", "content_type", "text/markdown"),
    ("x-sequence-id sequence-id sid", "job-1", "sequence_id", "job-1"),
]


@pytest.fixture
def engine():
    return "sqlite"


def publish(sender, body="", headers=None, **query):
    return sender.post("/alerts", content=body, headers=headers, params=query)


def actions_of(event):
    ids = [each.pop("id") for each in event["actions"]]
    assert {len(each) for each in ids} == {10}
    assert len(set(ids)) == len(ids)
    return event["actions"]


def spellings(names, value):
    """Each name as a header, and as a query key."""
    for name in names.split():
        yield {"headers": {name.title(): value}}
        yield {name: f" {value} "}


def test_every_name_works_as_a_header_and_in_the_query(app, clock):
    for names, value, key, expected in FIELDS:
        for given in spellings(names, value):
            assert ok(publish(app, **given))[key] == expected, given
    for given in spellings("x-filename filename file f", "a.log"):
        assert ok(publish(app, "text", **given))["attachment"]["name"] == "a.log", given
    for given in spellings("x-actions actions action", f"view, Open, {URL}"):
        assert actions_of(ok(publish(app, **given))) == [VIEW], given
    for given in spellings("x-delay delay x-at at x-in in", "1h"):
        assert ok(publish(app, **given))["time"] == clock.moment.timestamp() + 3600, given
    for given in spellings("content-type", "text/markdown"), [{"content_type": "text/markdown"}]:
        assert {ok(publish(app, **each))["content_type"] for each in given} == {"text/markdown"}


def test_json_beats_headers_which_beat_the_query_and_the_first_name_wins(app):
    def title(headers, **query):
        return ok(publish(app, headers=headers, **query)).get("title")

    assert title({"T": "last", "Title": "middle", "X-Title": "first"}) == "first"
    assert title({"T": "header"}, **{"x-title": "query"}) == "header"
    assert title({"X-Title": ""}, title=" ", t="query") == "query"
    assert ok(publish(app, " body\\n \n", {"Message": "header"}))["message"] == "body\\n"
    assert ok(publish(app, headers={"Priority": "u=1, i"}, p="low"))["priority"] == 2

    body = {"topic": "alerts", "title": "json", "message": "a\\nb", "tags": [], "click": None}
    headers = {"X-Title": "header", "X-Tags": "a", "Content-Type": "text/plain"}
    sent = ok(app.post("/?priority=5", content=json.dumps(body | {"new": 1}), headers=headers))
    assert [sent[key] for key in ("title", "message", "tags", "priority")] == [
        *("json", "a\\nb", ["a"], 5)
    ]


def test_every_json_key_is_read(app, clock):
    same = {"message": "m", "title": "t", "priority": 1, "tags": ["a", "b"], "click": "geo:0,0"}
    same |= {"topic": "alerts", "icon": URL, "sequence_id": "s"}
    more = {"actions": [VIEW], "attach": URL, "filename": "b.jpg", "markdown": True, "delay": "1m"}
    sent = ok(app.put("/", same | more))
    assert same.items() <= sent.items()
    assert actions_of(sent) == [VIEW]
    assert (sent["attachment"], sent["content_type"], sent["time"]) == (
        {"name": "b.jpg", "url": URL},
        "text/markdown",
        clock.moment.timestamp() + 60,
    )


def test_every_form_publishes_at_the_root_and_under_ntfy(app, user):
    for prefix in ("", "/ntfy"):
        answers = [
            app.put(f"{prefix}/alerts/", content="m"),
            app.post(f"{prefix}/", {"topic": "alerts", "message": "m"}),
            *(app.get(f"{prefix}/alerts/{verb}", m="m") for verb in ("publish", "send", "trigger")),
        ]
        for sent in map(ok, answers):
            assert list(sent) == ["id", "time", "event", "topic", "message"]
            assert (sent["event"], sent["topic"], sent["message"]) == ("message", "alerts", "m")
    assert app.request("HEAD", "/alerts/trigger").status_code == 200
    assert user.messages() == ["m"] * 10
    assert ok(publish(app))["message"] == "triggered"


def test_a_send_with_the_topics_own_token_loads_its_application_once(app):
    loaded = []

    def count(application, context):
        loaded.append(application.topic)

    sqlalchemy.event.listen(Application, "load", count)
    try:
        ok(publish(app, "m"))
    finally:
        sqlalchemy.event.remove(Application, "load", count)
    assert loaded == ["alerts"]


def test_a_body_is_text_whatever_its_label_and_headers_take_any_script(app):
    for label, body in [
        ("application/x-www-form-urlencoded", "title=a&message=100%25"),
        ("application/json", '{"message": "m"}'),
    ]:
        assert ok(publish(app, body, {"Content-Type": label}))["message"] == body
    encoded = f"=?UTF-8?B?{base64.b64encode('Tür 🚪'.encode()).decode()}?="
    for title in (encoded, "=?utf-8?Q?T=C3=BCr_=F0=9F=9A=AA?="):
        assert ok(publish(app, headers={"Title": title}))["title"] == "Tür 🚪"
    assert ok(publish(app, title=encoded))["title"] == encoded
    assert ok(publish(app, headers={"Title": "=?none?B?x?="}))["title"] == "=?none?B?x?="


def test_priorities_are_mapped_both_ways(app, user, phone):
    words = ["min", "low", "Default", "high", "max", "URGENT"]
    for given in (1, 2, 3, 4, 5, *words, ""):
        publish(app, priority=given)
    stored = [each["priority"] for each in reversed(user.inbox()["notifications"])]
    assert stored == [1, 3, 5, 8, 10] * 2 + [10, 5]

    ok(user.delete("/api/v1/notification"))
    for priority in range(11):
        ok(app.bearer(app.token).post("/message", {"message": "m", "priority": priority}))
    levels = [each.get("priority", 3) for each in poll(phone, "alerts")]
    assert levels == [1, 1, 2, 2, 3, 3, 3, 4, 4, 5, 5]


def test_actions_of_every_kind_reach_phones_and_web_links_reach_everyone(app, user, phone):
    short = (
        f"VIEW, 'Open, now', {URL}, clear=true; "
        f'action=http, label="Say \\"no\\"; stop", url={URL}, method=put, '
        "headers.X-Key=k, body=a=b;"
        "broadcast, Photo, extras.camera=front, intent=org.example.GO"
    )
    expected = [
        {**VIEW, "label": "Open, now", "clear": True},
        {**VIEW, "action": "http", "label": 'Say "no"; stop', "method": "PUT", "body": "a=b"}
        | {"headers": {"X-Key": "k"}},
        {"action": "broadcast", "label": "Photo", "intent": "org.example.GO", "clear": False}
        | {"extras": {"camera": "front"}},
    ]
    for given in (short, json.dumps(expected)):
        ok(publish(app, actions=given))
        assert actions_of(poll(phone, "alerts")[-1]) == expected
        assert user.inbox()["notifications"][0]["actions"] == [{"label": "Open, now", "url": URL}]

    sent = ok(publish(app, actions="copy, Code, 1234; view, Run, javascript:x()", click="geo:0,0"))
    assert [each.get("value") for each in sent["actions"]] == ["1234", None]
    assert not {"actions", "url"} & user.inbox()["notifications"][0].keys()


def test_bad_input_is_refused_with_ntfys_code_and_its_cause(app, user):
    for query, code, cause in [
        ({"priority": "6"}, 40007, "1 to 5"),
        ({"icon": "ftp://example.org/a"}, 40021, "icon"),
        ({"actions": f"view, ' ', {URL}"}, 40018, "label"),
        ({"attach": "a.jpg"}, 40013, "attach"),
        ({"click": URL + "x" * 9000}, 40000, "click"),
        ({"actions": "view, Open"}, 40018, "need a url"),
        ({"actions": f"fly, Open, {URL}"}, 40018, "one of"),
        ({"actions": f"view, Open, {URL}, colour=red"}, 40018, "colour"),
        ({"actions": f"view, Open, {URL}, more"}, 40018, "key=value"),
        ({"actions": f"http, Go, {URL}, method=get, body=b"}, 40018, "no body"),
        ({"actions": f"view, Open, {URL};" * 4}, 40018, "3 items"),
        ({"actions": "[1"}, 40018, "JSON"),
        ({"delay": "tomorrow, 10am"}, 40004, "does not read English"),
        ({"delay": "10am"}, 40004, "does not read English"),
        ({"delay": "30"}, 40004, "write 30s"),
        ({"delay": "400 days"}, 40006, "a year"),
        ({"delay": "9" * 11}, 40006, "a year"),
        ({"email": "a@example.org"}, 40001, "destination"),
        ({"call": "yes"}, 40032, "no calls"),
        ({"template": "yes"}, 40047, "Go templates"),
        ({"up": "1"}, 40000, "UnifiedPush"),
        ({"sid": "x" * 300}, 40049, "sequence id"),
        ({"repeat": "1s"}, 40000, "repeat"),
    ]:
        assert cause in refusal(publish(app, "m", **query), code), query
    for path in ("/" + "x" * 65, "/a,b", "/alerts,alerts", "/tür", "/ntfy/v1"):
        refusal(app.post(path), 40009)
    refusal(app.post("/", {"message": "m"}), 40009)
    assert "not v1" in refusal(app.post("/", {"topic": "v1"}), 40009)
    refusal(app.post("/", content="{"), 40024)
    assert user.messages() == []


def test_a_delay_is_a_duration_or_a_time(app, phone, clock, after):
    start = int(clock.moment.timestamp())
    delays = {"90s": 90, "1h30m": 5400, "1.5h": 5400, "2 days": 172_800, "3mins": 180}
    delays |= {"1 Hour": 3600, str(start + 60): 60, clock.text(120): 120}
    for given, seconds in delays.items():
        assert ok(publish(app, given, delay=given))["time"] == start + seconds
    assert poll(phone, "alerts") == []
    assert set(texts(poll(phone, "alerts", sched=1))) == set(delays)

    after(100)
    assert texts(poll(phone, "alerts")) == [str(start + 60), "90s"]


@pytest.mark.parametrize("engine", ["sqlite", "postgres"])
def test_a_sequence_is_replaced_cleared_and_deleted(app, user, phone):
    ok(app.post("/alerts/job", content="10%"))
    ok(publish(app, "90%", sid="job"))
    first = ok(publish(app, "first"))
    second = ok(app.post(f"/alerts/{first['id']}", content="second"))
    assert second["sequence_id"] == first["id"] != second["id"]
    assert texts(poll(phone, "alerts")) == ["90%", "second"]

    for sequence_id, verb in ("job", "clear"), (second["id"], "read"):
        event = ok(app.put(f"/alerts/{sequence_id}/{verb}"))
        assert (event["event"], event["sequence_id"]) == ("message_clear", sequence_id)
    assert [each["read"] for each in user.inbox()["notifications"]] == [True, True]
    assert ok(app.get("/message/key/job"))["state"] == "read"

    for sequence_id in ("job", "job", first["id"]):
        assert ok(app.delete(f"/alerts/{sequence_id}"))["event"] == "message_delete"
    assert user.messages() == []

    other = user.new_app(topic="other").send("kept")
    ok(app.delete(f"/alerts/{poll(phone, 'other')[0]['id']}"))
    assert user.inbox()["notifications"][0].items() >= other.items()


def test_a_waiting_message_is_put_off_by_its_sequence_id_and_cancelled_by_either_id(
    app, user, after
):
    def messages_after(seconds):
        after(seconds)
        return user.messages()

    for _ in range(3):
        ok(app.post("/alerts/switch?in=60s", content="the job stopped"))
        assert messages_after(50) == []
    ok(app.post("/alerts/named?in=10s"))
    ok(app.delete("/alerts/named"))
    ok(app.delete(f"/alerts/{ok(publish(app, delay='10s'))['id']}"))
    assert messages_after(20) == ["the job stopped"]


def test_a_body_that_is_named_or_not_text_becomes_a_file(suite_with):
    api = suite_with(MAX_FILE_SIZE="2MB")
    app, picture = api.new_user().new_app(topic="alerts"), api.get("/image/default.png").content
    for body, query, name, kind in [
        (picture, {}, "attachment.png", "image/png"),
        (b"a log\n", {"filename": "../job.txt"}, "job.txt", "text/plain"),
        (bytes(range(256)), {}, "attachment.bin", "application/octet-stream"),
        (b"x" * 1_500_000, {"f": "big.txt"}, "big.txt", "text/plain"),
    ]:
        sent = ok(publish(app, body, **query))
        url = sent["attachment"].pop("url")
        assert sent["attachment"] == {"name": name, "type": kind, "size": len(body)}
        assert sent["message"] == f"You received a file: {name}"
        assert api.get(url).content == body
    assert ok(publish(app, picture, message="Look"))["message"] == "Look"
    refusal(publish(app, b"x" * 3_000_000), 41301)

    assert ok(publish(app, "x" * 5000))["message"] == "x" * 5000
    long = publish(app, log := "start " + "é" * 100_000 + " end")
    assert len(long.content) < 64 * 1024
    assert long.json()["message"].startswith("start é")
    assert long.json()["message"].endswith("é end")
    assert api.get(long.json()["attachment"]["url"]).content.decode() == log
