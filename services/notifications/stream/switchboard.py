"""All of a worker's sockets, on one selector.

A socket leaves gunicorn after its handshake, so it keeps no greenlet, request or parser alive,
and it works under any worker class.
"""

import atexit
import select
import selectors
import threading
import time
from collections import Counter, defaultdict

from gevent import monkey
from prometheus_client import Gauge

from services.notifications.stream.connection import Close
from services.notifications.stream.subscribers import (
    NOTIFICATION,
    Subscriber,
    Subscription,
)
from shared.concurrency import keep_running
from shared.errors import RateLimited
from shared.runtime import per_app, settings

_TICK_SECONDS = 0.25
_SHUTDOWN_SECONDS = 1

# gevent's own selector starts a watcher for every descriptor on every call.
_Selector = monkey.get_original("selectors", "DefaultSelector")

_open_sockets = Gauge("hearye_sockets", "Open WebSockets.", multiprocess_mode="livesum")


class Switchboard:
    def __init__(self) -> None:
        # Guards everything below. Nothing blocks while holding it.
        self.lock = threading.Lock()
        # Set when the follower has something to do for a subscriber.
        self.attention = threading.Event()
        self.everyone: set[Subscriber] = set()
        # In order of arrival, which is also their order in memory, and so the quickest to walk.
        self.by_user: defaultdict[int, dict[Subscriber, None]] = defaultdict(dict)
        # Not yet sent the current announcements, or told that they are ready.
        self.arrivals: set[Subscriber] = set()
        # Fed from the database, a page at a time, until they have caught up.
        self.behind: set[Subscriber] = set()
        self.announcement_readers: set[Subscriber] = set()
        self._anonymous: Counter[str] = Counter()
        self._selector = _Selector()
        self._next_tick = 0.0

    def start(self) -> None:
        keep_running("the switchboard", self._step)
        atexit.register(self._shut_down)

    def enrol(self, wants: Subscription, address: str, newest_id: int) -> Subscriber:
        """Called before the handshake, so that nothing committed after it can be missed."""
        subscriber = Subscriber(wants, address, newest_id, self._selector)
        with self.lock:
            if not wants.caller:
                if self._anonymous[address] >= settings().ws_anonymous_limit:
                    raise RateLimited("too many sockets from this address", retry_after=30)
                self._anonymous[address] += 1
            for user_id in wants.inboxes:
                self.by_user[user_id][subscriber] = None
            self.everyone.add(subscriber)
            self.arrivals.add(subscriber)
            if wants.since is not None and NOTIFICATION in wants.topics:
                self.behind.add(subscriber)
        _open_sockets.inc()
        self.attention.set()
        return subscriber

    def _step(self) -> None:
        # gevent patches `select`, so other greenlets run while this waits for any socket.
        select.select([self._selector], [], [], _TICK_SECONDS if self.everyone else 1)
        with self.lock:
            self._move_bytes(0)
            if (moment := time.monotonic()) >= self._next_tick:
                self._next_tick = moment + _TICK_SECONDS / 2
                for subscriber in [each for each in self.everyone if each.connection.due <= moment]:
                    subscriber.connection.on_due(moment)
                    self._tidy(subscriber)

    def _move_bytes(self, timeout: float) -> None:
        for key, ready in self._selector.select(timeout):
            subscriber: Subscriber = key.data
            if ready & selectors.EVENT_READ:
                subscriber.connection.on_readable()
            if ready & selectors.EVENT_WRITE:
                subscriber.connection.on_writable()
                if subscriber in self.behind and subscriber.connection.is_drained:
                    self.attention.set()
            self._tidy(subscriber)

    def _tidy(self, subscriber: Subscriber) -> None:
        if not subscriber.connection.is_finished or subscriber not in self.everyone:
            return
        for group in (self.everyone, self.arrivals, self.behind, self.announcement_readers):
            group.discard(subscriber)
        for user_id in subscriber.wants.inboxes:
            del self.by_user[user_id][subscriber]
            if not self.by_user[user_id]:
                del self.by_user[user_id]
        if not subscriber.wants.caller:
            self._anonymous[subscriber.address] -= 1
            if not self._anonymous[subscriber.address]:
                del self._anonymous[subscriber.address]
        _open_sockets.dec()

    def _shut_down(self) -> None:
        deadline = time.monotonic() + _SHUTDOWN_SECONDS
        with self.lock:
            for subscriber in self.everyone:
                subscriber.connection.close(Close.RESTARTING)
            while self._selector.get_map() and time.monotonic() < deadline:
                self._move_bytes(0.05)


@per_app
def switchboard() -> Switchboard:
    return Switchboard()
