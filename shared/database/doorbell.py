"""SQLite's stand-in for NOTIFY: a folder with one named pipe for each waiting process."""

import errno
import logging
import os
import secrets
import select
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from shared.concurrency import close_at_once

_POLL_SECONDS = 0.1

log = logging.getLogger(__name__)


class Doorbell:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def listen(self) -> Callable[[float], None]:
        try:
            pipe = self._open_pipe()
        except OSError as error:  # exFAT and some containers' shared folders have no named pipes.
            log.warning("polling for events, with no pipe in %s: %s", self._folder, error.strerror)
            return lambda seconds: time.sleep(min(seconds, _POLL_SECONDS))
        poller = select.poll()
        poller.register(pipe, select.POLLIN)

        def wait(seconds: float) -> None:
            if poller.poll(seconds * 1000):
                os.read(pipe, 65536)

        return wait

    def _open_pipe(self) -> int:
        self._folder.mkdir(mode=0o700, exist_ok=True)
        # Opened under a hidden name first, or a ringer would take it for a dead process's pipe.
        name = secrets.token_hex(8)
        hidden = self._folder / f".{name}"
        os.mkfifo(hidden)
        pipe = os.open(hidden, os.O_RDWR | os.O_NONBLOCK)
        hidden.rename(self._folder / name)
        return pipe

    def ring(self) -> None:
        """Best effort: a listener that misses the ring finds the event at its next poll."""
        with suppress(OSError):
            for entry in list(os.scandir(self._folder)):
                if not entry.name.startswith("."):
                    _ring_one(entry.path)


def _ring_one(path: str) -> None:
    try:
        pipe = os.open(path, os.O_WRONLY | os.O_NONBLOCK)
    except OSError as error:
        if error.errno == errno.ENXIO:  # Nobody reads it: its process has gone.
            Path(path).unlink(missing_ok=True)
        return
    with suppress(OSError):
        os.write(pipe, b".")
    close_at_once(pipe)
