"""psycopg's connection, made cheaper to wait on under gevent. Importing this needs psycopg."""

import select
from collections.abc import Generator
from contextlib import suppress
from typing import Any, TypeVar

import psycopg
from gevent import monkey, socket
from psycopg.waiting import Ready, Wait

from shared.concurrency import on_event_loop

T = TypeVar("T")

_poll = monkey.get_original("select", "poll")
_EVENTS: dict[int, int] = {
    Wait.R: select.POLLIN,
    Wait.W: select.POLLOUT,
    Wait.RW: select.POLLIN | select.POLLOUT,
}
_READY: dict[int, int] = {select.POLLIN: Ready.R, select.POLLOUT: Ready.W}


class Connection(psycopg.Connection[Any]):
    def wait(self, gen: Generator[Any, Any, T], *args: Any, **options: Any) -> T:
        """psycopg's own goes round the event loop even for a socket that is ready to write.

        In a pipeline that is several times for each statement, with the write lock held.
        """
        if args or options or not on_event_loop():
            return super().wait(gen, *args, **options)
        descriptor = self.fileno()
        try:
            wanted = next(gen)
            while True:
                wanted = gen.send(_wait_until_ready(descriptor, wanted))
        except StopIteration as finished:
            result: T = finished.value
            return result
        except Exception:
            raise
        except BaseException:
            # A deadline has passed. Left open, a pipeline would wait again as it cleans up.
            self.close()
            with suppress(psycopg.Error):
                gen.close()
            raise

    def is_broken(self) -> bool:
        """A server says nothing to an idle connection but goodbye, so this needs no ping."""
        return self.closed or bool(_ready_now(self.fileno(), Wait.R))


def _wait_until_ready(descriptor: int, wanted: int) -> int:
    if wanted == Wait.R:
        socket.wait_read(descriptor)
        return Ready.R
    while not (ready := _ready_now(descriptor, wanted)):
        (socket.wait_write if wanted == Wait.W else socket.wait_readwrite)(descriptor)
    return ready


def _ready_now(descriptor: int, wanted: int) -> int:
    """A socket that has failed counts as ready, so that libpq finds the error."""
    poller = _poll()
    poller.register(descriptor, _EVENTS[wanted])
    for _, events in poller.poll(0):
        return _READY.get(events, wanted)
    return 0
