"""Hashing and checking passwords, off the event loop."""

import base64
import hashlib
import hmac
import secrets
import threading
from contextlib import AbstractContextManager, suppress

import bcrypt
from sqlalchemy.orm import Session

from shared.concurrency import BlockingCalls, holding
from shared.credentials.tokens import hash_token, may_be_client_token
from shared.database import query
from shared.errors import RateLimited, Unauthenticated
from shared.limits import network_of
from shared.models import User
from shared.rate_limits import Allowance
from shared.runtime import per_app, settings
from shared.setting_types import Rate

DISABLED = "this account is disabled; ask an administrator"

_BCRYPT_MAX_BYTES = 72
_OUR_HASHES = "$2b$"
_QUEUE_SECONDS = 20
_MOST_VERIFIED = 10_000
_DIGEST_KEY = secrets.token_bytes(32)
_FAMILIAR_SECONDS = 30 * 86400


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


def verify_device_login(username: str, password: str, address: str) -> User:
    """As `verify_login`, for a device that sends its password with every call.

    The worker remembers a keyed digest of each pair that matched. It includes the stored hash, so
    a new password ends it. A wrong guess still costs a hash, and counts as a failure.
    """
    key = User.key_for(username)
    require_password_login()
    failures = _Failures(address, key, may_be_client_token(password))
    failures.require_room()
    verified = _verified()
    if "\0" not in key and (user := _find_user(username)) and _digest(user, password) in verified:
        failures.note_success()
        return _unless_disabled(user)
    user = verify_login(username, password, address)
    if len(verified) >= _MOST_VERIFIED:
        verified.clear()
    verified.add(_digest(user, password))
    return user


@per_app
def _verified() -> set[bytes]:
    return set()


def _digest(user: User, password: str) -> bytes:
    pair = f"{user.id} {user.password_hash} {password}".encode(errors="surrogatepass")
    return hmac.digest(_DIGEST_KEY, pair, "sha256")


def verify_login(username: str, password: str, address: str) -> User:
    """The user with this name and password. Failures are limited for each address."""
    require_password_login()
    key = User.key_for(username)
    failures = _Failures(address, key, may_be_client_token(password))
    failures.require_room()
    with _one_at_a_time():
        failures.require_room()
        user = _find_user(username) if "\0" not in key else None
        stored, rounds = user.password_hash if user else None, settings().bcrypt_rounds
        if _hasher().run(lambda: _matches(_secret(password, stored), stored, rounds)) and user:
            failures.note_success()
            return _unless_disabled(user)
        failures.count()
    raise Unauthenticated("wrong username or password")


def require_password_login() -> None:
    if not settings().password_login:
        raise Unauthenticated(
            "passwords are off on this server; use single sign-on, or a current token from Devices"
        )


def _unless_disabled(user: User) -> User:
    if user.disabled_at:
        raise Unauthenticated(DISABLED)
    return user


class _Failures:
    """An address has a limit for each name, and a limit on how many names it may get wrong.

    A phone that keeps trying an old password is one name, so it locks out none of its neighbours.
    Nor can a neighbour lock out a name that has lately logged in from that address.

    A phone that keeps trying a revoked token must not lock out its user's password. A password can
    have a token's shape, so guesses of that shape are limited too, but counted apart.
    """

    def __init__(self, address: str, key: str, may_be_token: bool) -> None:
        network = network_of(address)
        subject, per_name = hash_token(f"{network} {key}"), settings().login_rate_limit
        names = per_name and settings().login_names_limit
        self._of_name = Allowance(per_name, "failed logins", subject + "-token" * may_be_token)
        self._names = Allowance(names, "names that failed to log in", network)
        # These two limit nothing. An allowance of one records that something has happened.
        self._first = Allowance(names and Rate(1, names.seconds), "first failures", subject)
        self._newcomer = Allowance(names and Rate(1, _FAMILIAR_SECONDS), "first logins", subject)
        self._is_newcomer = True

    def require_room(self) -> None:
        self._of_name.require()
        self._is_newcomer = self._newcomer.has_room()
        if self._is_newcomer:
            self._names.require()

    def note_success(self) -> None:
        if self._is_newcomer:
            with suppress(RateLimited):
                self._newcomer.spend()

    def count(self) -> None:
        with suppress(RateLimited):
            self._first.spend()
            self._names.spend()
        self._of_name.spend()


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


def _secret(password: str, stored: str | None = None) -> bytes:
    """What bcrypt gets: the password if all of it fits, as in imported hashes, or its digest."""
    raw = password.encode(errors="surrogatepass")
    if stored and not stored.startswith(_OUR_HASHES):  # An imported hash covers only these.
        return raw[:_BCRYPT_MAX_BYTES]
    if len(raw) <= _BCRYPT_MAX_BYTES and b"\0" not in raw:
        return raw
    # No UTF-8 text starts with 0xFF, so the digest cannot be typed as a password.
    return b"\xff" + base64.b64encode(hashlib.sha256(raw).digest())
