"""Clients that were written for ntfy, against the running stack."""

import json
import re
import subprocess
from datetime import UTC, datetime, timedelta

import apprise
import pytest
from python_ntfy import NtfyClient

from tests.support.api import PASSWORD, ok
from tests.support.processes import ROOT, require_program
from tests.support.topics import listening, new_topic, poll, refusal, texts

LINK = "https://example.org/runs/7"


@pytest.fixture
def engine():
    return "sqlite"


@pytest.fixture
def app(user, topic):
    return user.new_app(topic=topic)


@pytest.fixture
def picture(api, tmp_path):
    (path := tmp_path / "chart.png").write_bytes(api.get("/image/default.png").content)
    return path


def newest(user):
    return user.inbox()["notifications"][0]


@pytest.mark.filterwarnings("ignore:Non-string passwords")
def test_apprise_sends_text_and_a_file(stack, api, user, app, topic, picture):
    def notifier(login, query=""):
        # Without `mode=private`, Apprise sends to the public server.
        address = f"127.0.0.1:{stack.proxy.port}/{topic}?mode=private&image=no&{query}"
        made = apprise.Apprise(f"ntfy://{login}{address}")
        assert (made[0].host, made[0].mode) == ("127.0.0.1", "private")
        return made

    for login, query in [
        (f"{app.token}@", ""),
        ("", f"token={app.token}"),
        (f"{user.username}:{PASSWORD.replace(' ', '%20')}@", ""),
    ]:
        fields = f"{query}&priority=high&format=markdown&xtags=warning,db&click={LINK}"
        assert notifier(login, fields).notify("**done**", "Café", body_format="markdown")
        expected = {"title": "Café", "message": "**done**", "priority": 8, "markdown": True}
        assert newest(user).items() >= (expected | {"url": LINK}).items()
        assert sorted(newest(user)["tags"]) == ["db", "warning"]
    assert len(user.messages()) == 3

    assert notifier(f"{app.token}@").notify("See the chart", "Load", attach=str(picture))
    (file,) = (received := newest(user))["attachments"]
    assert (received["message"], file["name"]) == ("See the chart", "chart.png")
    assert api.get(file["url"]).content == picture.read_bytes()
    assert not notifier("").notify("refused")


def test_python_ntfy_sends_schedules_and_polls(stack, api, user, topic, picture, monkeypatch):
    monkeypatch.delenv("NTFY_SERVER", raising=False)  # It would override `server` below.
    client = NtfyClient(topic, server=f"{stack.url}/ntfy", auth=user.new_device().token)
    sent = client.send(
        "Größe\u2028ok",
        title="Backup",
        priority=client.MessagePriority.MAX,
        tags=["tada"],
        actions=[client.ViewAction("Open", LINK)],
        format_as_markdown=True,
    )
    expected = {"message": "Größe\u2028ok", "priority": 10, "tags": ["tada"], "markdown": True}
    assert newest(user).items() >= expected.items()
    assert newest(user)["actions"] == [{"label": "Open", "url": LINK}]
    assert client.get_cached_messages() == [sent]

    due = datetime.now(UTC) + timedelta(hours=1)
    assert client.send("later", schedule=due)["time"] == int(due.timestamp())
    assert texts(client.get_cached_messages(since=sent["id"], scheduled=True)) == ["later"]
    assert api.get(client.send_file(picture)["attachment"]["url"]).content == picture.read_bytes()


def test_the_docs_curl_commands_work(stack, api, user, topic, picture):
    require_program("curl", "curl")
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/ntfy.md").read_text(), re.S))
    for written, ours in [
        ("http://localhost:8080/backups", f"{stack.url}/{topic}"),
        ("ada:password", f"'{user.username}:{PASSWORD}'"),
        ("curl ", "curl --noproxy '*' --silent --fail "),
    ]:
        assert written in script
        script = script.replace(written, ours)
    assert "localhost" not in script
    printed = subprocess.run(
        ["sh", "-ec", script], cwd=picture.parent, capture_output=True, check=True, timeout=60
    ).stdout
    sent, polled, _, file = map(json.loads, printed.splitlines())
    assert (sent["message"], polled) == ("Backup done", sent)
    assert api.get(file["attachment"]["url"]).content == picture.read_bytes()
    assert user.inbox()["notifications"][1]["priority"] == 8


def test_the_android_app_can_add_a_topic_listen_acknowledge_and_resume(api, user, app, topic):
    phone, second = api.basic(user.username), new_topic()
    app.send("old")
    refusal(api.get(f"/{topic}/auth"), 40301)  # This brings up the login form.
    for name in (topic, second):
        ok(phone.get(f"/{name}/auth"))
    (old,) = poll(phone, topic, since="all")

    with listening(phone, f"/{topic},{second}/json", since=old["id"]) as stream:
        assert stream.frame()["event"] == "open"
        typed = ok(phone.put(f"/{second}?priority=4&tags=a%2Cb&title=Hi+there", content="typed"))
        assert stream.frame() == typed
        assert (typed["topic"], typed["title"], typed["tags"]) == (second, "Hi there", ["a", "b"])

        app.send("alarm", repeat=600, key="disk")
        (button,) = (alarm := stream.frame())["actions"]
        assert {"id", "action", "label"} <= button.keys()
        ok(api.request(button["method"], button["url"], content=b""))
        cleared = stream.frame()
        assert (cleared["event"], cleared["sequence_id"]) == ("message_clear", alarm["sequence_id"])
    state = ok(app.get("/message/key/disk"))
    assert (state["state"], state.get("repeats_at")) == ("read", None)

    app.send("while away")
    with phone.socket(f"/{topic},{second}/ws", since=cleared["id"]) as socket:
        assert socket.frame()["event"] == "open"
        # Another worker may only now be learning of the acknowledgement.
        if (event := socket.frame())["event"] == "message_clear":
            event = socket.frame()
        assert event["message"] == "while away"
        assert socket.connection.ping().wait(15)


def test_the_ios_app_can_log_in_publish_and_poll(api, user, app, topic):
    phone = api.basic("any name", user.new_device().token)
    assert ok(phone.get(f"/ntfy/{topic}/auth")) == {"success": True}
    headers = {"Title": "Test", "Priority": "3", "Tags": ""}
    first = ok(phone.post(f"/ntfy/{topic}", content="a\x85b\u2029c", headers=headers))
    app.send("gone", key="job")
    ok(app.delete(f"/{topic}/job"))  # The app would store this event as an empty message.
    app.send("next", actions=[{"label": "Open", "url": LINK}])

    (event,) = poll(phone, f"ntfy/{topic}", since=first["id"])
    assert [type(event[name]) for name in ("id", "time", "message")] == [str, int, str]
    assert type(event["actions"][0]["id"]) is str
    assert ok(phone.get(f"/ntfy/{topic}/json", poll=1, id=first["id"])) == first


def test_home_assistant_can_make_a_token_publish_and_read_its_usage(api, user, topic):
    assert ok(api.get("/v1/account"))["username"] == "*"
    refusal(api.basic(user.username, "wrong").get("/v1/account"), 40101)
    login = api.basic(user.username)
    assert ok(login.get("/v1/account"))["username"] == user.username
    made = ok(login.post("/v1/account/token", {"label": "Home Assistant", "expires": 0}))
    assert re.fullmatch("tk_[a-z0-9]{29}", made["token"])
    assert type(made["last_access"]) is int  # Home Assistant's library requires it.
    home = api.bearer(made["token"])
    refusal(home.get("/v1/version"), 40401)  # To Home Assistant, this means no such route.

    assert ok(home.get(f"/{topic}/auth")) == {"success": True}
    with home.socket(f"/{topic}/ws") as socket:
        assert socket.frame()["event"] == "open"
        unset = dict.fromkeys(["title", "priority", "click", "attach", "delay", "email", "call"])
        body = {"topic": topic, "message": "Door", "tags": [], "actions": [], "markdown": False}
        assert ok(home.post("/", body | unset)) == socket.frame()
        action = f"action='view', label='Look', url='{LINK}', clear=0"
        headers = {"X-Message": "Bell", "X-Filename": "a.txt", "X-Actions": action}
        assert ok(home.put(f"/{topic}", content="file", headers=headers)) == socket.frame()

    stats = ok(home.get("/v1/account"))["stats"]
    names = ("messages", "emails", "calls", "reservations", "attachment_total_size")
    assert [stats[name] for name in names] == [2, 0, 0, 1, 4]
    assert {type(stats[f"{name}_remaining"]) for name in names} == {int}
    assert [each["name"] for each in ok(user.get("/api/v1/client"))["clients"]] == [made["label"]]
