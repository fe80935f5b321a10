"""Hashing and checking passwords, off the event loop."""

import base64
import hashlib
import threading
from contextlib import AbstractContextManager

import bcrypt
from sqlalchemy.orm import Session

from shared.concurrency import BlockingCalls, holding
from shared.credentials.tokens import hash_token
from shared.database import query
from shared.errors import Unauthenticated
from shared.models import User
from shared.rate_limits import Allowance
from shared.runtime import per_app, settings

_BCRYPT_MAX_BYTES = 72
_QUEUE_SECONDS = 20


@per_app
def _hasher() -> BlockingCalls:
    return BlockingCalls(threads=1)


@per_app
def _hashing_turn() -> threading.Lock:
    return threading.Lock()


def _one_at_a_time() -> AbstractContextManager[None]:
    """A flood of logins takes one core at most, and cannot race past the limit on failures."""
    return holding(_hashing_turn(), _QUEUE_SECONDS, "too many logins are waiting; try again")


def hash_password(password: str) -> str:
    salt = bcrypt.gensalt(settings().bcrypt_rounds)
    with _one_at_a_time():
        return _hasher().run(lambda: bcrypt.hashpw(_secret(password), salt)).decode()


def verify_login(username: str, password: str, address: str) -> User:
    """The user with this name and password. Failures are limited per address and name."""
    key = User.key_for(username)
    failures = Allowance(
        settings().login_rate_limit, "failed logins", hash_token(f"{address} {key}")
    )
    failures.require()
    with _one_at_a_time():
        failures.require()
        user = _find_user(username) if "\0" not in key else None
        stored, rounds = user.password_hash if user else None, settings().bcrypt_rounds
        if _hasher().run(lambda: _matches(_secret(password), stored, rounds)) and user:
            return user
        failures.spend()
    raise Unauthenticated("wrong username or password")


@query
def _find_user(session: Session, username: str) -> User | None:
    return session.scalar(User.named(username))


def _matches(secret: bytes, stored: str | None, rounds: int) -> bool:
    """A failure costs `rounds` whether the name is unknown or its hash is an older, cheaper one."""
    if not stored:
        bcrypt.hashpw(secret, bcrypt.gensalt(rounds))
        return False
    if bcrypt.checkpw(secret, stored.encode()):
        return True
    # Each round doubles the work, so these add up to the difference.
    for cost in range(int(stored.split("$")[2]), rounds):
        bcrypt.hashpw(secret, bcrypt.gensalt(cost))
    return False


def _secret(password: str) -> bytes:
    """Plain bcrypt while it can see every byte, so that imported hashes verify."""
    raw = password.encode(errors="surrogatepass")
    if len(raw) <= _BCRYPT_MAX_BYTES and b"\0" not in raw:
        return raw
    # No UTF-8 text starts with 0xFF, so the digest cannot be typed as a password.
    return b"\xff" + base64.b64encode(hashlib.sha256(raw).digest())
