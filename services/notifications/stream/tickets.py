"""Tickets: a browser cannot put a header on a WebSocket, and a JWT should stay out of URLs."""

from datetime import timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from shared.clock import now
from shared.credentials.callers import Caller
from shared.credentials.tokens import hash_token, new_hex_token
from shared.database import query, transaction
from shared.errors import Unauthenticated
from shared.models import Ticket
from shared.runtime import settings


@transaction
def issue_ticket(session: Session, caller: Caller) -> str:
    token = new_hex_token()
    session.add(
        Ticket(
            token_hash=hash_token(token),
            user_id=caller.user_id,
            credential_version=caller.credential_version,
            client_id=caller.client_id,
            credential_expires_at=caller.expires_at,
            expires_at=now() + timedelta(seconds=settings().ws_ticket_seconds),
        )
    )
    return token


@query
def holder_of(session: Session, token: str) -> Caller:
    """Does not use the ticket up, so that a request with a bad query can be corrected."""
    ticket = _find(session, token)
    return Caller(
        ticket.user_id,
        ticket.credential_version,
        expires_at=ticket.credential_expires_at,
        client_id=ticket.client_id,
    )


@transaction
def use_up(session: Session, token: str) -> None:
    session.delete(_find(session, token))


def _find(session: Session, token: str) -> Ticket:
    valid = select(Ticket).where(Ticket.token_hash == hash_token(token), Ticket.expires_at > now())
    if not (ticket := session.scalar(valid)):
        raise Unauthenticated(
            "the ticket is unknown, used or expired; get one from /api/v1/ws/ticket"
        )
    return ticket
