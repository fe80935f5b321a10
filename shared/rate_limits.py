"""Counting towards a limit: in Redis if it is configured and answering, else in this worker."""

import logging
import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from limits import RateLimitItemPerSecond
from limits.errors import ConfigurationError, StorageError
from limits.storage import MemoryStorage, storage_from_string
from limits.strategies import FixedWindowRateLimiter

from shared.errors import BadSetting, RateLimited
from shared.extras import how_to_install
from shared.runtime import per_app, settings
from shared.setting_types import Rate

T = TypeVar("T")

_REDIS_TIMEOUT_SECONDS = 0.5
_REDIS_REST_SECONDS = 5
# Fewer than the 100 connections at which redis-py's pool refuses a call.
_REDIS_CALLS_AT_ONCE = 32
_SWEEP_SECONDS = 60

log = logging.getLogger(__name__)


class _WorkerStorage(MemoryStorage):
    """The library's own starts a sweeping thread every 10 ms, which slows senders by a tenth."""

    def __init__(self) -> None:
        super().__init__()
        self._counting = threading.Lock()
        self._sweep_at = 0.0

    def incr(self, key: str, expiry: float, amount: int = 1) -> int:
        with self._counting:
            if (moment := time.time()) >= self._sweep_at:
                self._sweep_at = moment + _SWEEP_SECONDS
                for old in list(self.expirations):
                    self.get(old)  # Forgets it, if it has expired.
            if not self.get(key):
                self.expirations[key] = moment + expiry
            self.storage[key] += amount
            return self.storage[key]


class Counters:
    def __init__(self, url: str) -> None:
        self._local = FixedWindowRateLimiter(_WorkerStorage())
        self._shared = None if url.startswith("memory") else _connect(url)
        self._turns = threading.Semaphore(_REDIS_CALLS_AT_ONCE)
        self._resting_until = 0.0

    def is_shared(self) -> bool:
        return self._shared is not None and self._shared.storage.check()

    def use(self, work: Callable[[FixedWindowRateLimiter], T]) -> T:
        if self._shared:
            with self._turns:
                # Checked after the wait, so that a queue does not time out call by call.
                if time.monotonic() >= self._resting_until:
                    try:
                        return work(self._shared)
                    except StorageError as error:
                        log.warning("counting rate limits per worker: %s", error.storage_error)
                        self._resting_until = time.monotonic() + _REDIS_REST_SECONDS
        return work(self._local)


def _connect(url: str) -> FixedWindowRateLimiter:
    try:
        storage = storage_from_string(
            url,
            wrap_exceptions=True,
            socket_timeout=_REDIS_TIMEOUT_SECONDS,
            socket_connect_timeout=_REDIS_TIMEOUT_SECONDS,
        )
    except ConfigurationError as error:
        raise BadSetting(
            f"RATE_LIMIT_STORAGE_URL names Redis; {how_to_install('redis', 'redis')}"
        ) from error
    return FixedWindowRateLimiter(storage)


@per_app
def counters() -> Counters:
    return Counters(settings().rate_limit_storage_url)


class Allowance:
    """One subject's share of a limit, such as an application's messages. No rate is no limit."""

    def __init__(self, rate: Rate | None, what: str, subject: str) -> None:
        self._item = rate and RateLimitItemPerSecond(*rate, namespace="hearye")
        self._key = (what, subject)

    def has_room(self, cost: int = 1) -> bool:
        item = self._item
        return not item or counters().use(lambda counter: counter.test(item, *self._key, cost=cost))

    def require(self, cost: int = 1) -> None:
        """Raise unless `cost` is left, and use none of it."""
        if self._item and not self.has_room(cost):
            raise self._refusal(self._item, cost)

    def spend(self, cost: int = 1) -> None:
        item = self._item
        if cost > 1:
            self.require(cost)  # A refused batch must not use up what is left.
        if item and not counters().use(lambda counter: counter.hit(item, *self._key, cost=cost)):
            raise self._refusal(item, cost)

    def _refusal(self, item: RateLimitItemPerSecond, cost: int) -> RateLimited:
        window = counters().use(lambda counter: counter.get_window_stats(item, *self._key))
        wait = max(1, math.ceil(window.reset_time - time.time()))
        advice = f"try again in {wait} s" if cost <= item.amount else "send fewer at once"
        return RateLimited(
            f"too many {self._key[0]}: the limit is {item.amount} in {item.multiples} s; {advice}",
            retry_after=wait,
        )
