"""What a login answers, however its user proved who they are."""

from contextlib import suppress
from datetime import datetime
from typing import Any

from services.auth import remembering
from shared.clock import now
from shared.credentials.callers import JWT_LIFETIME, issue_jwt
from shared.errors import Unavailable
from shared.models import User


def login_token(
    user: User, client_id: int | None = None, ends_at: datetime | None = None
) -> dict[str, Any]:
    lifetime = min(JWT_LIFETIME, ends_at - now()) if ends_at else JWT_LIFETIME
    return {
        "token": issue_jwt(user, client_id, lifetime),
        "expires_in": round(lifetime.total_seconds()),
    }


def begin(user: User, body: dict[str, Any], ends_at: datetime | None = None) -> dict[str, Any]:
    """A login token, and a refresh token if the body has `remember`. Neither outlasts `ends_at`."""
    if body.get("remember"):
        with suppress(Unavailable):  # A full disk must not keep anyone from logging in.
            client, refresh_token = remembering.remember(
                user, body.get("device") or "Browser", ends_at
            )
            return {**login_token(user, client.id, ends_at), "refresh_token": refresh_token}
    return login_token(user, ends_at=ends_at)
