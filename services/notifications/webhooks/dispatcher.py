"""Webhooks' use of the outbox loop."""

from collections import Counter
from collections.abc import Iterator, Sequence

from prometheus_client.core import GaugeMetricFamily, Metric

from services.notifications.webhooks import actions, queries, transport
from services.notifications.webhooks.actions import Job
from shared import metrics
from shared.errors import Unavailable
from shared.outbox.attempts import Answer
from shared.outbox.loop import Outbox

_POLL_SECONDS = 1
_PER_APPLICATION = 8
# Past this many attempts each application gets one slot, so that a few hanging endpoints cannot
# hold up the other applications' deliveries.
_CROWDED = 256


class Dispatcher(Outbox[Job]):
    name = "webhook delivery"

    def start(self) -> None:
        metrics.read_at_scrape().append(_backlog)
        super().start()

    def seconds_to_wait(self) -> float:
        return _POLL_SECONDS

    def claim(self, in_flight: Sequence[Job]) -> Sequence[Job]:
        slots = _PER_APPLICATION if len(in_flight) < _CROWDED else 1
        wanted = Counter(dict.fromkeys(queries.applications_with_work(), slots))
        wanted -= Counter(job.application_id for job in in_flight)
        return actions.claim(wanted) if wanted else ()

    def attempt(self, job: Job) -> Answer:
        return transport.post(job.url, job.secret, job.message_id, job.body)

    def record(self, attempts: Sequence[tuple[Job, Answer]]) -> None:
        actions.record_attempts(attempts)


def _backlog() -> Iterator[Metric]:
    try:
        pending = queries.count_pending()
    except Unavailable:
        return
    yield GaugeMetricFamily("hearye_webhook_backlog", "Deliveries still to be made.", pending)
