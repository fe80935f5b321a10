from datetime import timedelta

import pytest
from sqlalchemy import update

from services.notifications.destinations.kinds.push import Push
from shared.models import Destination
from tests.support.api import ok
from tests.support.courier import Worker
from tests.support.databases import on_sqlite


@pytest.mark.parametrize("count", [1, 1100])
def test_retries_follow_the_webhooks_back_off_across_restarts(app, browser, worker, count):
    browser.status = 503
    for start in range(0, count, 500):
        app.send_batch(range(start, min(count, start + 500)))
    # 5, 30, 120 and 600 s apart, each by up to 15% more or less.
    for seconds, tries in [(4, 1), (2, 2), (23, 2), (12, 3), (90, 3), (48, 4), (460, 4)]:
        worker.run(seconds)
        assert len(browser.tried) == tries
        worker.restart()
    browser.status = 201
    worker.run(240)
    assert browser.accounted_for == count


@on_sqlite
def test_a_failing_destination_is_never_given_up_and_a_new_message_is_not_kept_waiting(
    app, browser, worker
):
    browser.status = 503
    app.send("old")
    worker.run(6 * 86400)
    assert len(browser.tried) > 10
    browser.status = 201
    app.send("new")
    worker.run(31)
    assert browser.bodies == ["old", "new"]


@on_sqlite
def test_a_short_outage_in_a_busy_hour_ends_with_a_short_wait(app, browser, worker):
    browser.status = 503
    for _ in range(12):
        app.send()
        worker.run(30)
    browser.status = 201
    worker.run(35)  # The second pause, of 30 s give or take 15%, may just have begun.
    assert browser.titles == ["12 new notifications"]


@on_sqlite
def test_a_few_messages_come_whole_after_an_outage(app, browser, worker):
    browser.status = 503
    app.send_batch("abc")
    worker.run(100)
    browser.status = 201
    worker.run(100)
    assert browser.bodies == ["a", "b", "c"]


def test_a_message_that_is_refused_blocks_none_behind_it(app, browser, worker):
    browser.most_bytes = 1000
    app.send("x" * 2000)
    worker.run(1)
    app.send("next")
    worker.run(5)
    assert browser.titles == ["2 new notifications"]
    assert "next" in browser.bodies[0]


@on_sqlite
def test_retry_after_is_obeyed_even_for_a_new_message(app, browser, worker):
    browser.status, browser.answer_headers = 429, {"Retry_After": 900}
    app.send("first")
    worker.run(1)
    browser.status = 201
    app.send("second")
    worker.run(898)
    assert len(browser.tried) == 1
    worker.run(2)
    assert browser.bodies == ["first", "second"]


@on_sqlite
@pytest.mark.parametrize("proof", ["test", "alarm"])
def test_what_was_missed_follows_as_soon_as_anything_gets_through(
    user, app, browser, worker, proof
):
    browser.status = 503
    app.send("missed")
    worker.run(1000)
    browser.status = 201
    if proof == "test":
        ok(user.post(f"{browser.path}/test"))
    else:
        app.send(priority=9)
    worker.run()
    assert browser.bodies[1:] == ["missed"]


def test_only_one_worker_sends_and_another_takes_over_if_it_is_killed(
    api, app, browser, worker, clock
):
    other = Worker(api, clock)
    app.send()
    assert len(worker.claim()) == 1
    other.run(24)
    assert browser.bodies == []
    other.run(1)
    assert browser.bodies == ["hello"]


def test_a_plan_that_another_worker_has_overtaken_is_not_sent(
    api, app, browser, worker, clock, monkeypatch
):
    other, plan = Worker(api, clock), worker.courier._plan

    def plan_slowly(*arguments):
        planned = list(plan(*arguments))
        other.run()
        return planned

    monkeypatch.setattr(worker.courier, "_plan", plan_slowly)
    app.send()
    worker.run(60)
    assert browser.bodies == ["hello"]


@on_sqlite
def test_dead_destinations_cannot_take_the_slots_of_a_live_one(
    user, app, service, worker, clock, monkeypatch
):
    monkeypatch.setattr(Push, "at_once", 4)
    dead = [service.subscribe(user) for _ in range(6)]
    for each in dead:
        each.status = 503
    app.send()
    worker.run()
    assert [len(each.tried) for each in dead] == [1] * 6
    clock.moment += timedelta(seconds=10)
    assert worker.claim()  # These retries hang.
    live = service.subscribe(user)
    app.send()
    worker.run()
    assert live.bodies == ["hello"]


@on_sqlite
def test_a_destination_that_cannot_be_planned_stops_no_other(api, user, app, service, worker):
    broken, live = service.subscribe(user), service.subscribe(user)
    quiet = {"from": "22:00", "to": "07:00", "zone": "Atlantis/Sunk"}
    api.sql(update(Destination).filter_by(id=int(broken.id)).values(quiet=quiet))
    app.send()
    worker.run()
    assert (broken.bodies, live.bodies) == ([], ["hello"])


@on_sqlite
def test_more_users_than_one_look_takes_are_all_served(api, service, worker, monkeypatch):
    monkeypatch.setattr("services.notifications.destinations.courier._USERS_AT_ONCE", 4)
    users = [api.new_user() for _ in range(9)]
    browsers = [service.subscribe(user) for user in users]
    for user in users:
        user.new_app().send(user.username)
    worker.run()
    assert [each.bodies for each in browsers] == [[user.username] for user in users]
