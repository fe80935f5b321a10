"""Remembered logins. Each is a row of `clients`, so Devices lists and revokes it like any other."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from shared import events, pruning
from shared.clock import now
from shared.credentials.callers import Caller, require_current
from shared.credentials.passwords import require_password_login
from shared.credentials.tokens import hash_token, new_hex_token
from shared.database import query, transaction
from shared.errors import Unauthenticated, Unavailable
from shared.models import Client, Destination, User

IDLE_LIFETIME = timedelta(days=90)

_MOST_FOR_A_USER = 50
# A refresh this soon after the last is not recorded, so that many tabs cause only one write.
_PRECISION = timedelta(minutes=5)


def _stored_form(token: str) -> str:
    """The prefix keeps a refresh token from being accepted as a client token."""
    return f"refresh:{hash_token(token)}"


@transaction
def remember(
    session: Session, user: User, name: str, ends_at: datetime | None = None
) -> tuple[Client, str]:
    """The login, and its refresh token. Past the limit, the one idle for longest is forgotten."""
    require_current(session, Caller(user.id, user.credential_version))
    own = select(Client.id).where(Client.user_id == user.id, Client.lapses_at.is_not(None))
    idlest = own.order_by(Client.lapses_at.desc()).offset(_MOST_FOR_A_USER - 1)
    if surplus := session.scalars(idlest).all():
        _forget(session, surplus)
        events.publish(session, events.Kind.CREDENTIALS, user.id)
    token = f"R{new_hex_token()}"
    client = Client(
        user_id=user.id,
        name=name,
        token_hash=_stored_form(token),
        last_used_at=now(),
        lapses_at=ends_at or now() + IDLE_LIFETIME,
        ends_at=ends_at,
    )
    session.add(client)
    return client, token


def refresh(token: str) -> tuple[Client, User]:
    client, user = _find(token)
    # A login with no end began with a password, so it must stop when passwords are turned off.
    if not client.ends_at:
        require_password_login()
    if not client.last_used_at or now() - client.last_used_at > _PRECISION:
        with suppress(Unavailable):  # A full disk must not sign anyone out.
            _prolong(client.id, client.ends_at or now() + IDLE_LIFETIME)
    return client, user


@query
def _find(session: Session, token: str) -> tuple[Client, User]:
    found = select(Client, User).join(User).where(Client.token_hash == _stored_form(token))
    current = found.where(Client.lapses_at > now(), User.disabled_at.is_(None))
    if not (row := session.execute(current).first()):
        raise Unauthenticated("the refresh token is unknown, revoked or lapsed; log in again")
    return row


@transaction
def _prolong(session: Session, client_id: int, lapses_at: datetime) -> None:
    used = update(Client).filter_by(id=client_id)
    session.execute(used.values(last_used_at=now(), lapses_at=lapses_at))


def prune_lapsed() -> int:
    lapsed = select(Client.id).where(Client.lapses_at <= now())
    return pruning.in_batches(
        lapsed, lambda session, rows: _forget(session, [row[0] for row in rows])
    )


def _forget(session: Session, ids: Sequence[int]) -> None:
    """Delete logins but keep their browsers' pushes, so a phone that lay idle still rings."""
    session.execute(
        update(Destination).where(Destination.client_id.in_(ids)).values(client_id=None)
    )
    session.execute(delete(Client).where(Client.id.in_(ids)))
