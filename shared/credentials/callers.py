"""Turning a JWT or a client token into the user it stands for."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from sqlalchemy import bindparam, or_, select, update
from sqlalchemy.orm import Session

from shared.clock import now
from shared.credentials.pyjwt import jwt
from shared.credentials.tokens import presented_hash
from shared.database import database, query, transaction
from shared.database.prepared import Prepared
from shared.errors import Unauthenticated, Unavailable
from shared.models import MAX_ID, Client, User
from shared.runtime import settings

JWT_LIFETIME = timedelta(days=1)

# The commands say this once, in words.
warnings.filterwarnings("ignore", "The HMAC key is")

# A client's `last_used_at` is only this exact, so that reading seldom costs a write.
_LAST_USED_PRECISION = timedelta(minutes=5)

_USER = select(User.is_admin).where(
    User.id == bindparam("user_id"),
    User.credential_version == bindparam("version"),
    User.disabled_at.is_(None),
)
_IS_ADMIN = Prepared(_USER)
_IS_ADMIN_ON_CLIENT = Prepared(_USER.join(Client).where(Client.id == bindparam("client_id")))


@dataclass(frozen=True, slots=True)
class Caller:
    """A user, and the credential that they came with."""

    user_id: int
    credential_version: int
    is_admin: bool = False
    expires_at: datetime | None = None
    client_id: int | None = None

    @classmethod
    def of(cls, user: User, client_id: int | None = None) -> "Caller":
        return cls(user.id, user.credential_version, user.is_admin, client_id=client_id)

    @classmethod
    def on_device(cls, user: User, client: Client) -> "Caller":
        return cls(user.id, user.credential_version, user.is_admin, client.ends_at, client.id)


def is_current(session: Session, caller: Caller) -> bool:
    """Whether the credential still gives what it gave when the request came in."""
    found = (_IS_ADMIN_ON_CLIENT if caller.client_id else _IS_ADMIN).run(
        session,
        user_id=caller.user_id,
        version=caller.credential_version,
        client_id=caller.client_id,
    )
    if not found or (caller.is_admin and not found[0][0]):
        return False
    return not caller.expires_at or caller.expires_at > now()


def require_current(session: Session, caller: Caller) -> None:
    if not is_current(session, caller):
        raise Unauthenticated("the credential was revoked; log in again")


def issue_jwt(user: User, client_id: int | None = None, lifetime: timedelta = JWT_LIFETIME) -> str:
    """With `client_id`, the token ends when that remembered login is revoked."""
    issued = now()
    claims: dict[str, object] = {
        "sub": str(user.id),
        "ver": user.credential_version,
        "is_admin": user.is_admin,  # For clients to read. The services ask the database.
        "iat": issued,
        "exp": issued + lifetime,
    }
    if client_id:
        claims["cid"] = client_id
    return jwt.encode(claims, settings().jwt_secret, algorithm="HS256")


def caller_from_jwt(token: str) -> Caller | None:
    """None if the token is not one of ours. The user is looked up, so revoking acts at once."""
    try:
        user_id, version, expires_at, client_id = _claims(token, settings().jwt_secret)
    except (jwt.InvalidTokenError, ValueError):
        return None
    if expires_at <= now():
        raise Unauthenticated("the login token has expired; log in again")
    values = {"user_id": user_id, "version": version, "client_id": client_id}
    if max(map(abs, values.values())) > MAX_ID or not (
        found := database().fetch(_IS_ADMIN_ON_CLIENT if client_id else _IS_ADMIN, **values)
    ):
        raise Unauthenticated("the login token was revoked; log in again")
    return Caller(user_id, version, found[0][0], expires_at, client_id or None)


@lru_cache(maxsize=4096)
def _claims(token: str, secret: str) -> tuple[int, int, datetime, int]:
    # Times are not judged here, because the result is remembered.
    claims = jwt.decode(
        token,
        secret,
        algorithms=["HS256"],
        options={"require": ["sub", "ver", "exp"], "verify_exp": False, "verify_iat": False},
    )
    expires_at = datetime.fromtimestamp(claims["exp"], UTC)
    return int(claims["sub"]), int(claims["ver"]), expires_at, int(claims.get("cid", 0))


def caller_from_client_token(token: str) -> Caller | None:
    if not (found := _find_client(presented_hash(token))):
        return None
    client, user = found
    if client.last_used_at is None or now() - client.last_used_at > _LAST_USED_PRECISION:
        with suppress(Unavailable):  # A full disk must not stop anyone reading.
            _record_use(client.id)
    return Caller.on_device(user, client)


@query
def _find_client(session: Session, token_hash: str) -> tuple[Client, User] | None:
    found = select(Client, User).join(User).where(Client.token_hash == token_hash)
    has_not_ended = or_(Client.ends_at.is_(None), Client.ends_at > now())
    return session.execute(found.where(has_not_ended, User.disabled_at.is_(None))).first()


@transaction
def _record_use(session: Session, client_id: int) -> None:
    session.execute(update(Client).where(Client.id == client_id).values(last_used_at=now()))
