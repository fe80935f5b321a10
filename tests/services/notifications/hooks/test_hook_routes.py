import json
from urllib.parse import urlsplit

import pytest

from services.notifications.hooks.receiving import FORMATS
from tests.support.api import error, ok
from tests.support.databases import on_sqlite
from tests.support.hook_payloads import DISCORD, GRAFANA, ISSUE, SLACK, alert, event, group

pytestmark = on_sqlite

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


def newest(user):
    return user.inbox()["notifications"][0]


def test_the_token_is_taken_wherever_a_sender_can_put_it(api, user, app):
    body = {"a": 1}
    ok(api.post(f"/hook?token={app.token}", body))
    ok(api.bearer(app.token).put("/hook/json", body))
    ok(app.post("/hook/", body))
    ok(api.basic("grafana", app.token).put("/hook", body))
    for stranger in (api, api.basic(user.username), api.basic(app.token, ""), user):
        assert error(stranger.post("/hook", body), 401)
    assert user.messages() == ["a: 1"] * 4
    assert "alertmanager" in error(app.post("/hook/teams", body), 404)
    assert "priority" in error(app.post("/hook?priority=11", body), 400)
    assert "repeat" in error(app.post("/hook?repeat=1", body), 400)


def test_each_sender_gets_the_answer_that_it_expects(api, user, app):
    for path, body in [("/hook", SLACK), ("/hook/slack", {"odd": 1})]:
        slack = app.post(path, body)
        assert (slack.status_code, slack.content) == (200, b"ok")
        assert slack.headers["Content-Type"].startswith("text/plain")
    assert ok(app.post("/hook", DISCORD), 204) is None
    waited = ok(app.post("/hook?wait=true", {"content": "hi"}))
    assert (waited["id"], waited["content"]) == (newest(user)["id"], "hi")
    assert ok(app.get("/hook/discord")) == {"name": "backups"}
    assert error(api.get("/hook"), 401)
    assert "POST" in error(app.get("/hook", {"X-Gitea-Event": "push"}), 405)
    assert len(user.messages()) == 4


def test_alertmanager_gets_503_where_others_get_429(suite_with):
    app = suite_with(MESSAGE_RATE_LIMIT="1/hour").new_user().new_app(topic="ops")
    ok(app.post("/hook", GRAFANA))
    answers = [
        app.post("/hook", group(alert())),
        app.post("/hook", SLACK, headers={"User-Agent": "Alertmanager/0.25.0"}),
        app.post("/ops?template=alertmanager", group(alert())),
        app.post("/ops", group(alert()), headers={"User-Agent": "Alertmanager/0.25.0"}),
        app.post("/hook", SLACK),
        app.post("/hook", GRAFANA),
    ]
    assert [each.status_code for each in answers] == [503, 503, 503, 503, 429, 429]
    assert all(int(each.headers["Retry-After"]) > 0 for each in answers)


@pytest.mark.parametrize("path", ["/hook?priority=8", "/ops?template=alertmanager&priority=4"])
def test_a_resolved_alert_replaces_its_firing_one_and_never_repeats(user, path, after):
    app = user.new_app(topic="ops")

    def after_a_minute():
        after(61)
        (only,) = user.inbox()["notifications"]
        return only

    for _ in range(2):
        ok(app.post(f"{path}&repeat=60", group(alert())))
    firing, repeated = newest(user), after_a_minute()
    assert (repeated["title"], repeated["priority"]) == ("DiskFull on nas", 8)
    assert repeated["id"] != firing["id"]
    ok(app.post(f"{path}&repeat=60", group(alert("resolved"))))
    resolved = newest(user)
    assert (resolved["title"], resolved["priority"]) == ("Resolved: DiskFull on nas", 3)
    assert after_a_minute() == resolved


def test_forms_files_and_text_are_all_read(api, user, app):
    def sent(path="/hook", **options):
        assert app.post(path, **options).is_success
        return newest(user)

    opened = {"payload": json.dumps(event(action="opened", issue=ISSUE))}
    assert sent(data=opened, headers={"X-GitHub-Event": "issues"})["url"] == ISSUE["html_url"]
    for content, expected in [
        (b'payload={"text": "C++ & more"}', "C++ & more"),
        (b"door=open&room=K%C3%BCche&room=hall", "door: open\nroom: Küche, hall"),
        (b"R&D is done, x=1", "R&D is done, x=1"),
        (b'{"broken": ', '{"broken":'),
        (b"", "The webhook was called with no text."),
    ]:
        assert sent(content=content, headers=FORM)["message"] == expected
    picture = api.get("/image/default.png").content
    files = [("files[0]", ("a.png", picture)), ("", ("b.png", picture))]
    discord = sent(data={"payload_json": json.dumps(DISCORD)}, files=files)
    assert discord["title"] == "shop is down"
    assert [each["name"] for each in discord["attachments"]] == ["a.png", "b.png"]
    assert api.get(urlsplit(discord["attachments"][0]["url"]).path).content == picture
    assert sent(data={"camera": "door"}, files=files)["message"] == "camera: door"
    assert sent(content=picture)["attachments"][0]["type"] == "image/png"
    echo = sent(f"/hook?token={app.token}", json={"called": f"/hook?token={app.token}"})
    assert echo["message"] == "called: /hook?token=[token]"


def test_the_query_picks_the_title_and_message(app):
    query = {"title": "{alarm.name}!", "message": "{rooms.1} {gone}", "priority": "high"}
    body = {"alarm": {"name": "**Smoke**"}, "rooms": ["hall", "attic"], "markdown": True}
    sent = ok(app.post("/hook", body, params=query))
    assert (sent["title"], sent["message"]) == ("**Smoke**!", "attic [no gone]")
    assert (sent["priority"], sent.get("markdown")) == (8, None)


def test_a_body_of_the_wrong_shape_is_stored_in_every_format(user, app):
    bodies = [b"[" * 5000, b'{"a":' * 600 + b"1" + b"}" * 600, b"\xff\xfe\0\x81", b"9" * 70_000]
    bodies += [b'{"text": "\\ud800\\u0000", "a": NaN}', b'{"a": 1, "a": 2}', b"\x81=\x8d&a=%81"]
    for name in FORMATS:
        for body in bodies:
            assert app.post(f"/hook/{name}", content=body).is_success, (name, body[:20])
    assert len(user.messages(limit=100)) == len(FORMATS) * len(bodies)
    assert "larger" in error(app.post("/hook", content=b" " * (4 * 2**20 + 1)), 413)


def test_ntfys_template_names_a_format(user):
    app = user.new_app(topic="ops")
    sent = ok(app.post("/ops?template=github", event(action="opened", issue=ISSUE)))
    assert (sent["title"], sent["click"]) == ("ops/site: octo opened issue #7", ISSUE["html_url"])
    sent = ok(app.post("/ops?title=Mine", GRAFANA, headers={"X-Template": "grafana"}))
    assert (sent["title"], sent["priority"], len(sent["actions"])) == ("Mine", 5, 3)
    assert ok(app.post("/ops?template=no", content="as it is"))["message"] == "as it is"
    for refused in (
        app.post("/ops?template=yes", GRAFANA),
        app.post("/ops?tpl=slack", SLACK),
        app.post("/?template=yes", {"topic": "ops"}),
        app.get("/ops/publish", template="github"),
    ):
        assert ok(refused, 400)["code"] == 40047
    assert len(user.messages()) == 3


def test_a_payload_with_too_many_objects_is_shown_as_text(app):
    sent = ok(app.post("/hook", {"blocks": [{}] * 30_000}))
    assert sent["message"].startswith('{"blocks":')
