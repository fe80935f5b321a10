"""The rows of messages that are sent later, or again. `scheduling` sends them when they are due."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import bindparam, delete, func, insert, select
from sqlalchemy.orm import Session

from services.notifications.records import Record
from services.notifications.sending.drafts import Draft
from shared import events
from shared.database.prepared import Prepared
from shared.errors import Forbidden
from shared.models import WaitingMessage
from shared.runtime import settings

DEFAULT_REPEAT_FOR_SECONDS = 3 * 3600
MOST_REPEATS = 50

_FORGET = Prepared(
    delete(WaitingMessage).filter_by(application_id=bindparam("app_id"), key=bindparam("key"))
)


def refusal(
    session: Session, application_id: int, drafts: Sequence[Draft], moment: datetime, ahead: int
) -> Forbidden | None:
    """If the drafts would take the application past its cap, with `ahead` still to be stored."""
    later = [draft for draft in drafts if draft.due_at(moment)]
    if not later or not (most := settings().max_waiting_per_application):
        return None
    keys = {draft.key for draft in later if draft.key}
    staying = _count(session, application_id, is_repeat=False, replaced=keys)
    if staying + ahead + len(keys) + sum(not draft.key for draft in later) <= most:
        return None
    return Forbidden(
        f"this application may have {most:,} messages waiting; "
        "cancel some, give them a key, or ask an administrator to raise MAX_WAITING_PER_APPLICATION"
    )


def _count(session: Session, application_id: int, is_repeat: bool, replaced: set[str]) -> int:
    waiting = select(func.count()).where(
        WaitingMessage.application_id == application_id,
        WaitingMessage.due_at.is_not(None),
        WaitingMessage.notification_id.is_not(None) == is_repeat,
        func.coalesce(WaitingMessage.key, "").not_in(replaced),
    )
    return session.scalar(waiting) or 0


def follow_up(session: Session, draft: Draft, record: Record) -> Record:
    """Replace what waits under the record's key, and store what is to come of it."""
    if record.key:
        _FORGET.run(session, app_id=record.application_id, key=record.key)
    if record.deliver_at:
        return record._replace(id=_add(session, draft, record, record.deliver_at))
    if draft.repeat and _has_room_to_repeat(session, record.application_id):
        due = record.created_at + timedelta(seconds=draft.repeat)
        _add(
            session, draft, record, due, notification_id=record.id, first_sent_at=record.created_at
        )
    return record


def _has_room_to_repeat(session: Session, application_id: int) -> bool:
    """Past the cap a message still comes once, which is better than a refusal."""
    most = settings().max_waiting_per_application
    return not most or _count(session, application_id, is_repeat=True, replaced=set()) < most


def _add(session: Session, draft: Draft, record: Record, due_at: datetime, **repeat: object) -> int:
    kept = draft._replace(delay=None, deliver_at=None)._asdict()
    row = insert(WaitingMessage).values(
        application_id=record.application_id,
        key=record.key,
        draft={name: value for name, value in kept.items() if value is not None},
        due_at=due_at,
        created_at=record.created_at,
        **repeat,
    )
    events.publish(session, events.Kind.WAITING)
    return session.connection().execute(row.returning(WaitingMessage.id)).scalar_one()


def next_repeat(waiting: WaitingMessage, draft: Draft, moment: datetime) -> datetime | None:
    """The first that is still ahead, so that an outage is not followed by a burst."""
    if not waiting.first_sent_at or not draft.repeat:
        return None
    number = int((moment - waiting.first_sent_at).total_seconds() // draft.repeat) + 1
    seconds = number * draft.repeat
    if number > MOST_REPEATS or seconds > (draft.repeat_for or DEFAULT_REPEAT_FOR_SECONDS):
        return None
    return waiting.first_sent_at + timedelta(seconds=seconds)
