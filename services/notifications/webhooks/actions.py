import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.orm import Session

from services.notifications.applications.actions import fail_pending
from services.notifications.applications.queries import find_owned
from services.notifications.records import Record, as_frame
from services.notifications.webhooks.queries import is_due
from services.notifications.webhooks.transport import Answer
from shared import events
from shared.clock import now
from shared.database import transaction
from shared.database.prepared import prepared_insert
from shared.errors import Conflict, NotFound
from shared.models import Application, Attempt, Delivery
from shared.outbox.attempts import retry_delay as retry_delay
from shared.outbox.loop import claim_length
from shared.runtime import settings

_GONE = 410
_INSERT = prepared_insert(Delivery)


@dataclass(frozen=True)
class Job:
    delivery_id: int
    application_id: int
    url: str
    secret: str
    message_id: str
    body: str


def enqueue(session: Session, records: Sequence[Record]) -> None:
    """Called in the notifications' own transaction."""
    rows = [
        {
            "application_id": record.application_id,
            "notification_id": record.id,
            "state": Delivery.PENDING,
            "failures": 0,
            "due_at": record.created_at,
            "body": as_frame(record),
            "message_id": f"msg_{uuid.uuid4().hex}",
        }
        for record in records
    ]
    if rows:
        _INSERT.run_many(session, rows)
        events.publish(session, events.Kind.DELIVERIES)


@transaction
def claim(session: Session, wanted: Mapping[int, int]) -> list[Job]:
    """Take up to so many due deliveries of each application, out of other workers' reach."""
    moment, jobs = now(), []
    lasts = claim_length()
    for application in session.scalars(select(Application).where(Application.id.in_(wanted))).all():
        due = select(Delivery).where(Delivery.application_id == application.id, is_due(moment))
        for delivery in session.scalars(
            due.order_by(Delivery.due_at).limit(wanted[application.id])
        ):
            delivery.due_at = moment + lasts
            jobs.append(
                Job(
                    delivery.id,
                    application.id,
                    application.webhook_url,
                    application.webhook_secret,
                    delivery.message_id or f"msg_{delivery.notification_id}",
                    delivery.body,
                )
            )
    return jobs


@transaction
def record_attempts(session: Session, attempts: Sequence[tuple[Job, Answer]]) -> None:
    for job, answer in attempts:
        if delivery := session.get(Delivery, job.delivery_id):
            session.add(
                Attempt(
                    delivery_id=delivery.id,
                    application_id=delivery.application_id,
                    attempted_at=now(),
                    status_code=answer.status_code,
                    error=answer.error,
                )
            )
            _advance(delivery, answer)
            if answer.status_code == _GONE:
                _disable(session, job)


def _advance(delivery: Delivery, answer: Answer) -> None:
    if answer.is_success:
        delivery.state, delivery.due_at = Delivery.DELIVERED, now()
    elif delivery.state == Delivery.PENDING:
        delivery.failures += 1
        wait = retry_delay(settings().webhook_retry_seconds, delivery.failures, answer.retry_after)
        delivery.due_at = now() + timedelta(seconds=wait or 0)
        if wait is None:
            delivery.state = Delivery.FAILED


def _disable(session: Session, job: Job) -> None:
    application = session.get_one(Application, job.application_id)
    if application.webhook_url == job.url:
        application.webhook_disabled_at = now()
        fail_pending(session, application.id)


@transaction
def send_again(session: Session, user_id: int, application_id: int, delivery_id: int | None) -> int:
    """Make one delivery due now, or with no id all that failed. This also undoes a 410."""
    application = find_owned(session, user_id, application_id)
    chosen: ColumnElement[bool] = (
        Delivery.id == delivery_id if delivery_id else Delivery.state == Delivery.FAILED
    )
    again = update(Delivery).where(Delivery.application_id == application_id, chosen)
    again = again.values(state=Delivery.PENDING, failures=0, due_at=now())
    count = session.connection().execute(again).rowcount
    if delivery_id and not count:
        raise NotFound("no such delivery")
    if not application.webhook_url:
        raise Conflict("the application has no webhook_url to send to")
    application.webhook_disabled_at = None
    events.publish(session, events.Kind.DELIVERIES)
    return count
