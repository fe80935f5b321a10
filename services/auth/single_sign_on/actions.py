"""From a provider's claims to an account, and from an account to a one-time code."""

import logging
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from itertools import count
from typing import Any

from marshmallow import ValidationError
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from services.auth.users.actions import add_user
from services.auth.users.disabling import end_logins
from services.auth.users.queries import admin_ids, find_user
from shared.clock import now
from shared.credentials.callers import Caller, require_current
from shared.credentials.passwords import DISABLED
from shared.credentials.tokens import hash_token, new_hex_token
from shared.database import query, transaction
from shared.errors import Conflict, Forbidden, Unauthenticated
from shared.http.fields import Email
from shared.models import Identity, SignInCode, User
from shared.outbox.attempts import printable
from shared.runtime import settings

Claims = Mapping[str, Any]

CODE_LIFETIME = timedelta(minutes=2)

_NAME_LENGTH = 90
_EMAIL = Email()

log = logging.getLogger(__name__)


def sign_in(claims: Claims, linking: Caller | None) -> str:
    """A one-time code for the account. With `linking`, the identity is linked to that caller."""
    if code := _sign_in(claims, linking):
        return code
    cause = f"you are not in the provider's group {settings().oidc_allowed_group}"
    if (claim := settings().oidc_groups_claim) not in claims:
        cause += f" (it sent no claim named {claim}; see OIDC_GROUPS_CLAIM)"
    cause += "; any devices that you had here are signed out"
    log.warning("single sign-on: refused %s: %s", printable(claims["sub"]), cause)
    raise Forbidden(cause)


@transaction
def _sign_in(session: Session, claims: Claims, linking: Caller | None) -> str | None:
    identity = session.get(Identity, (claims["iss"], claims["sub"]))
    user = session.get_one(User, identity.user_id) if identity else None
    if (group := settings().oidc_allowed_group) and not _is_in(claims, group):
        # The refusal is returned and not raised, because signing the user out must be committed.
        if user:
            end_logins(session, user)
            if user.is_admin:
                _apply_admin_group(session, user, claims)
        return None
    if linking:
        require_current(session, linking)
        if user and user.id != linking.user_id:
            raise Conflict("that identity already signs in to another account")
        user = find_user(session, linking.user_id)
    user = user or _new_user(session, claims)
    if user.disabled_at:
        raise Forbidden(DISABLED)
    if not identity:
        session.execute(delete(Identity).filter_by(user_id=user.id, issuer=claims["iss"]))
        session.add(Identity(issuer=claims["iss"], subject=claims["sub"], user_id=user.id))
    _apply_admin_group(session, user, claims)
    return add_code(session, user, CODE_LIFETIME)


def _apply_admin_group(session: Session, user: User, claims: Claims) -> None:
    if (group := settings().oidc_admin_group) and list(admin_ids(session)) != [user.id]:
        user.is_admin = _is_in(claims, group)


def _is_in(claims: Claims, group: str) -> bool:
    """Keycloak leaves an empty claim out, and can write a group as its path."""
    given = claims.get(settings().oidc_groups_claim)
    groups = given if isinstance(given, list) else [given]
    return group in groups or f"/{group}" in groups


def _new_user(session: Session, claims: Claims) -> User:
    """A taken name gets a number, since the same name does not prove that it is the same person."""
    given = (claims.get(each) for each in ("preferred_username", "email", "name"))
    # Basic credentials end the name at its first colon.
    names = (re.sub(r"[\s:]+", " ", each).strip() for each in given if isinstance(each, str))
    name = next((each for each in names if each and each.isprintable()), "user")
    stem = name[:_NAME_LENGTH].strip()
    candidates = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    username = next(each for each in candidates if not session.scalar(User.named(each)))
    user = add_user(session, username, password_hash="")
    if claims.get("email_verified") is True:
        with suppress(ValidationError):
            user.email = _EMAIL.deserialize(claims.get("email")) or None
    session.flush()
    return user


def add_code(session: Session, user: User, lifetime: timedelta) -> str:
    session.execute(delete(SignInCode).where(SignInCode.expires_at <= now()))
    code = new_hex_token()
    session.add(
        SignInCode(
            code_hash=hash_token(code),
            user_id=user.id,
            credential_version=user.credential_version,
            expires_at=now() + lifetime,
        )
    )
    return code


def use_code(code: str) -> User:
    # Anyone can send a code, so a wrong one is refused without taking the write lock.
    query(_find_code)(code)
    return _use_code(code)


@transaction
def _use_code(session: Session, code: str) -> User:
    found, user = _find_code(session, code)
    session.delete(found)
    return user


def _find_code(session: Session, code: str) -> tuple[SignInCode, User]:
    valid = (
        select(SignInCode, User)
        .join(User)
        .where(
            SignInCode.code_hash == hash_token(code),
            SignInCode.expires_at > now(),
            SignInCode.credential_version == User.credential_version,
            User.disabled_at.is_(None),
        )
    )
    if not (row := session.execute(valid).first()):
        raise Unauthenticated("the code is unknown, used or expired; sign in again")
    return row


@query
def is_linked(session: Session, user_id: int) -> bool:
    """Whether the user has an identity at OIDC_ISSUER. One at an earlier issuer cannot sign in."""
    issuers = session.scalars(select(Identity.issuer).filter_by(user_id=user_id))
    return settings().oidc_issuer.rstrip("/") in {each.rstrip("/") for each in issuers}


@transaction
def unlink(session: Session, user_id: int) -> None:
    if not (settings().password_login and find_user(session, user_id).password_hash):
        raise Conflict("single sign-on is your only way in, so it cannot be unlinked")
    session.execute(delete(Identity).filter_by(user_id=user_id))
