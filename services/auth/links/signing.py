"""A link's token says what it is for and until when. The database says whether it was used."""

from datetime import datetime

from itsdangerous import BadData, URLSafeSerializer

from shared.clock import now
from shared.errors import Forbidden
from shared.runtime import settings

INVITATION = "invitation"
RESET = "reset link"


def sign(purpose: str, expires_at: datetime, *subject: int) -> str:
    return _serializer(purpose).dumps([expires_at.timestamp(), *subject])


def verify(purpose: str, token: str) -> list[int]:
    """The subject that was signed."""
    try:
        expires, *subject = _serializer(purpose).loads(token)
    except BadData:
        raise Forbidden(f"this {purpose} is not valid; check that it was copied whole") from None
    if expires <= now().timestamp():
        raise Forbidden(f"this {purpose} has expired; ask an administrator for a new one")
    return [int(each) for each in subject]


def used_up(purpose: str) -> Forbidden:
    return Forbidden(f"this {purpose} was used or withdrawn; ask an administrator for a new one")


def _serializer(purpose: str) -> URLSafeSerializer:
    return URLSafeSerializer(settings().jwt_secret, salt=purpose)
