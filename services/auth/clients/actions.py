from datetime import datetime

from sqlalchemy.orm import Session

from shared import events
from shared.credentials.callers import Caller
from shared.credentials.clients import add_client
from shared.credentials.tokens import new_short_token
from shared.database import transaction
from shared.errors import NotFound
from shared.models import Client


@transaction
def create_client(
    session: Session, caller: Caller, name: str, ends_at: datetime | None = None
) -> tuple[Client, str]:
    """The client, and its token."""
    token = new_short_token("C")
    return add_client(session, caller, name, token, ends_at), token


@transaction
def rename_client(
    session: Session, user_id: int, client_id: int, name: str, devices_only: bool = False
) -> Client:
    client = _find_own(session, user_id, client_id, devices_only)
    client.name = name
    return client


@transaction
def revoke_client(
    session: Session, user_id: int, client_id: int, devices_only: bool = False
) -> None:
    session.delete(_find_own(session, user_id, client_id, devices_only))
    events.publish(session, events.Kind.CREDENTIALS, user_id)


def _find_own(session: Session, user_id: int, client_id: int, devices_only: bool) -> Client:
    """With `devices_only`, a remembered login, which is a client that lapses, is not found."""
    client = session.get(Client, client_id)
    if not client or client.user_id != user_id or (devices_only and client.lapses_at):
        raise NotFound("no such client")
    return client
