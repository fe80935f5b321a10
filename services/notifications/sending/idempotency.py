"""`Idempotency-Key`: knowing a retry, and giving it the first answer."""

import hashlib
import json
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from services.notifications.records import Record
from services.notifications.sending.drafts import Draft, Sender
from services.notifications.sending.enclosures import Receipts, enclosed
from shared.database import database
from shared.database.prepared import Answer, Prepared, prepared_insert
from shared.errors import Conflict
from shared.http.uploads import Upload
from shared.models import IdempotencyKey

_FIRST_FIELDS = 8
_FIND = Prepared(
    select(
        IdempotencyKey.fingerprint, IdempotencyKey.notification_ids, IdempotencyKey.created_at
    ).filter_by(application_id=bindparam("app_id"), key=bindparam("key"))
)
_INSERT = prepared_insert(IdempotencyKey)


class FirstUse(NamedTuple):
    # The hash of what was asked. If that had files, a space and their receipts follow.
    fingerprint: str
    notification_ids: list[int]
    created_at: datetime

    def answer(self, sender: Sender, drafts: Sequence[Draft]) -> list[Record]:
        asked, _, receipts = self.fingerprint.partition(" ")
        if asked != _fingerprint(drafts):
            raise Conflict("this Idempotency-Key was already used with another body")
        drafts = enclosed(drafts, json.loads(receipts or "[]"))
        pairs = zip(drafts, self.notification_ids, strict=True)
        return [draft.as_record(sender, id, self.created_at) for draft, id in pairs]


def find_first_use(
    sender: Sender, key: str | None, session: Session | None = None
) -> FirstUse | None:
    if not key:
        return None
    values = {"app_id": sender.id, "key": key}
    found = _FIND.run(session, **values) if session else database().fetch(_FIND, **values)
    return FirstUse._make(found[0]) if found else None


def ask_if_used(session: Session, sender: Sender, key: str) -> Answer:
    """Queue a look-up, whose result has a row if the key has been used."""
    return _FIND.queue(session, app_id=sender.id, key=key)


def remember(
    session: Session,
    key: str,
    drafts: Sequence[Draft],
    records: Sequence[Record],
    receipts: Receipts = (),
) -> None:
    _INSERT.queue(
        session,
        application_id=records[0].application_id,
        key=key,
        fingerprint=_fingerprint(drafts) + (f" {json.dumps(receipts)}" if receipts else ""),
        notification_ids=[record.id for record in records],
        created_at=records[0].created_at,
    )


def _fingerprint(drafts: Sequence[Draft]) -> str:
    # A draft that uses none of the later fields keeps the fingerprint that was stored without them.
    known = [each if any(each[_FIRST_FIELDS:]) else each[:_FIRST_FIELDS] for each in drafts]
    return hashlib.sha256(json.dumps(known, sort_keys=True, default=_text).encode()).hexdigest()


def _text(value: object) -> str:
    return f"{value.name} {value.digest.hexdigest()}" if isinstance(value, Upload) else str(value)
