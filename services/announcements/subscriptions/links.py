"""The signed links in subscribers' mails. Neither holds the address."""

from datetime import UTC, datetime, timedelta

from shared import signed_links
from shared.models import Subscriber
from shared.runtime import settings

PATH = "/v1/announcements/subscription"
CONFIRMATION_LIFETIME = timedelta(days=2)
REMEDY = "subscribe again for a new one"

_CONFIRMATION, _UNSUBSCRIBING = "subscription link", "unsubscribe link"
_NEVER = datetime(9999, 1, 1, tzinfo=UTC)


def confirmation_url(subscriber: Subscriber) -> str:
    expires_at = subscriber.created_at + CONFIRMATION_LIFETIME
    token = signed_links.sign(_CONFIRMATION, expires_at, subscriber.id, subscriber.identity)
    return f"{settings().base_url}{PATH}/confirm?token={token}"


def to_confirm(token: str) -> tuple[int, str]:
    """The subscriber's id and identity. After a restore, the id alone could be someone else's."""
    subscriber_id, identity = signed_links.verify(_CONFIRMATION, token, REMEDY)
    return subscriber_id, identity


def unsubscribe_url(identity: str, language: str) -> str:
    token = signed_links.sign(_UNSUBSCRIBING, _NEVER, identity, language)
    return f"{settings().base_url}{PATH}/unsubscribe?token={token}"


def to_unsubscribe(token: str) -> tuple[str, str]:
    """The identity, and the language of the mail that the link was in."""
    identity, language = signed_links.verify(_UNSUBSCRIBING, token, "use a newer mail's")
    return identity, language
