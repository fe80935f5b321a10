from datetime import datetime

import pytest

from shared.clock import now
from tests.support.api import ok
from tests.support.databases import on_sqlite
from tests.support.times import from_now

PATH = "/v1/announcements"


@pytest.fixture
def publisher(stack):
    for each in ok(stack.api.get(PATH, upcoming=True)):
        stack.publisher.delete(f"{PATH}/{each['id']}")
    return stack.publisher


def shown(record):
    return {"event": "announcement", "announcement": record}


def removed(record):
    return {"event": "announcement_removed", "id": record["id"]}


@pytest.mark.parametrize("signed_in", [False, True])
def test_live_ones_come_on_connect_and_then_every_change(stack, publisher, signed_in):
    first = ok(publisher.post(PATH, {"title": "First"}), 201)
    path = f"{PATH}/{first['id']}"
    connect = (
        stack.api.new_user().socket(events="announcement")
        if signed_in
        else stack.api.socket("/ws/announcements")
    )
    with connect as socket:
        assert socket.frame() == shown(first)
        ok(publisher.post(PATH, {"title": "Embargoed", "start_at": from_now(days=1)}), 201)
        edited = ok(publisher.patch(path, {"level": 2}))
        assert socket.frame() == shown(edited)
        publisher.patch(path, {"archived_at": from_now()})
        assert socket.frame() == removed(first)
        publisher.patch(path, {"archived_at": None})
        assert socket.frame() == shown(edited)
        publisher.delete(path)
        assert socket.frame() == removed(first)


def test_a_scheduled_one_comes_at_its_start_and_goes_at_its_end(stack, publisher):
    with stack.api.socket("/ws/announcements", render="html") as socket:
        window = {"start_at": from_now(seconds=1), "end_at": from_now(seconds=3.5)}
        record = ok(publisher.post(PATH, {"title": "Soon", "content": "*x*", **window}), 201)
        assert socket.frame() == shown({**record, "content_html": "<p><em>x</em></p>\n"})
        assert now() >= datetime.fromisoformat(window["start_at"])
        assert socket.frame() == removed(record)
        assert now() >= datetime.fromisoformat(window["end_at"])


@on_sqlite
def test_notice_ahead_comes_on_time_to_those_who_asked_and_in_their_language(stack, publisher):
    with (
        stack.api.socket("/ws/announcements", upcoming=True, lang="de-AT") as early,
        stack.api.new_user().socket(events="announcement") as plain,
    ):
        times = {"announce_at": from_now(seconds=1), "start_at": from_now(days=1)}
        body = {"title": "Works", "translations": {"de": {"title": "Wartung"}}, **times}
        record = ok(publisher.post(PATH, body), 201)
        path = f"{PATH}/{record['id']}"
        frame = early.frame()
        assert now() >= datetime.fromisoformat(times["announce_at"])
        assert frame == shown(ok(stack.api.get(path, lang="de")))
        assert frame["announcement"]["title"] == "Wartung"

        update = ok(publisher.post(f"{path}/updates", {"content": "Sooner"}), 201)
        assert early.frame()["announcement"]["updates"] == [update]
        publisher.patch(path, {"announce_at": None})
        assert early.frame() == removed(record)

        times["start_at"] = from_now(seconds=1)
        record = ok(publisher.patch(path, times))
        assert plain.frame() == shown(record)
        assert now() >= datetime.fromisoformat(times["start_at"])
        publisher.delete(path)
        assert {each["announcement"]["lang"] for each in iter(early.frame, removed(record))} == {
            "de"
        }
