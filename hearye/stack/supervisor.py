"""Keeping child processes running, and leaving none behind."""

import ctypes
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.process import BaseProcess

import click

from shared.errors import Unavailable

_START_SECONDS = 60
_STOP_SECONDS = 20
_RESTART_SECONDS = 2
_PR_SET_PDEATHSIG = 1
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Child:
    """A forked process that runs `run`, which may replace it with another program."""

    # Advice that is added to the error if it does not start.
    remedy = ""

    def __init__(self, name: str, run: Callable[[], None]) -> None:
        self.name = name
        self._run = run
        self._process: BaseProcess | None = None
        self._restart_at: float | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.is_alive()

    def start(self) -> None:
        self._process = multiprocessing.get_context("fork").Process(target=self._detach_and_run)
        self._process.start()

    def _detach_and_run(self) -> None:
        # In a group of its own, so that Ctrl-C reaches only the supervisor, which stops in order.
        os.setsid()
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        if sys.platform == "linux":  # Stop even if the supervisor is killed outright.
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
        self._run()

    def tend(self) -> None:
        """Start it again, after a pause, if it has stopped."""
        if self.is_running:
            return
        if self._restart_at is None:
            with suppress(OSError):  # The log may be on a full disk.
                click.echo(f"{self.name} stopped; starting it again", err=True)
            self._kill_group()
            self._restart_at = time.monotonic() + _RESTART_SECONDS
        elif time.monotonic() >= self._restart_at:
            self._restart_at = None
            self.start()

    def send(self, signal_number: int) -> None:
        if self._process and self._process.pid and self.is_running:
            os.kill(self._process.pid, signal_number)

    def reap(self) -> None:
        deadline = time.monotonic() + _STOP_SECONDS
        while self.is_running and time.monotonic() < deadline:
            time.sleep(0.05)
        self._kill_group()

    def _kill_group(self) -> None:
        """Workers outlive a master that was killed, and keep its port."""
        if self._process and self._process.pid:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.join()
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

    for stop in _STOP_SIGNALS:
        if stop != signal.SIGHUP or signal.getsignal(stop) != signal.SIG_IGN:  # As under nohup.
            signal.signal(stop, lambda number, _: stops.append(number))
    try:
        for child in children:
            child.start()
        deadline = time.monotonic() + _START_SECONDS
        while not stops and not is_ready():
            if failed := next((child for child in children if not child.is_running), None):
                failure = f"{failed.name} did not start; its reason is above"
                raise Unavailable(f"{failure}. {failed.remedy}" if failed.remedy else failure)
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
