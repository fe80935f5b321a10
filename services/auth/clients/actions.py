from sqlalchemy.orm import Session

from shared import events
from shared.credentials.callers import Caller
from shared.credentials.tokens import hash_token, new_gotify_token
from shared.database import transaction
from shared.errors import NotFound, Unauthenticated
from shared.models import Client, User


@transaction
def create_client(session: Session, caller: Caller, name: str) -> tuple[Client, str]:
    """The client, and its token."""
    # Checked again under the lock: a token minted during a password change would outlive it.
    user = session.get(User, caller.user_id)
    if not user or user.credential_version != caller.credential_version:
        raise Unauthenticated("the credential was revoked; log in again")
    token = new_gotify_token("C")
    client = Client(user_id=user.id, name=name, token_hash=hash_token(token))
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
