import json

import pytest

from tests.support.api import error, ok

LOGS = {"label": "Logs", "url": "https://example.org/logs?a=1,2"}


@pytest.fixture
def engine():
    return "sqlite"


@pytest.fixture
def senders(api, app):
    """The application as a sender in each dialect."""
    return app, api.bearer(app.token)


def post(sender, **fields):
    return ok(sender.post("/message", {"title": "t", "message": "m", **fields}))


def post_form(sender, **fields):
    return ok(sender.post("/message", data={"title": "t", "message": "m", **fields}))


def test_tags_and_buttons_show_only_when_set_in_both_dialects(user, senders):
    device = user.new_device()
    for sender in senders:
        answers = [post(sender, tags=[], actions=None), post(sender, tags=["a"], actions=[LOGS])]
        listed = user.inbox(limit=2)["notifications"][::-1]
        for plain, full in answers, listed, ok(device.get("/message", limit=2))["messages"][::-1]:
            assert not {"tags", "actions", "attachments", "emoji"} & set(plain)
            assert (full["tags"], full["actions"]) == (["a"], [LOGS])
            assert not {"attachments", "emoji"} & set(full)


def test_tags_are_tidied_however_they_are_written(app):
    for given in " a ,B  c,,a", ["a", "B\nc", "", 7], '["a", "B c"]':
        assert post(app, tags=given)["tags"] == ["a", "B c"]
        assert post_form(app, tags=given)["tags"][:2] == ["a", "B c"]
    assert ok(app.post("/message?title=t&message=m&Tags=a&tags[]=b"))["tags"] == ["a", "b"]
    many = post(app, tags=["\0" + "x" * 200, *map(str, range(60))])["tags"]
    assert (len(many), many[0]) == (50, "\ufffd" + "x" * 99)


@pytest.mark.parametrize("engine", ["sqlite", "postgres"])
def test_the_list_is_filtered_by_one_whole_tag_in_any_case(user, app):
    for tags in ["db", "Größe"], ["db1"], ["d_", "100%"], []:
        app.send(",".join(tags) or "none", tags=tags)
    assert user.messages(tag="DB") == user.messages(tag="GRÖSSE") == ["db,Größe"]
    assert user.messages(tag="d_") == user.messages(tag="100%") == ["d_,100%"]
    # Ω surrounds each tag in the column that is searched.
    assert user.messages(tag="%") == user.messages(tag="dbΩΩgröße") == []
    assert (user.inbox(tag="db1")["total"], user.inbox(tag="")["total"]) == (1, 4)
    assert "tag" in error(user.delete("/api/v1/notification?tag=db"), 400)


def test_rendering_names_the_emoji_of_the_tags_that_are_short_codes(user, app):
    app.send(tags=["backup"])
    app.send(tags=["Warning", "+1", "backup", "tada::tada"])
    some, none = user.inbox(render="html")["notifications"]
    assert some["emoji"] == {"Warning": "\u26a0\ufe0f", "+1": "👍"}
    assert "emoji" not in none


def test_the_first_three_usable_buttons_are_taken(senders):
    buttons = [{"label": str(number), "url": f"http://example.org/{number}"} for number in range(4)]
    unusable = [
        {"label": "Run", "url": "javascript:alert(1)"},
        {"label": " ", "url": LOGS["url"]},
        {"action": "http", **LOGS},
    ]
    for sender in senders:
        assert post(sender, actions=unusable + buttons)["actions"] == buttons[:3]
        loose = {"Label": "a\n" + "b" * 200, "URL": LOGS["url"], "style": "primary"}
        assert post(sender, actions=loose)["actions"] == [LOGS | {"label": "a " + "b" * 98}]
        for written in json.dumps(LOGS), json.dumps([LOGS]):
            assert post_form(sender, actions=written)["actions"] == [LOGS]


def test_a_senders_own_field_of_another_shape_costs_it_no_alert(app, senders):
    shapes = [7, True, {"env": "prod"}, [[1]], [{"url": "x"}], [{"label": 1}], [{"text": "hi"}]]
    for sender in senders:
        for shape in shapes:
            sent = post(sender, tags=shape, actions=shape, attachments=shape)
            assert not {"tags", "actions", "attachments"} & set(sent)
        for text in "[urgent]", "{broken", '{"env": "prod", "n": 1}', "restart":
            fields = {"title": "t", "message": "m", "tags": text, "actions": text}
            parts = {name: (None, value) for name, value in fields.items()}
            for sent in (
                post_form(sender, **fields, attachments=text),
                ok(sender.post("/message", files=parts)),
                ok(sender.post("/message", params=fields)),
            ):
                assert not {"actions", "attachments"} & set(sent)
                assert sent.get("tags") == (None if text.startswith("{") else [text])
    own = {"title": "t", "message": "m", "actions": [{"url": "x"}], "attachments": [{"url": "x"}]}
    (sent,) = ok(app.post("/message/batch", {"messages": [own]}))["notifications"]
    assert not {"actions", "attachments"} & set(sent)
