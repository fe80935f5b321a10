"""The rows of messages that are sent later, or again. `scheduling` sends them when they are due."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import bindparam, delete, func, insert, select
from sqlalchemy.orm import Session

from services.notifications.attachments.actions import attach
from services.notifications.records import Record
from services.notifications.sending.drafts import Draft
from shared import events
from shared.database.prepared import Answer, Prepared
from shared.errors import Forbidden
from shared.models import WaitingMessage
from shared.runtime import settings

DEFAULT_REPEAT_FOR_SECONDS = 3 * 3600
MOST_REPEATS = 50

_OWN = WaitingMessage.application_id == bindparam("app_id")
_DELAYED = _OWN & WaitingMessage.due_at.is_not(None) & WaitingMessage.notification_id.is_(None)
_REPEATING = _OWN & WaitingMessage.notification_id.is_not(None)
_WITH_KEY = WaitingMessage.key == bindparam("key")

_ANNOUNCED = "a waiting message was announced"
_COLUMNS: dict[str, Any] = {
    each.name: bindparam(each.name) for each in WaitingMessage.__table__.c if each.name != "id"
}
_INSERT = Prepared(insert(WaitingMessage).values(_COLUMNS).returning(WaitingMessage.id))
_COUNT_DELAYED = Prepared(select(func.count()).where(_DELAYED))
_FIND_DELAYED = Prepared(select(WaitingMessage.id).where(_DELAYED, _WITH_KEY))
_FORGET = Prepared(delete(WaitingMessage).where(_OWN, _WITH_KEY))
_FIND_SURPLUS_REPEAT = Prepared(
    select(WaitingMessage.id)
    .where(_REPEATING)
    .order_by(WaitingMessage.id.desc())
    .offset(bindparam("most"))
    .limit(1)
)
_FORGET_REPEATS = Prepared(
    delete(WaitingMessage).where(_REPEATING, WaitingMessage.id <= bindparam("up_to"))
)


def refusal(
    session: Session, application_id: int, drafts: Sequence[Draft], moment: datetime, ahead: int
) -> Forbidden | None:
    """The error if these drafts, and `ahead` more in the same commit, would pass the cap."""
    if not (most := settings().max_waiting_per_application):
        return None
    keys = [draft.key for draft in drafts if draft.due_at(moment)]
    # A draft that replaces a waiting one always passes. Refusing it would let the old alarm ring.
    added = sum(not key for key in keys) + sum(
        not _FIND_DELAYED.run(session, app_id=application_id, key=key) for key in set(keys) if key
    )
    if (
        not added
        or _COUNT_DELAYED.run(session, app_id=application_id)[0][0] + ahead + added <= most
    ):
        return None
    return Forbidden(
        f"this application may have {most:,} messages waiting; "
        "cancel some, give them a key, or ask an administrator to raise MAX_WAITING_PER_APPLICATION"
    )


def follow_up(session: Session, draft: Draft, record: Record) -> Record:
    """Replace what waits under the record's key, and store what is to come of it."""
    if record.key:
        _FORGET.queue(session, app_id=record.application_id, key=record.key)
    if record.deliver_at:
        ((waiting_id,),) = _add(session, draft, record, record.deliver_at, is_repeat=False)()
        attach(session, record, waiting_id=waiting_id)
        return record._replace(id=waiting_id)
    if draft.repeat:
        due = record.created_at + timedelta(seconds=draft.repeat)
        _add(session, draft, record, due, is_repeat=True)
        _cap_repeats(session, record.application_id)
    return record


def _cap_repeats(session: Session, application_id: int) -> None:
    """At the cap, stop the oldest repeat. That is better than refusing a new alarm."""
    if most := settings().max_waiting_per_application:
        for (up_to,) in _FIND_SURPLUS_REPEAT.run(session, app_id=application_id, most=most):
            _FORGET_REPEATS.queue(session, app_id=application_id, up_to=up_to)


def _add(
    session: Session, draft: Draft, record: Record, due_at: datetime, is_repeat: bool
) -> Answer:
    """Add a waiting row. Calling the result gives the row's id."""
    kept = draft._replace(delay=None, deliver_at=None)._asdict()
    row = {
        "application_id": record.application_id,
        "key": record.key,
        "draft": {name: value for name, value in kept.items() if value is not None},
        "due_at": due_at,
        "created_at": record.created_at,
        "notification_id": record.id if is_repeat else None,
        "first_sent_at": record.created_at if is_repeat else None,
    }
    if not session.info.get(_ANNOUNCED):  # One event wakes the schedulers for a whole batch.
        session.info[_ANNOUNCED] = True
        events.publish(session, events.Kind.WAITING)
    return _INSERT.queue(session, **row)


def next_repeat(waiting: WaitingMessage, draft: Draft, moment: datetime) -> datetime | None:
    """The next repeat's time. Missed ones are skipped, so that no burst follows an outage."""
    if not waiting.first_sent_at or not draft.repeat:
        return None
    number = int((moment - waiting.first_sent_at).total_seconds() // draft.repeat) + 1
    seconds = number * draft.repeat
    if number > MOST_REPEATS or seconds > (draft.repeat_for or DEFAULT_REPEAT_FOR_SECONDS):
        return None
    return waiting.first_sent_at + timedelta(seconds=seconds)
