from datetime import datetime, timedelta

import pytest

from services.notifications.destinations import queries
from services.notifications.destinations.quiet_hours import quiet_until
from tests.support.api import error, ok
from tests.support.databases import on_sqlite
from tests.support.times import from_now


def quiet_for_two_hours(clock):
    """Quiet hours that began an hour ago. The clock is moved to a whole minute, as they are."""
    clock.moment = (clock.moment + timedelta(minutes=1)).replace(second=0, microsecond=0)
    start, end = (f"{clock.moment + timedelta(hours=hours):%H:%M}" for hours in (-1, 1))
    return {"from": start, "to": end, "zone": "UTC"}


def test_a_new_destination_gets_only_later_messages_of_its_user(api, user, app, service, worker):
    app.send("earlier")
    app.send("earlier", priority=9)
    browser = service.subscribe(user)
    api.new_user().new_app().send("another user's")
    app.send("later")
    worker.run(60)
    assert browser.bodies == ["later"]


def test_min_priority_drops_what_is_lower_and_lowering_it_sends_nothing_that_was_dropped(
    user, app, service, worker
):
    browser = service.subscribe(user, min_priority=9)
    for priority in (3, 8, 9):
        app.send(str(priority), priority=priority)
    worker.run(1)
    app.send("owed", priority=10)
    assert ok(user.put(browser.path, {"min_priority": 0}))["min_priority"] == 0
    worker.restart()
    app.send("low", priority=1)
    worker.run(1)
    assert sorted(browser.bodies) == ["9", "low", "owed"]


def test_after_sends_only_what_stays_unread_for_that_long(user, app, service, worker):
    at_once, later = service.subscribe(user), service.subscribe(user, after=600)
    read, deleted = (app.send(name)["id"] for name in ("read", "deleted"))
    app.send("expired", ttl=60)
    app.send("unread")
    worker.run(300)
    app.send("second", priority=9)
    ok(user.put(f"/api/v1/notification/{read}/read"))
    ok(user.delete(f"/api/v1/notification/{deleted}"))
    worker.run(299)
    assert (len(at_once.pushes), later.bodies) == (5, [])
    worker.run(1)
    assert later.bodies == ["unread"]
    worker.run(300)
    assert later.bodies == ["unread", "second"]


def test_after_counts_from_a_repeating_messages_first_arrival_while_others_wait(
    user, app, service, worker
):
    browser = service.subscribe(user, after=150)
    app.send("alarm", repeat=60, repeat_for=200)
    worker.run(100)
    app.send("plain")
    app.send("second alarm", repeat=10, repeat_for=10)
    worker.run(49)
    assert browser.bodies == []
    worker.run(1)
    assert browser.bodies == ["alarm"]
    worker.run(30)
    assert browser.bodies == ["alarm", "alarm"]
    worker.restart()
    worker.run(600)
    assert sorted(browser.bodies[2:]) == ["plain", "second alarm"]


@on_sqlite
def test_each_repeat_rings_until_its_push_is_acknowledged(api, app, browser, worker):
    app.send("alarm", repeat=10, priority=9)
    worker.run(100)
    assert browser.bodies == ["alarm"] * 11
    ok(api.post(browser.pushes[0].notification["data"]["acknowledge"]))
    worker.run(100)
    assert len(browser.pushes) == 11


def test_quiet_hours_hold_back_all_below_8_until_they_end(user, app, service, worker, clock):
    browser = service.subscribe(user, quiet=quiet_for_two_hours(clock))
    app.send("held", priority=7)
    app.send("held repeat", repeat=1000, repeat_for=1000)
    worker.run(1001)
    app.send("alarm", priority=8, repeat=60, repeat_for=60)
    worker.run(2598)
    assert browser.bodies == ["alarm", "alarm"]
    worker.run(1)
    assert sorted(browser.bodies[2:]) == ["held", "held repeat"]


@on_sqlite
def test_taking_quiet_hours_away_sends_what_they_held(user, app, service, worker, clock):
    browser = service.subscribe(user, quiet=quiet_for_two_hours(clock))
    app.send()
    worker.run(10)
    assert browser.bodies == []
    assert "send after" in error(user.put(browser.path, {"quiet": None, "delay": 60}), 400)
    assert ok(user.put(browser.path, {"quiet": None}))["quiet"] is None
    worker.run()
    assert browser.bodies == ["hello"]


@pytest.mark.parametrize(
    ("hours", "moment", "end"),
    [
        ("22:00 07:00", "01-10T20:59", None),
        ("22:00 07:00", "01-10T21:00", "01-11T06:00"),
        ("22:00 07:00", "01-10T23:30", "01-11T06:00"),
        ("22:00 07:00", "01-11T06:00", None),
        ("12:00 14:00", "01-10T11:00", "01-10T13:00"),
        ("12:00 14:00", "01-10T22:00", None),
        # At 01:00 UTC Berlin's clocks skip from 02:00 to 03:00.
        ("22:00 07:00", "03-28T22:00", "03-29T05:00"),
        ("22:00 02:30", "03-29T00:30", "03-29T01:30"),
        # At 01:00 UTC they go back from 03:00 to 02:00.
        ("22:00 07:00", "10-24T21:00", "10-25T06:00"),
        ("22:00 02:30", "10-25T00:45", "10-25T01:30"),
        ("02:30 07:00", "10-25T01:15", "10-25T06:00"),
    ],
)
def test_quiet_hours_cross_midnight_and_clock_changes(hours, moment, end):
    def utc(text):
        return text and datetime.fromisoformat(f"2026-{text}Z")

    quiet = {"from": hours[:5], "to": hours[6:], "zone": "Europe/Berlin"}
    assert quiet_until(quiet, utc(moment)) == utc(end)


def test_a_muted_application_reaches_the_inbox_alone(user, app, browser, worker):
    ok(user.put(f"{app.path}/mute"))
    app.send("muted", priority=10)
    user.new_app("other").send("other")
    ok(user.put(f"{app.path}/mute", {"until": None}))
    worker.clock.moment += timedelta(seconds=1)
    ok(user.delete(f"{app.path}/mute"))
    app.send("unmuted")
    worker.run(60)
    assert browser.bodies == ["other", "unmuted"]
    assert "muted" in user.messages()


@on_sqlite
def test_a_mute_ends_at_its_time(user, app, browser, worker):
    assert "future" in error(user.put(f"{app.path}/mute", {"until": from_now(hours=-1)}), 400)
    ok(user.put(f"{app.path}/mute", {"until": from_now(hours=1)}))
    for text in ("early", "late", "over"):
        app.send(text)
        worker.run(1801)
    assert browser.bodies == ["over"]


def test_a_share_rings_only_once_accepted_and_a_mute_silences_only_one_member(
    api, user, app, service, browser, worker
):
    member = api.new_user()
    theirs = service.subscribe(member)
    ok(user.post(f"{app.path}/member", {"username": member.username}), 201)
    app.send("pending")
    worker.run(1)
    ok(member.post(f"{app.path}/accept"))
    ok(user.put(f"{app.path}/mute"))
    worker.restart()
    app.send("accepted")
    worker.run(60)
    assert (browser.bodies, theirs.bodies) == (["pending"], ["accepted"])


def test_a_change_takes_effect_at_once_and_only_its_owner_is_looked_at(
    api, user, app, service, worker, monkeypatch
):
    waiting = service.subscribe(user, after=600)
    service.subscribe(api.new_user())
    app.send()
    worker.run()
    newcomer, looked_at, lanes_of = api.new_user(), set(), queries.lanes_of
    monkeypatch.setattr(queries, "lanes_of", lambda ids: looked_at.update(ids) or lanes_of(ids))

    ok(user.put(waiting.path, {"after": 0}))
    added = service.subscribe(newcomer)
    worker.run()
    newcomer.new_app().send("first")
    worker.run()
    assert (waiting.bodies, added.bodies) == (["hello"], ["first"])
    assert looked_at == {int(user.id), int(newcomer.id)}
