"""Sending what the current request asks for, in any protocol."""

from services.notifications.records import Record
from services.notifications.sending import actions
from services.notifications.sending.drafts import Draft
from services.notifications.sending.senders import current_sender
from shared.errors import InvalidInput
from shared.http.fields import MAX_NAME
from shared.http.reader import header


def submit(*drafts: Draft, key_prefix: str = "") -> list[Record]:
    """As the request's sender, and under its `Idempotency-Key`.

    `key_prefix` keeps the keys of senders who do not trust each other apart.
    """
    key = header("Idempotency-Key")
    if len(key) > MAX_NAME or "\0" in key:
        raise InvalidInput(f"Idempotency-Key must be text of at most {MAX_NAME} characters")
    return actions.send(current_sender(), drafts, key_prefix + key if key else None)
