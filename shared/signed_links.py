"""Tokens for links. Each says what it is for and until when, and cannot be forged."""

from datetime import datetime
from typing import Any

from itsdangerous import BadData, URLSafeSerializer

from shared.clock import now
from shared.errors import Forbidden
from shared.runtime import settings


def sign(purpose: str, expires_at: datetime, *subject: Any) -> str:
    return _serializer(purpose).dumps([expires_at.timestamp(), *subject])


def verify(purpose: str, token: str, remedy: str) -> list[Any]:
    """The subject that was signed. `remedy` says how to get a new link."""
    try:
        expires, *subject = _serializer(purpose).loads(token)
    except BadData:
        raise Forbidden(f"this {purpose} is not valid; check that it was copied whole") from None
    if expires <= now().timestamp():
        raise Forbidden(f"this {purpose} has expired; {remedy}")
    return list(subject)


def _serializer(purpose: str) -> URLSafeSerializer:
    return URLSafeSerializer(settings().jwt_secret, salt=purpose)
