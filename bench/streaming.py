"""Sockets: how soon they hear, and what they cost."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from functools import partial
from typing import Any

from bench.crowd import Crowd
from bench.run import MESSAGE, Run, compare, milliseconds, state, time_in_turn
from bench.servers import Running
from bench.wrk import Target
from shared.clock import now
from tests.support.api import ADMIN_TOKEN, PASSWORD, ok
from tests.support.times import from_now


def _crowd(hearye: Running, user: Any, count: int) -> Crowd:
    return Crowd(hearye.server.port, f"/ws?token={user.token}", count)


def _after_a_rest(seconds: float, timer: Callable[[], float]) -> Callable[[], float]:
    def rested() -> float:
        time.sleep(seconds)
        return timer()

    return rested


def _workers(hearye: Running) -> list[Any]:
    title = "worker [services.notifications"
    return [each for each in hearye.server.children() if title in " ".join(each.cmdline())]


def fan_out(run: Run) -> None:
    for work, flags, goal in [("", [], 1.5), (", `--no-nginx`", ["--no-nginx"], None)]:
        with run.hearye(*flags) as hearye:
            times = _time_fan_out(run, hearye)
        work = f"one message to 5,000 sockets{work}"
        compare(work, times["hearye"], "Nchan", times["nchan"], " ms", at_most=goal)


def _time_fan_out(run: Run, hearye: Running) -> dict[str, float]:
    user = hearye.api.new_user()
    app = user.new_app()
    frame = {"event": "notification", "notification": app.send(**MESSAGE)}
    send = partial(app.post, "/message", MESSAGE)
    publish = partial(run.baselines.api.post, "/publish", frame)
    with (
        _crowd(hearye, user, 5000) as ours,
        Crowd(run.baselines.server.port, "/subscribe", 5000, offer_compression=False) as theirs,
    ):
        timers = {
            "hearye": _after_a_rest(0.2, partial(ours.time_delivery, send)),
            "nchan": _after_a_rest(0.2, partial(theirs.time_delivery, publish)),
        }
        return time_in_turn(timers, 7 * run.rounds)


def latency(run: Run) -> None:
    for engine, url in [("SQLite", ""), ("PostgreSQL", run.new_postgres_database())]:
        with run.hearye(WORKERS=2, DATABASE_URL=url) as hearye:
            user = hearye.api.new_user()
            heard = partial(user.new_app().post, "/message", MESSAGE)
            unheard = partial(hearye.api.new_user().new_app().post, "/message", MESSAGE)
            with _one_socket_on_each_worker(hearye, user) as crowd:
                timers = {
                    "receipt": _after_a_rest(0.02, partial(crowd.time_delivery, heard)),
                    "post": _after_a_rest(0.02, partial(milliseconds, unheard)),
                }
                times = time_in_turn(timers, 50 * run.rounds)
            work = f"send to receipt, across workers, {engine}"
            compare(
                work, times["receipt"], "plain `POST /message`", times["post"], " ms", at_most=3
            )
            state(f"scheduled announcement, latest push, {engine}", _lateness(hearye), " ms", 1000)


def _one_socket_on_each_worker(hearye: Running, user: Any) -> Crowd:
    """Each worker is suspended in turn, so that the other one accepts the next socket."""
    crowd, workers = _crowd(hearye, user, 0), _workers(hearye)
    for worker in workers:
        time.sleep(1.5)  # Until nginx has dropped the idle connections that it would reuse.
        worker.suspend()
        crowd.grow(1)
        worker.resume()
    return crowd


def _lateness(hearye: Running) -> float:
    with hearye.api.socket("/ws/announcements") as socket:
        for number in range(10):
            body = {"title": "Soon", "start_at": from_now(seconds=1 + 0.37 * number)}
            ok(hearye.api.bearer(ADMIN_TOKEN).post("/v1/announcements", body), 201)
        starts = (socket.frame()["announcement"]["start_at"] for _ in range(10))
        return max((now() - datetime.fromisoformat(at)).total_seconds() * 1000 for at in starts)


def idle_sockets(run: Run) -> None:
    def target(hearye: Running) -> Target:
        return Target(
            f"{hearye.server.url}/message", hearye.api.new_user().new_app().headers, MESSAGE
        )

    def memory() -> int:
        return sum(worker.memory_info().rss for worker in _workers(crowded))

    with run.hearye() as empty, run.hearye() as crowded, ThreadPoolExecutor(1) as pool:
        user, targets = crowded.api.new_user(), {"empty": target(empty), "crowded": target(crowded)}
        before = memory()
        with _crowd(crowded, user, 10_000) as crowd:
            each = (memory() - before) / 10_000 / 1000
            loading = pool.submit(run.load_in_turn, targets)
            while not loading.done():
                time.sleep(0.5)
                crowd.answer_pings()
            crowd.time_delivery(user.new_app().send)
    loads = loading.result()
    state("10,000 idle sockets, each, in the worker", each, " KB", at_most=40)
    compare(
        "`POST /message` beside them",
        loads["crowded"].rate,
        "with none",
        loads["empty"].rate,
        at_least=0.8,
    )


def login_flood(run: Run) -> None:
    with run.hearye() as hearye, ThreadPoolExecutor(1) as pool:
        user = hearye.api.new_user()
        send = partial(user.new_app().post, "/message", MESSAGE)
        # The right password: a wrong one would soon be refused without any hashing.
        login = Target(
            f"{hearye.server.url}/auth/login",
            body={"username": user.username, "password": PASSWORD},
        )
        with _crowd(hearye, user, 1) as crowd:
            timers: dict[str, Callable[[], float]] = {
                "send to receipt": _after_a_rest(0.02, partial(crowd.time_delivery, send)),
                "announcement list": partial(
                    milliseconds, lambda: ok(hearye.api.get("/v1/announcements"))
                ),
            }
            calm = time_in_turn(timers, 100)
            flood = pool.submit(login.load, 8, may_fail=True)
            time.sleep(1)
            flooded = time_in_turn(timers, 100)
            flood.result()
    for work in timers:
        compare(f"{work}, in a login flood", flooded[work], "calm", calm[work], " ms")
