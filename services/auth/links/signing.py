"""A link's token says what it is for and until when. The database says whether it was used."""

from datetime import datetime

from shared import signed_links
from shared.errors import Forbidden
from shared.outbox.mail import missing_settings

INVITATION = "invitation"
RESET = "reset link"


def _remedy(purpose: str) -> str:
    if purpose == RESET and not missing_settings():
        return "have a new one mailed, or ask an administrator for one"
    return "ask an administrator for a new one"


def sign(purpose: str, expires_at: datetime, *subject: int) -> str:
    return signed_links.sign(purpose, expires_at, *subject)


def verify(purpose: str, token: str) -> list[int]:
    """The subject that was signed."""
    return signed_links.verify(purpose, token, _remedy(purpose))


def used_up(purpose: str) -> Forbidden:
    return Forbidden(f"this {purpose} was used or withdrawn; {_remedy(purpose)}")
