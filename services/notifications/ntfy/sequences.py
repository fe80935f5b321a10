"""ntfy's sequence ids are Hearye's keys. A message with no key can be named by its ntfy id."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from services.notifications.applications.queries import require_token
from services.notifications.inbox.actions import change_read
from services.notifications.inbox.queries import still_exists
from services.notifications.ntfy import errors, strangers
from services.notifications.ntfy.ids import MESSAGE, WAITING, Place, ids
from services.notifications.scheduling.queries import standing_with_key, waiting_with_key
from services.notifications.sending.drafts import Sender
from shared.clock import now
from shared.database import transaction
from shared.http.fields import MAX_NAME
from shared.models import InboxEntry, Notification, WaitingMessage


def key_for(sender: Sender, sequence_id: str, is_stranger: bool = False) -> str:
    if len(sequence_id) > MAX_NAME or not sequence_id.isprintable():
        raise errors.refusal(errors.SEQUENCE, f"a sequence id is up to {MAX_NAME} plain characters")
    place = ids().place_of(sequence_id)
    key = _name_by_id(sender, place, sequence_id, is_stranger) if place else sequence_id
    if is_stranger:
        strangers.require_own_key(sender.id, key)
    return key


@transaction
def _name_by_id(session: Session, sender: Sender, place: Place, id: str, is_stranger: bool) -> str:
    """The key of the sender's message with this ntfy id. One with no key gets the id as its key."""
    require_token(session, sender.token_hash)
    named: Notification | WaitingMessage | None = None
    if place.variant == MESSAGE:
        named = session.get(Notification, place.position)
    elif place.variant == WAITING:
        named = session.get(WaitingMessage, place.position)
    if not named or named.application_id != sender.id:
        return id
    if is_stranger:
        strangers.require_own(named)
    if not named.key and not waiting_with_key(session, sender.id, id):
        named.key = id
    return named.key or id


@transaction
def clear(session: Session, sender: Sender, key: str) -> None:
    """Mark the message with this key as read for every member, which also stops its repeats."""
    require_token(session, sender.token_hash)
    if standing := standing_with_key(session, sender.id, key):
        readers = select(InboxEntry.user_id).filter_by(notification_id=standing.id)
        for user_id in session.scalars(readers.where(still_exists(now()))).all():
            change_read(session, user_id, standing.id, True)
