"""Background and blocking work, under gevent or without it.

The code is written for `threading`. In a gevent worker those threads are greenlets on one event
loop, which is why calls that block in C must go through a `BlockingCalls`.
"""

import contextvars
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TypeVar, cast

import gevent
from flask import current_app
from gevent import monkey
from gevent.lock import Semaphore
from gevent.threadpool import ThreadPool

from shared.errors import Unavailable

T = TypeVar("T")

log = logging.getLogger(__name__)

# For a descriptor that the event loop never watches. gevent's `os.close` puts the close off.
close_at_once: Callable[[int], None] = monkey.get_original("os", "close")


def on_event_loop() -> bool:
    return bool(monkey.is_module_patched("threading"))


def let_others_run(seconds: float) -> None:
    """Wait until the event loop has nothing else to do, for at most `seconds`."""
    if on_event_loop():
        with time_limit(seconds):
            gevent.idle()


def time_limit(seconds: float) -> AbstractContextManager[object]:
    """Leaves the block quietly after `seconds`. Without an event loop there is no limit."""
    return gevent.Timeout(seconds, exception=False) if on_event_loop() else nullcontext()


class BlockingCalls:
    """Real threads for work such as commits and hashing, which would stall every socket."""

    def __init__(self, threads: int) -> None:
        self._pool = ThreadPool(threads) if on_event_loop() else None

    def run(self, work: Callable[[], T], seconds: float | None = None) -> T:
        """After `seconds` an event loop gets `TimeoutError`, and the thread finishes unheard."""
        if self._pool is None:
            return work()
        context = contextvars.copy_context()

        # gevent prints any exception that leaves a pool thread, so it travels as a value.
        def capture() -> tuple[T] | Exception:
            try:
                return (context.run(work),)
            except Exception as error:
                return error

        with gevent.Timeout(seconds, TimeoutError):
            outcome: tuple[T] | Exception = self._pool.apply(capture)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome[0]


def turns(at_once: int) -> threading.Semaphore:
    """gevent's keeps waiters in order. Under load, the standard one makes some wait many times."""
    return cast(
        threading.Semaphore, (Semaphore if on_event_loop() else threading.Semaphore)(at_once)
    )


@contextmanager
def holding(
    lock: "threading.Lock | threading.Semaphore", seconds: float, otherwise: str
) -> Iterator[None]:
    """Hold the lock, or give up after `seconds` with a 503 that says `otherwise`."""
    if not lock.acquire(timeout=seconds):
        raise Unavailable(otherwise)
    try:
        yield
    finally:
        lock.release()


def spawn(work: Callable[[], object]) -> None:
    """Run `work` in the background, inside the current app."""
    context = current_app.app_context()

    def run() -> None:
        with context:
            work()

    threading.Thread(target=run, daemon=True).start()


def keep_running(name: str, step: Callable[[], object], pause: float = 0) -> None:
    """Call `step` in the background for as long as the process lives, whatever it raises."""

    def loop() -> None:
        waiting = False
        while True:
            try:
                step()
                waiting = False
            except Unavailable as error:
                if not waiting:
                    log.warning("%s is waiting: %s", name, error)
                waiting = True
                time.sleep(0.5)
            except Exception:
                log.exception("%s failed and will try again", name)
                time.sleep(1)
            time.sleep(pause)

    spawn(loop)
