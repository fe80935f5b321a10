from datetime import datetime

from sqlalchemy.orm import Session

from shared import events
from shared.credentials.callers import Caller, require_current
from shared.credentials.tokens import hash_token, new_short_token
from shared.database import transaction
from shared.errors import NotFound
from shared.limits import require_room
from shared.models import Client


@transaction
def create_client(
    session: Session, caller: Caller, name: str, ends_at: datetime | None = None
) -> tuple[Client, str]:
    """The client, and its token."""
    require_current(session, caller)  # A token minted during a password change would outlive it.
    require_room(session, Client.user_id, caller.user_id, "clients")
    token = new_short_token("C")
    client = Client(
        user_id=caller.user_id, name=name, token_hash=hash_token(token), ends_at=ends_at
    )
    session.add(client)
    return client, token


@transaction
def rename_client(session: Session, user_id: int, client_id: int, name: str) -> Client:
    client = _find_own(session, user_id, client_id)
    client.name = name
    return client


@transaction
def revoke_client(session: Session, user_id: int, client_id: int) -> None:
    session.delete(_find_own(session, user_id, client_id))
    events.publish(session, events.Kind.CREDENTIALS, user_id)


def _find_own(session: Session, user_id: int, client_id: int) -> Client:
    client = session.get(Client, client_id)
    if not client or client.user_id != user_id:
        raise NotFound("no such client")
    return client
