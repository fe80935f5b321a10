"""`Idempotency-Key`: knowing a retry, and giving it the first answer."""

import hashlib
import json
from collections.abc import Sequence

from sqlalchemy.orm import Session

from services.notifications.records import Record
from services.notifications.sending.drafts import Draft, Sender
from shared.errors import Conflict
from shared.models import IdempotencyKey


def find_first_use(session: Session, sender: Sender, key: str) -> IdempotencyKey | None:
    return session.get(IdempotencyKey, (sender.id, key))


def remember(
    session: Session, key: str, drafts: Sequence[Draft], records: Sequence[Record]
) -> None:
    session.add(
        IdempotencyKey(
            application_id=records[0].application_id,
            key=key,
            fingerprint=_fingerprint(drafts),
            notification_ids=[record.id for record in records],
            created_at=records[0].created_at,
        )
    )


def first_answer(first: IdempotencyKey, sender: Sender, drafts: Sequence[Draft]) -> list[Record]:
    if first.fingerprint != _fingerprint(drafts):
        raise Conflict("this Idempotency-Key was already used with another body")
    pairs = zip(drafts, first.notification_ids, strict=True)
    return [draft.as_record(sender, id, first.created_at) for draft, id in pairs]


def _fingerprint(drafts: Sequence[Draft]) -> str:
    return hashlib.sha256(json.dumps(drafts, sort_keys=True).encode()).hexdigest()
