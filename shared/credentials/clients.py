"""Giving a device a client token. Both the auth and the notifications service do it."""

from datetime import datetime

from sqlalchemy.orm import Session

from shared.credentials.callers import Caller, require_current
from shared.credentials.tokens import hash_token
from shared.limits import require_room
from shared.models import Client


def add_client(
    session: Session, caller: Caller, name: str, token: str, ends_at: datetime | None
) -> Client:
    require_current(session, caller)  # A token made during a password change would outlive it.
    require_room(session, Client.user_id, caller.user_id, "clients")
    client = Client(
        user_id=caller.user_id, name=name, token_hash=hash_token(token), ends_at=ends_at
    )
    session.add(client)
    return client
