"""Each worker's loop of claiming what is due, attempting it, and recording what came of it.

A claim is a time in the database before which no other worker takes the job. It outlasts the
attempt, so a job is repeated only if its worker was killed.
"""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from typing import Generic, TypeVar

from shared.concurrency import keep_running, spawn
from shared.outbox.attempts import INTERNAL_ERROR, Answer
from shared.runtime import settings

Job = TypeVar("Job")

_CLAIM_MARGIN_SECONDS = 5

log = logging.getLogger(__name__)


def claim_length(requests: int = 1) -> timedelta:
    return timedelta(seconds=requests * settings().webhook_timeout_seconds + _CLAIM_MARGIN_SECONDS)


class Outbox(ABC, Generic[Job]):
    name: str

    def __init__(self) -> None:
        self._work = threading.Event()
        self._in_flight: list[Job] = []
        self._finished: list[tuple[Job, Answer]] = []

    def start(self) -> None:
        self.wake()
        keep_running(self.name, self._step)

    def wake(self) -> None:
        self._work.set()

    @abstractmethod
    def seconds_to_wait(self) -> float:
        """Until the next look, unless something wakes the loop sooner."""

    @abstractmethod
    def claim(self, in_flight: Sequence[Job]) -> Sequence[Job]: ...

    @abstractmethod
    def attempt(self, job: Job) -> Answer:
        """Runs beside every other attempt, so that a slow one delays nothing."""

    @abstractmethod
    def record(self, attempts: Sequence[tuple[Job, Answer]]) -> None: ...

    def _step(self) -> None:
        self._work.wait(self.seconds_to_wait())
        self._work.clear()
        try:
            if finished := self._finished[:]:
                self.record(finished)
                del self._finished[: len(finished)]
                done = {id(job) for job, _ in finished}
                self._in_flight = [job for job in self._in_flight if id(job) not in done]
            jobs = self.claim(self._in_flight)
        except Exception:
            self.wake()
            raise
        self._in_flight += jobs
        for job in jobs:
            spawn(partial(self._attempt, job))

    def _attempt(self, job: Job) -> None:
        try:
            answer = self.attempt(job)
        except Exception:
            log.exception("%s failed unexpectedly", self.name)
            answer = INTERNAL_ERROR
        self._finished.append((job, answer))
        self.wake()
