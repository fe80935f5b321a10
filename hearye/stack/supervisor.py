"""Keeping child processes running, and leaving none behind."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import click

from shared.errors import Unavailable

_START_SECONDS = 60
_STOP_SECONDS = 20
_RESTART_SECONDS = 2
_PR_SET_PDEATHSIG = 1


def _die_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


class Child:
    def __init__(
        self, name: str, command: Sequence[str], variables: Mapping[str, str] | None = None
    ) -> None:
        self.name = name
        self._command = command
        self._environment = {**os.environ, **(variables or {})}
        self._process: subprocess.Popen[bytes] | None = None
        self._restart_at: float | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        # In a group of its own, so that Ctrl-C reaches only the supervisor, which stops in order.
        self._process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=_die_with_parent,
        )

    def tend(self) -> None:
        """Start it again, after a pause, if it has stopped."""
        if self.is_running:
            return
        if self._restart_at is None:
            click.echo(f"{self.name} stopped; starting it again", err=True)
            self._kill_group()
            self._restart_at = time.monotonic() + _RESTART_SECONDS
        elif time.monotonic() >= self._restart_at:
            self._restart_at = None
            self.start()

    def send(self, signal_number: int) -> None:
        if self._process:
            self._process.send_signal(signal_number)

    def reap(self) -> None:
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_STOP_SECONDS)
            self._kill_group()

    def _kill_group(self) -> None:
        """Workers outlive a master that was killed, and keep its port."""
        if process := self._process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            self._process = None


def supervise(
    services: Sequence[Child],
    proxy: Child | None,
    is_ready: Callable[[], bool],
    on_ready: Callable[[], None],
) -> None:
    """Run until SIGINT or SIGTERM, or until the terminal closes."""
    children = [*services, *([proxy] if proxy else [])]
    stops: list[int] = []

    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if stop != signal.SIGHUP or signal.getsignal(stop) != signal.SIG_IGN:  # As under nohup.
            signal.signal(stop, lambda number, _: stops.append(number))
    try:
        for child in children:
            child.start()
        deadline = time.monotonic() + _START_SECONDS
        while not stops and not is_ready():
            if failed := [child.name for child in children if not child.is_running]:
                raise Unavailable(f"{failed[0]} did not start; its reason is above")
            if time.monotonic() > deadline:
                raise Unavailable(f"not ready after {_START_SECONDS} seconds")
            time.sleep(0.05)
        if not stops:
            on_ready()
        while not stops:
            for child in children:
                child.tend()
            time.sleep(0.5)
    finally:
        # The proxy goes last, so that requests in flight and sockets' goodbyes get through.
        for group in (services, children[len(services) :]):
            for child in group:
                child.send(signal.SIGTERM)
            for child in group:
                child.reap()
