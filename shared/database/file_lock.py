"""The lock through which the processes that write one SQLite file take turns.

It is held until commit returns, so it covers the checkpoint that a commit may run. SQLite's own
write lock does not, and up to 3.51.2 a write that meets another connection's checkpoint can
corrupt the file.
"""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from shared.concurrency import close_at_once
from shared.database.base import BUSY
from shared.errors import Unavailable

_POLL_SECONDS = 0.001


@contextmanager
def file_lock(path: Path, patience: float) -> Iterator[None]:
    """Polls, because a blocking `flock` has no time limit and would stall the event loop."""
    deadline = time.monotonic() + patience
    # Whoever is next in line holds this, so a busy writer cannot go straight back in.
    next_in_line = _acquire(f"{path}-queue", deadline)
    try:
        held = _acquire(f"{path}-lock", deadline)
    finally:
        _release(next_in_line)
    try:
        yield
    finally:
        _release(held)


def _acquire(path: str, deadline: float) -> int:
    descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
    try:
        while not _try_lock(descriptor):
            if time.monotonic() > deadline:
                raise Unavailable(BUSY)
            time.sleep(_POLL_SECONDS)
    except BaseException:
        close_at_once(descriptor)
        raise
    return descriptor


def _release(descriptor: int) -> None:
    fcntl.flock(descriptor, fcntl.LOCK_UN)  # A child process may have a copy of the descriptor.
    close_at_once(descriptor)


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
