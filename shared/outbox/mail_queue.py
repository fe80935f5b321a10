"""Mails that a request asks for. They are queued in its transaction, and sent afterwards."""

import base64
import functools
import hashlib
import json
import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Concatenate, ParamSpec, TypeVar

from sqlalchemy import select
from sqlalchemy.orm import Session

from shared.clock import now
from shared.credentials.tokens import hash_token
from shared.database import query, transaction
from shared.limits import network_of
from shared.models import QueuedMail
from shared.outbox import mail
from shared.outbox.attempts import Answer, retry_delay
from shared.outbox.letters import Letter
from shared.outbox.loop import Outbox, claim_length
from shared.pruning import delete_where
from shared.rate_limits import Allowance
from shared.runtime import per_app, running_app, settings

if TYPE_CHECKING:
    from cryptography.fernet import Fernet

P = ParamSpec("P")
T = TypeVar("T")

_AT_ONCE = 4
_POLL_SECONDS = 5
# SMTP's refusals are final from this code up.
_FOR_GOOD = 500

log = logging.getLogger(__name__)


def spend_allowance(*, address: str = "", **subjects: str) -> None:
    """Count one mail against the client's address, and against each named subject."""
    if address:
        subjects["address"] = network_of(address)
    allowances = [
        Allowance(settings().mail_rate_limit, f"mails for one {what}", hash_token(subject.lower()))
        for what, subject in subjects.items()
    ]
    for allowance in allowances:
        allowance.require()
    for allowance in allowances:
        allowance.spend()


def mailing_transaction(write: Callable[Concatenate[Session, P], T]) -> Callable[P, T]:
    """A `transaction` that may queue mail. It wakes the queue once it has committed."""
    run = transaction(write)

    @functools.wraps(write)
    def run_and_wake(*args: P.args, **kwargs: P.kwargs) -> T:
        written = run(*args, **kwargs)
        mail_queue().wake()
        return written

    return run_and_wake


def enqueue(session: Session, letter: Letter, recipient: str, expires_at: datetime) -> None:
    """Queue a mail, in a `mailing_transaction`. It is encrypted, since its link is a credential."""
    sealed = _seal().encrypt(json.dumps(asdict(letter)).encode())
    session.add(
        QueuedMail(
            service=running_app().name,
            recipient=recipient,
            sealed=sealed,
            due_at=now(),
            expires_at=expires_at,
        )
    )


def enqueue_decoy(session: Session) -> None:
    """Queue a mail that has already expired, and so is never sent.

    A request that sends nothing then takes as long as one that does, so its timing does not tell a
    stranger whether an account or a subscription exists.
    """
    enqueue(session, Letter("", ""), "", now())


def prune_expired() -> int:
    """Delete expired mails. The queue does so too, but it runs only while mail is set up."""
    return delete_where(QueuedMail, QueuedMail.expires_at <= now())


def _seal() -> "Fernet":
    from cryptography.fernet import Fernet

    key = hashlib.sha256(f"queued mail {settings().jwt_secret}".encode()).digest()
    return Fernet(base64.urlsafe_b64encode(key))


class MailQueue(Outbox[QueuedMail]):
    name = "sending mail"

    def __init__(self) -> None:
        super().__init__()
        self._next_due: datetime | None = None

    def start(self) -> None:
        if not mail.missing_settings():
            super().start()

    def seconds_to_wait(self) -> float:
        until_due = (self._next_due - now()).total_seconds() if self._next_due else _POLL_SECONDS
        return min(max(until_due, 0.05), _POLL_SECONDS)

    def claim(self, in_flight: Sequence[QueuedMail]) -> Sequence[QueuedMail]:
        self._next_due = _next_due() if len(in_flight) < _AT_ONCE else None
        is_due = self._next_due and self._next_due <= now()
        return _claim(_AT_ONCE - len(in_flight)) if is_due else ()

    def attempt(self, job: QueuedMail) -> Answer:
        from cryptography.fernet import InvalidToken

        try:
            letter = Letter(**json.loads(_seal().decrypt(job.sealed)))
        except InvalidToken:
            return Answer(_FOR_GOOD, "JWT_SECRET has changed, so its link would not work")
        return mail.send(letter, job.recipient)

    def record(self, attempts: Sequence[tuple[QueuedMail, Answer]]) -> None:
        _record(attempts)


@per_app
def mail_queue() -> MailQueue:
    return MailQueue()


@query
def _next_due(session: Session) -> datetime | None:
    ours = select(QueuedMail.due_at).filter_by(service=running_app().name)
    return session.scalar(ours.order_by(QueuedMail.due_at).limit(1))


@transaction
def _claim(session: Session, most: int) -> list[QueuedMail]:
    ours = select(QueuedMail).filter_by(service=running_app().name)
    due = ours.where(QueuedMail.due_at <= now()).order_by(QueuedMail.due_at).limit(most)
    claimed = []
    for each in session.scalars(due).all():
        if each.expires_at <= now():
            session.delete(each)
        else:
            each.due_at = now() + claim_length(mail.REQUESTS_PER_MAIL)
            claimed.append(each)
    return claimed


@transaction
def _record(session: Session, attempts: Sequence[tuple[QueuedMail, Answer]]) -> None:
    for job, answer in attempts:
        if not (queued := session.get(QueuedMail, job.id)):
            continue
        wait = None
        if not answer.is_success:
            log.warning("a mail was not sent: %s", answer.in_words)
            queued.failures += 1
            if (answer.status_code or 0) < _FOR_GOOD:
                wait = retry_delay(settings().webhook_retry_seconds, queued.failures, 0)
        if wait is None:
            session.delete(queued)
        else:
            queued.due_at = now() + timedelta(seconds=wait)
