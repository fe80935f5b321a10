from datetime import timedelta

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from services.notifications.applications.queries import find_owned, require_token
from services.notifications.inbox.actions import supersede
from services.notifications.scheduling import queries
from services.notifications.sending.actions import deliver
from services.notifications.sending.drafts import Sender
from services.notifications.sending.waiting import follow_up, next_repeat
from shared import pruning
from shared.clock import now
from shared.database import transaction
from shared.errors import NotFound
from shared.models import Application, WaitingMessage

_AT_ONCE = 100
_WITHDRAWN_KEPT = timedelta(days=7)


@transaction
def send_due(session: Session) -> None:
    """Send the waiting messages that are due.

    One transaction stores each notification and updates its row, so it is sent exactly once.
    """
    moment = now()
    # Owners take turns, so that one's backlog makes nobody else's alarm late.
    soonest = (WaitingMessage.due_at, WaitingMessage.id)
    turn = func.row_number().over(partition_by=Application.owner_id, order_by=soonest)
    due = select(WaitingMessage.id).join(Application).where(WaitingMessage.due_at <= moment)
    chosen = session.scalars(due.order_by(turn, *soonest).limit(_AT_ONCE)).all()
    rows = select(WaitingMessage, Application, queries.is_still_wanted(moment)).join(Application)
    found = session.execute(rows.where(WaitingMessage.id.in_(chosen)).order_by(*soonest)).all()
    # A disabled owner's messages are dropped. If they were held, they would all arrive at once, and
    # late, when the owner is enabled.
    wanted = [
        (waiting, application)
        for waiting, application, is_wanted in found
        if is_wanted and not application.owner.disabled_at
    ]
    records = deliver(
        session,
        [queries.record_of(waiting, application, moment) for waiting, application in wanted],
        {each.id for _, each in wanted if each.webhook_url and not each.webhook_disabled_at},
    )
    ended, first_sends = {waiting.id for waiting, _, _ in found}, []
    for (waiting, _), record in zip(wanted, records, strict=True):
        draft = queries.draft_of(waiting)
        if not waiting.notification_id:
            first_sends.append((draft, record))
        elif again := next_repeat(waiting, draft, moment):
            waiting.due_at, waiting.notification_id = again, record.id
            ended.remove(waiting.id)
    session.execute(delete(WaitingMessage).where(WaitingMessage.id.in_(ended)))
    for draft, record in first_sends:
        follow_up(session, draft, record)


@transaction
def cancel(session: Session, owner_id: int, waiting_id: int) -> None:
    """Cancel a waiting message. One that was already sent stays, and only its repeats stop."""
    if not (waiting := session.get(WaitingMessage, waiting_id)) or not waiting.due_at:
        raise NotFound("no such waiting message; it may have been sent or replaced")
    find_owned(session, owner_id, waiting.application_id)
    if waiting.key and not waiting.notification_id:
        _mark_withdrawn(waiting)
    else:
        session.delete(waiting)


@transaction
def withdraw(session: Session, sender: Sender, key: str) -> None:
    """Cancel the waiting message with this key, and remove the one already sent from inboxes."""
    require_token(session, sender.token_hash)
    waiting = queries.waiting_with_key(session, sender.id, key)
    if standing := queries.standing_with_key(session, sender.id, key):
        supersede(session, {standing.id: None})
    elif not waiting:
        raise NotFound(queries.UNKNOWN_KEY)
    waiting = waiting or WaitingMessage(application_id=sender.id, key=key)
    _mark_withdrawn(waiting)
    session.add(waiting)


def _mark_withdrawn(waiting: WaitingMessage) -> None:
    """Keep the row, with no due time, so that asking after its key answers `withdrawn`."""
    waiting.due_at = waiting.notification_id = waiting.first_sent_at = None
    waiting.draft, waiting.created_at = {}, now()


def prune_withdrawn() -> int:
    """Delete the rows that mark keys as withdrawn, once they are a week and an hour old.

    The extra hour lets the withdrawn notification be purged first. If it outlasted the row, its key
    would be reported as `read`.
    """
    old = WaitingMessage.created_at < now() - _WITHDRAWN_KEPT - timedelta(hours=1)
    return pruning.delete_where(WaitingMessage, WaitingMessage.due_at.is_(None) & old)
