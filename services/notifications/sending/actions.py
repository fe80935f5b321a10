import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import islice

from sqlalchemy import bindparam, update
from sqlalchemy.orm import Session

from services.notifications.records import Record
from services.notifications.sending.drafts import Draft, Sender
from services.notifications.sending.group_commit import GroupCommit
from services.notifications.sending.storage import store
from services.notifications.webhooks.actions import enqueue
from shared.clock import now
from shared.database import query, transaction
from shared.errors import Conflict, Unauthenticated
from shared.models import Application, IdempotencyKey
from shared.rate_limits import Allowance
from shared.runtime import per_app, settings

# Bounds how long one transaction keeps every other writer waiting.
_MESSAGES_PER_COMMIT = 2000

_MARK_USED = (
    update(Application)
    .where(Application.token_hash == bindparam("hash"))
    .values(last_used_at=bindparam("moment"))
    .returning(Application.webhook_url, Application.webhook_disabled_at)
)


@dataclass
class _Send:
    sender: Sender
    drafts: Sequence[Draft]
    idempotency_key: str | None

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.drafts, sort_keys=True).encode()).hexdigest()

    def answer_again(self, first: IdempotencyKey) -> list[Record]:
        if first.fingerprint != self.fingerprint:
            raise Conflict("this Idempotency-Key was already used with another body")
        pairs = zip(self.drafts, first.notification_ids, strict=True)
        return [draft.as_record(self.sender, id, first.created_at) for draft, id in pairs]


Outcome = list[Record] | IdempotencyKey


def send(sender: Sender, drafts: Sequence[Draft], idempotency_key: str | None) -> list[Record]:
    """Store all of the drafts or none, and return once they are on disk."""
    request = _Send(sender, drafts, idempotency_key)
    # Looked up before the limit is applied: a retry is not a new message.
    if idempotency_key and (first := _get_first_use(request)):
        return request.answer_again(first)
    Allowance(settings().message_rate_limit, "messages", str(sender.id)).spend(len(drafts))
    outcome = _group_commit().submit(request, weight=len(drafts))
    return request.answer_again(outcome) if isinstance(outcome, IdempotencyKey) else outcome


@per_app
def _group_commit() -> GroupCommit[_Send, Outcome]:
    return GroupCommit(_commit, capacity=_MESSAGES_PER_COMMIT)


@transaction
def _commit(session: Session, sends: list[_Send]) -> list[Outcome | Exception]:
    moment = now()
    has_webhook = _check_senders(session, {each.sender for each in sends}, moment)
    outcomes: dict[int, Outcome | Exception] = {}
    keys: dict[tuple[int, str], IdempotencyKey] = {}
    fresh: list[tuple[int, _Send, IdempotencyKey | None]] = []
    for place, each in enumerate(sends):
        if each.sender not in has_webhook:
            outcomes[place] = Unauthenticated("the application token was revoked")
        elif not each.idempotency_key:
            fresh.append((place, each, None))
        elif first := keys.get(name := (each.sender.id, each.idempotency_key)) or _first_use(
            session, each
        ):
            outcomes[place] = first
        else:
            keys[name] = IdempotencyKey(
                application_id=name[0], key=name[1], fingerprint=each.fingerprint, created_at=moment
            )
            fresh.append((place, each, keys[name]))

    unsaved = [d.as_record(each.sender, 0, moment) for _, each, _ in fresh for d in each.drafts]
    stored = iter(store(session, unsaved) if unsaved else ())
    for_webhooks: list[Record] = []
    for place, each, key in fresh:
        outcomes[place] = records = list(islice(stored, len(each.drafts)))
        if has_webhook[each.sender]:
            for_webhooks += records
        if key:
            key.notification_ids = [record.id for record in records]
            session.add(key)
    enqueue(session, for_webhooks)
    return [outcomes[place] for place in range(len(sends))]


def _check_senders(session: Session, senders: set[Sender], moment: datetime) -> dict[Sender, bool]:
    """The senders whose tokens are still good, and whether each has a working webhook."""
    found = {}
    for sender in senders:
        used = session.connection().execute(
            _MARK_USED, {"hash": sender.token_hash, "moment": moment}
        )
        for webhook_url, disabled_at in used:
            found[sender] = bool(webhook_url) and not disabled_at
    return found


def _first_use(session: Session, request: _Send) -> IdempotencyKey | None:
    return session.get(IdempotencyKey, (request.sender.id, request.idempotency_key))


_get_first_use = query(_first_use)
