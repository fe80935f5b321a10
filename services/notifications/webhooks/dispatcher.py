"""Each worker's loop of claiming due deliveries, posting them, and recording what came of it."""

import logging
import threading
from collections import Counter
from collections.abc import Iterator
from functools import partial

from prometheus_client.core import GaugeMetricFamily, Metric

from services.notifications.webhooks import actions, queries, transport
from services.notifications.webhooks.actions import Job
from services.notifications.webhooks.transport import Answer
from shared import metrics
from shared.concurrency import keep_running, spawn
from shared.errors import Unavailable

_POLL_SECONDS = 1
_PER_APPLICATION = 8
# Past this many at once an application gets one slot, so hanging endpoints starve nobody.
_CROWDED = 256

log = logging.getLogger(__name__)


class Dispatcher:
    def __init__(self) -> None:
        self._work = threading.Event()
        self._in_flight: Counter[int] = Counter()
        self._finished: list[tuple[Job, Answer]] = []

    def start(self) -> None:
        metrics.read_at_scrape().append(_backlog)
        keep_running("webhook delivery", self._step)

    def wake(self) -> None:
        self._work.set()

    def _step(self) -> None:
        self._work.wait(_POLL_SECONDS)
        self._work.clear()
        if finished := self._finished[:]:
            actions.record_attempts(finished)
            del self._finished[: len(finished)]
            self._in_flight -= Counter(job.application_id for job, _ in finished)

        slots = _PER_APPLICATION if self._in_flight.total() < _CROWDED else 1
        wanted = Counter(dict.fromkeys(queries.applications_with_work(), slots)) - self._in_flight
        for job in actions.claim(wanted) if wanted else ():
            self._in_flight[job.application_id] += 1
            spawn(partial(self._attempt, job))

    def _attempt(self, job: Job) -> None:
        try:
            answer = transport.post(job.url, job.secret, job.message_id, job.body)
        except Exception:
            log.exception("webhook delivery %s failed unexpectedly", job.delivery_id)
            answer = Answer(error="internal error")
        self._finished.append((job, answer))
        self.wake()


def _backlog() -> Iterator[Metric]:
    try:
        pending = queries.count_pending()
    except Unavailable:
        return
    yield GaugeMetricFamily("hearye_webhook_backlog", "Deliveries still to be made.", pending)
