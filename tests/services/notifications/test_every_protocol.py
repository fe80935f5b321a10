"""A message sent in any protocol reads right in every other."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.api import ok
from tests.support.databases import on_sqlite
from tests.support.topics import poll

# ntfy trims what it is sent.
TEXT = (
    st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=30)
    .map(str.strip)
    .filter(lambda text: text and text != "Alerts")
)
WORD = st.text("abcXYZ09_-é😀", min_size=1, max_size=8)
LINK = st.text("abc/?=&%,;é", max_size=8).map("https://example.org/{}".format)
BUTTON = st.fixed_dictionaries(
    {"label": st.lists(WORD, min_size=1, max_size=3).map(" ".join), "url": LINK}
)
PRIORITIES = [1, 3, 5, 8, 10]
MESSAGES = st.fixed_dictionaries(
    {"title": TEXT, "message": TEXT, "priority": st.sampled_from(PRIORITIES)},
    optional={
        "url": LINK,
        "markdown": st.just(True),
        "tags": st.lists(WORD, min_size=1, max_size=3, unique=True),
        "actions": st.lists(BUTTON, min_size=1, max_size=3),
    },
)
FIELDS = ("title", "message", "priority", "url", "markdown", "tags", "actions")


def only_fields(message):
    return {name: message[name] for name in FIELDS if message.get(name)}


def to_gotify(message):
    rest, extras = dict(message), {}
    if url := rest.pop("url", None):
        extras["client::notification"] = {"click": {"url": url}}
    if rest.pop("markdown", None):
        extras["client::display"] = {"contentType": "text/markdown"}
    return rest | {"extras": extras}


def from_gotify(message):
    extras = message.get("extras", {})
    return message | {
        "url": extras.get("client::notification", {}).get("click", {}).get("url"),
        "markdown": extras.get("client::display") == {"contentType": "text/markdown"},
    }


def to_ntfy(message):
    return message | {
        "topic": "alerts",
        "priority": PRIORITIES.index(message["priority"]) + 1,
        "click": message.get("url"),
        "actions": [{"action": "view", **each} for each in message.get("actions", ())],
    }


def from_ntfy(event):
    return event | {
        "priority": PRIORITIES[event.get("priority", 3) - 1],
        "url": event.get("click"),
        "markdown": event.get("content_type") == "text/markdown",
        "actions": [
            {"label": each["label"], "url": each["url"]} for each in event.get("actions", ())
        ],
    }


@pytest.fixture
def app(user):
    return user.new_app("Alerts", topic="alerts")


@pytest.fixture
def newest(user):
    """The newest message, as each protocol shows it."""
    device = user.new_device()
    return lambda: (
        user.inbox(limit=1)["notifications"][0],
        ok(device.get("/message", limit=1))["messages"][0],
        poll(device.bearer(device.token), "alerts", since="latest")[0],
    )


def test_a_message_sent_in_any_protocol_reads_the_same_in_all(app, newest):
    senders = {
        "core": lambda message: app.post("/message", message),
        "gotify": lambda message: app.bearer(app.token).post("/message", to_gotify(message)),
        "ntfy": lambda message: app.post("/", to_ntfy(message)),
    }

    @settings(max_examples=20)
    @given(MESSAGES)
    def check(message):
        for protocol, send in senders.items():
            ok(send(message))
            core, gotify, ntfy = newest()
            for read in (core, from_gotify(gotify), from_ntfy(ntfy)):
                assert only_fields(read) == message, protocol

    check()


@on_sqlite
def test_a_picture_sent_in_any_protocol_shows_in_the_others(api, app, newest):
    picture = api.get("/image/default.png").content
    ok(app.put("/alerts", content=picture))
    core, gotify, ntfy = newest()
    assert core["attachments"] == [ntfy["attachment"]]
    assert gotify["extras"]["client::notification"]["bigImageUrl"] == ntfy["attachment"]["url"]

    files = [("file", ("a.png", picture)), ("file", ("b.txt", b"text"))]
    ok(app.post("/message", data={"title": "t", "message": "m"}, files=files))
    core, _, ntfy = newest()
    first, second = core["attachments"]
    assert (ntfy["attachment"], ntfy["message"]) == (first, f"m\n\nb.txt: {second['url']}")

    extras = {"client::notification": {"bigImageUrl": "https://example.org/c.png"}}
    ok(app.bearer(app.token).post("/message", {"message": "m", "extras": extras}))
    assert newest()[2]["attachment"] == {"name": "c.png", "url": "https://example.org/c.png"}
