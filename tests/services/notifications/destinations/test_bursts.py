from types import SimpleNamespace

import pytest

from services.notifications.destinations import courier
from tests.support.api import ok
from tests.support.databases import on_sqlite

MIXES = {
    "ordinary": lambda number: 5,
    "urgent": lambda number: 9,
    "alternating": lambda number: 9 if number % 2 else 5,
    "ordinary, then urgent": lambda number: 9 if number >= 250 else 5,
    "one in fifty urgent": lambda number: 5 if number % 50 else 9,
}


def send(app, numbers, priority_of):
    batch = [{"title": "T", "message": str(n), "priority": priority_of(n)} for n in numbers]
    ok(app.post("/message/batch", {"messages": batch}))


@on_sqlite
@pytest.mark.parametrize("mix", ["ordinary", "urgent", "alternating"])
def test_a_batch_of_500_is_one_summary_for_each_urgency(app, browser, worker, mix):
    send(app, range(500), MIXES[mix])
    worker.run()
    assert (
        sorted(browser.titles)
        == {
            "ordinary": ["500 new notifications"],
            "urgent": ["500 urgent notifications"],
            "alternating": ["250 new notifications", "250 urgent notifications"],
        }[mix]
    )


@on_sqlite
@pytest.mark.parametrize("mix", MIXES)
def test_500_that_stream_in_over_14_seconds_make_at_most_ten_pushes(app, browser, worker, mix):
    # The first 20 come one by one, since each of those could get a push of its own. The rest come
    # in batches, which keeps the test fast.
    groups = [range(n, n + 1) for n in range(20)] + [range(n, n + 10) for n in range(20, 500, 10)]
    for numbers in groups:
        send(app, numbers, MIXES[mix])
        worker.run(len(numbers) * 14 / 500)
    worker.run(30)
    assert browser.accounted_for == 500
    assert len(browser.pushes) <= 10


@on_sqlite
def test_priority_8_rings_at_once_in_a_burst(app, browser, worker):
    for _ in range(3):
        app.send_batch(range(100))
        worker.run(2)
    app.send_batch(range(100))
    app.send("fire", priority=8)
    worker.run()
    assert browser.bodies[-1] == "fire"
    assert browser.accounted_for == 201


@on_sqlite
def test_a_few_come_whole_and_in_order_and_so_do_those_after_a_burst(app, browser, worker):
    app.send_batch(range(5))
    worker.run(2)
    assert browser.bodies == list("01234")
    app.send_batch(range(500))
    worker.run(300)
    app.send_batch(range(5))
    worker.run(2)
    assert browser.bodies[6:] == list("01234")


@on_sqlite
def test_alarms_a_few_seconds_apart_each_ring_at_once(app, browser, worker):
    for number in range(12):
        app.send(str(number), priority=9)
        worker.run()
        assert browser.bodies[-1] == str(number)
        worker.run(3)


@pytest.mark.parametrize("after", [0, 60])
def test_a_summary_counts_past_a_page_and_shows_the_newest(user, app, service, worker, after):
    browser = service.subscribe(user, after=after)
    for start in (0, 400, 800):
        app.send_batch(range(start, start + 400))
    worker.run(30)
    app.send("later")
    worker.run(30)
    assert browser.titles[0] == "1,200 new notifications"
    lines = browser.bodies[0].splitlines()
    assert (lines[0], lines[5:]) == ("backups: Title \u2013 1199", ["… and 1,195 more"])
    worker.run(30)
    assert browser.bodies[1:] == ["later"]


@on_sqlite
def test_the_courier_pauses_between_looks_only_in_a_flood(app, browser, worker, clock, monkeypatch):
    pauses, start = [], clock.moment
    time = SimpleNamespace(
        monotonic=lambda: 1 + (clock.moment - start).total_seconds(), sleep=pauses.append
    )
    monkeypatch.setattr(courier, "time", time)
    monkeypatch.setattr(courier, "_PAUSE_SECONDS", 0.1)
    worker.restart()
    for _ in range(3):  # Each message comes just as the wait after the last push ends.
        app.send()
        worker.run(0.5)
    assert (len(browser.pushes), pauses) == (3, [])
    for _ in range(4):
        app.send()
        worker.run(0.01)
    assert pauses
