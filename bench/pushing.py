"""Web Push: what destinations cost a sender, how many pushes go out a second, and how soon."""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from statistics import median
from typing import Any, TextIO

import psutil

from bench.run import MESSAGE, Run, compare, milliseconds, state
from bench.servers import Running
from bench.wrk import Target
from tests.support.api import ok
from tests.support.processes import Server, free_port, wait_until
from tests.support.push_service import Browser

_USERS, _BROWSERS_EACH = 250, 4
# With the warm-up, this stays within the five messages that a destination is sent one by one.
_CROWD_ROUNDS = 3
# Longer than the half second for which a destination rests after a send.
_REST_SECONDS = 1
_CALM_SECONDS = 0.1


class _PushService:
    """The browsers that have subscribed, and what `bench.push_recorder` has received for them."""

    def __init__(self, recorder: Server, log: TextIO) -> None:
        self.recorder, self._log, self._unread = recorder, log, ""
        self._browsers: dict[str, Browser] = {}
        self._server_key = ""

    def subscribe(self, user: Any) -> Browser:
        self._server_key = self._server_key or ok(user.get("/api/v1/push/key"))["public_key"]
        path = f"/push/{len(self._browsers)}"
        self._browsers[path] = browser = Browser(self.recorder.url + path, self._server_key)
        browser.register(user)
        return browser

    def receive(self, at_least: int = 0) -> list[float]:
        """Hand the new pushes to their browsers, which verify them. Returns when each came."""

        def has_enough() -> bool:
            self._unread += self._log.read()
            return self._unread.count("\n") >= at_least

        wait_until(has_enough)
        *lines, self._unread = self._unread.split("\n")
        times = []
        for arrived, path, headers, body in map(json.loads, lines):
            browser = self._browsers[path]
            browser.pushes.append(browser.open(headers, bytes.fromhex(body)))
            times.append(arrived)
        return times

    def time_send(self, app: Any, browsers: Sequence[Browser]) -> float:
        """Seconds from starting a send until the last of these browsers' pushes has arrived."""
        started = time.monotonic()
        sent = app.send(**MESSAGE)
        times = self.receive(len(browsers))
        shown = {each.pushes[-1].notification["data"]["id"] for each in browsers}
        if len(times) != len(browsers) or shown != {sent["id"]}:
            raise RuntimeError("a browser did not get the message exactly once")
        return max(times) - started


@contextmanager
def _push_service(run: Run) -> Iterator[_PushService]:
    port, log_path = free_port(), run.folder / "pushes"
    command = [sys.executable, "-m", "bench.push_recorder", port]
    with Server(command, port, log_path) as recorder, log_path.open() as log:
        yield _PushService(recorder.wait_for_port(), log)
    log_path.unlink()


def _hearye(run: Run) -> AbstractContextManager[Running]:
    """Passwords are hashed cheaply, because hundreds of users register."""
    return run.hearye(WEBHOOK_ALLOW_NETWORKS="127.0.0.1", BCRYPT_ROUNDS=4)


def _processor_seconds(server: Server) -> float:
    processes = (psutil.Process(server.process.pid), *server.children())
    return float(sum(sum(each.cpu_times()[:2]) for each in processes))


def sending_with_destinations(run: Run) -> None:
    with _push_service(run) as service, _hearye(run) as plain, _hearye(run) as pushed:
        users = {"none": plain.api.new_user(), "three": pushed.api.new_user()}
        browsers = [service.subscribe(users["three"]) for _ in range(3)]
        loads = run.load_in_turn(
            {
                name: Target(f"{each.server.url}/message", users[name].new_app().headers, MESSAGE)
                for name, each in (("none", plain), ("three", pushed))
            }
        )

        def has_every_message_come() -> bool:
            service.receive()
            counts = {each.accounted_for for each in browsers}
            return counts == {users["three"].inbox(limit=1)["total"]}

        # The flood's last summary follows a pause of up to 30 s.
        wait_until(has_every_message_come, 60)
    work = "`POST /message` with 3 destinations"
    compare(work, loads["three"].rate, "with none", loads["none"].rate, at_least=0.9)


def push_fan_out(run: Run) -> None:
    with _push_service(run) as service, _hearye(run) as hearye:
        owner, browsers = hearye.api.new_user(), []
        app = owner.new_app()
        for _ in range(_USERS):
            member = hearye.api.new_user()
            ok(owner.post(f"{app.path}/member", {"username": member.username}), 201)
            ok(member.post(f"{app.path}/accept"))
            browsers += [service.subscribe(member) for _ in range(_BROWSERS_EACH)]
        service.time_send(app, browsers)
        servers, rates = (hearye.server, service.recorder), []
        before = [_processor_seconds(each) for each in servers]
        for _ in range(_CROWD_ROUNDS):
            time.sleep(_REST_SECONDS)
            rates.append(len(browsers) / service.time_send(app, browsers))
        time.sleep(_REST_SECONDS)
        ours, theirs = (
            (_processor_seconds(each) - used) * 1000 / (_CROWD_ROUNDS * len(browsers))
            for each, used in zip(servers, before, strict=True)
        )
    state(f"pushes of one message to {len(browsers):,} browsers", median(rates), "/s")
    compare("processor time for each", ours, "the stand-in push service's", theirs, " ms")


def push_latency(run: Run) -> None:
    """Each message goes to a new destination, since pacing holds back a burst on purpose."""
    with _push_service(run) as service, _hearye(run) as hearye:
        plain = hearye.api.new_user().new_app()
        users = [hearye.api.new_user() for _ in range(1 + 10 * run.rounds)]
        pairs = [(user.new_app(), service.subscribe(user)) for user in users]
        posts, pushes = [], []
        for app, browser in pairs:
            time.sleep(_CALM_SECONDS)
            posts.append(milliseconds(lambda: plain.send(**MESSAGE)))
            time.sleep(_CALM_SECONDS)
            pushes.append(service.time_send(app, [browser]) * 1000)
    work = "from a send to its push service"
    compare(work, median(pushes[1:]), "`POST /message`", median(posts[1:]), " ms", at_most=5)
