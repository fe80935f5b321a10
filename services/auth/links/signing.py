"""A link's token says what it is for and until when. The database says whether it was used."""

from datetime import datetime

from shared import signed_links
from shared.credentials.tokens import hash_token
from shared.errors import Forbidden
from shared.models import User

INVITATION = "invitation"
RESET = "reset link"


_REMEDY = "ask an administrator for a new one"


def sign(purpose: str, expires_at: datetime, *subject: int) -> str:
    return signed_links.sign(purpose, expires_at, *subject)


def verify(purpose: str, token: str) -> list[int]:
    """The subject that was signed."""
    return signed_links.verify(purpose, token, _REMEDY)


def used_up(purpose: str) -> Forbidden:
    return Forbidden(f"this {purpose} was used or withdrawn; {_REMEDY}")


def mailbox_stamp(user: User) -> int:
    """In a mailed link, so that it ends when the account's address changes."""
    return int(hash_token(f"{user.credential_version} {user.email}")[:12], 16)
