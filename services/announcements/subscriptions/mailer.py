"""The loop that sends batches of mails and pushes to subscribers."""

import logging
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta

from services.announcements.subscriptions import letters, mailings, pushes
from services.announcements.subscriptions.batches import Batch
from shared.clock import now
from shared.models import Subscriber
from shared.outbox.attempts import Answer, retry_delay
from shared.outbox.loop import Outbox
from shared.runtime import per_app, settings

_SENDERS = {Subscriber.EMAIL: letters.send, Subscriber.PUSH: pushes.send}
# How many batches a worker sends at once. If it is killed, that many may be sent twice.
_AT_ONCE = {Subscriber.EMAIL: 2, Subscriber.PUSH: 8}
# A notice wakes only the worker that stored it. The others look this often, in case that one dies.
_POLL_SECONDS = 60
# The pause after a claim that found no recipient, so that other writers get the write lock.
_SHORTEST_WAIT_SECONDS = 0.01

log = logging.getLogger(__name__)


class Mailer(Outbox[Batch]):
    name = "telling subscribers"

    def __init__(self) -> None:
        super().__init__()
        self._look_at: datetime | None = None
        # While the mail server accepts nothing, all mail pauses, or every batch would fail too.
        self._outages = 0
        self._mail_rests_until = now()

    def seconds_to_wait(self) -> float:
        seconds = (self._look_at - now()).total_seconds() if self._look_at else _POLL_SECONDS
        return min(max(seconds, _SHORTEST_WAIT_SECONDS), _POLL_SECONDS)

    def claim(self, in_flight: Sequence[Batch]) -> Sequence[Batch]:
        under_way = Counter(batch.mailing.kind for batch in in_flight)
        kinds = {kind for kind, most in _AT_ONCE.items() if under_way[kind] < most}
        rest = self._mail_rests_until if self._mail_rests_until > now() else None
        if rest:
            kinds.discard(Subscriber.EMAIL)
        due = mailings.next_due(kinds)
        self._look_at = min(filter(None, [due, rest]), default=None)
        batch = mailings.claim(kinds) if due and due <= now() else None
        return [batch] if batch else []

    def attempt(self, job: Batch) -> Answer:
        return _SENDERS[job.mailing.kind](job)

    def record(self, attempts: Sequence[tuple[Batch, Answer]]) -> None:
        mailings.record([batch for batch, _ in attempts])
        for batch, answer in attempts:
            if batch.mailing.kind == Subscriber.EMAIL:
                self._note_the_mail_servers_state(batch, answer)

    def _note_the_mail_servers_state(self, batch: Batch, connection: Answer) -> None:
        answers = list(batch.answers.values())
        if any(mailings.is_final(Subscriber.EMAIL, each) for each in answers):
            self._outages = 0
        elif self._mail_rests_until <= now() and (
            len(answers) == mailings.BATCH or not connection.is_success
        ):
            schedule = settings().webhook_retry_seconds
            self._outages = min(self._outages + 1, len(schedule))
            seconds = min(retry_delay(schedule, self._outages, 0) or 1, _POLL_SECONDS)
            self._mail_rests_until = now() + timedelta(seconds=seconds)
            cause = answers[-1] if connection.is_success else connection
            log.warning("mail to subscribers rests for %.0f s: %s", seconds, cause.in_words)


@per_app
def mailer() -> Mailer:
    return Mailer()
