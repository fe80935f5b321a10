from collections import Counter
from collections.abc import Container, Sequence
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from sqlalchemy import bindparam, select, update
from sqlalchemy.orm import Session

from services.notifications.records import Record
from services.notifications.sending import enclosures, waiting
from services.notifications.sending.drafts import Draft, Sender
from services.notifications.sending.group_commit import GroupCommit
from services.notifications.sending.idempotency import (
    FirstUse,
    ask_if_used,
    find_first_use,
    remember,
)
from services.notifications.sending.storage import store
from services.notifications.webhooks.actions import enqueue
from shared.clock import now
from shared.credentials.callers import is_current
from shared.credentials.tokens import hash_token, new_hex_token
from shared.database.base import BUSY
from shared.database.prepared import Answer, Prepared
from shared.errors import Forbidden, Unauthenticated, Unavailable
from shared.models import Application
from shared.rate_limits import Allowance
from shared.runtime import per_app, settings

# Bounds how long one transaction keeps every other writer waiting.
_MESSAGES_PER_COMMIT = 2000

_APPLICATION = Prepared(
    select(
        Application.name,
        Application.default_priority,
        Application.webhook_url,
        Application.webhook_disabled_at,
    ).where(Application.token_hash == bindparam("hash"))
)
_MARK_USED = Prepared(
    update(Application)
    .where(Application.id == bindparam("app_id"))
    .values(last_used_at=bindparam("moment"))
)


class _Send(NamedTuple):
    sender: Sender
    drafts: Sequence[Draft]
    key: str | None
    # The drafts as they came, and what became of their uploads. A retry is answered from these.
    asked: Sequence[Draft]
    receipts: enclosures.Receipts


# A retry comes back as the first use of its key.
Outcome = list[Record] | FirstUse


def send(sender: Sender, drafts: Sequence[Draft], idempotency_key: str | None) -> list[Record]:
    """Store all of the drafts or none, and return once they are on disk."""
    if any(draft.repeat and not draft.key for draft in drafts):
        drafts = _with_keys(drafts, idempotency_key)
    # Looked up before the limit is applied: a retry is not a new message.
    outcome: Outcome | None = find_first_use(sender, idempotency_key)
    if not outcome:
        Allowance(settings().message_rate_limit, "messages", str(sender.id)).spend(len(drafts))
        outcome = _submit(sender, drafts, idempotency_key)
    return outcome.answer(sender, drafts) if isinstance(outcome, FirstUse) else outcome


def _submit(sender: Sender, drafts: Sequence[Draft], key: str | None) -> Outcome:
    receipts = enclosures.store_uploads(sender, drafts)
    ready = _Send(sender, enclosures.enclosed(drafts, receipts), key, drafts, receipts)
    try:
        outcome = _group_commit().submit(ready, len(drafts))
    except Forbidden:
        enclosures.abandon_uploads(receipts)
        raise
    if isinstance(outcome, FirstUse):  # Another attempt with this key got there first.
        enclosures.abandon_uploads(receipts)
    return outcome


def _with_keys(drafts: Sequence[Draft], idempotency_key: str | None) -> list[Draft]:
    """Give keys to repeating drafts that have none. A retry of the request gets the same keys."""
    stem = (hash_token(idempotency_key) if idempotency_key else new_hex_token())[:16]
    return [
        draft._replace(key=f"repeat-{stem}-{place}") if draft.repeat and not draft.key else draft
        for place, draft in enumerate(drafts)
    ]


@per_app
def _group_commit() -> GroupCommit[_Send, Outcome]:
    return GroupCommit(_store_group, capacity=_MESSAGES_PER_COMMIT)


def _store_group(session: Session, sends: list[_Send]) -> list[Outcome | Exception]:
    """On PostgreSQL this takes three round trips: the checks, the rows, and the events."""
    used = {
        place: ask_if_used(session, each.sender, each.key)
        for place, each in enumerate(sends)
        if each.key
    }
    current, with_webhook = _check_senders(session, {each.sender for each in sends})
    fresh = _first_attempts(sends, current, used)
    # Times must rise with ids, so the clock is read only now that an answer shows the lock is held.
    moment = now()
    for app_id in {sender.id for sender in current}:
        _MARK_USED.queue(session, app_id=app_id, moment=moment)

    refusals = _refuse_past_the_cap(session, fresh, moment)
    unsaved = [
        (draft, draft.as_record(current[each.sender], 0, moment))
        for each in fresh.values()
        for draft in each.drafts
    ]
    delivered = iter(
        deliver(session, [new for _, new in unsaved if not new.deliver_at], with_webhook)
    )
    stored = (
        waiting.follow_up(session, draft, new if new.deliver_at else next(delivered))
        for draft, new in unsaved
    )
    outcomes: list[Outcome | Exception] = []
    for place, (sender, drafts, key, asked, receipts) in enumerate(sends):
        if place in fresh:
            outcomes.append(own := list(islice(stored, len(drafts))))
            if key:
                remember(session, key, asked, own, receipts)
        elif place in refusals:
            outcomes.append(refusals[place])
        elif sender in current and (first := find_first_use(sender, key, session)):
            outcomes.append(first)
        else:
            revoked = Unauthenticated("the token was revoked")
            outcomes.append(Unavailable(BUSY) if sender in current else revoked)
    return outcomes


def deliver(
    session: Session, unsaved: Sequence[Record], with_webhook: Container[int]
) -> list[Record]:
    """Put records in inboxes, and on their way to their applications' webhooks."""
    records = store(session, unsaved) if unsaved else []
    enqueue(session, [record for record in records if record.application_id in with_webhook])
    return records


def _refuse_past_the_cap(
    session: Session, fresh: dict[int, _Send], moment: datetime
) -> dict[int, Exception]:
    """Takes out of `fresh` the sends that would leave too many messages waiting."""
    refusals: dict[int, Exception] = {}
    ahead: Counter[int] = Counter()
    for place, (sender, drafts, *_) in list(fresh.items()):
        if later := sum(1 for draft in drafts if draft.due_at(moment)):
            if refusal := waiting.refusal(session, sender.id, drafts, moment, ahead[sender.id]):
                refusals[place] = refusal
                del fresh[place]
            else:
                ahead[sender.id] += later
    return refusals


def _check_senders(session: Session, senders: set[Sender]) -> tuple[dict[Sender, Sender], set[int]]:
    """Those whose tokens are still good, as they are now; and the ids with a working webhook."""
    current, with_webhook = {}, set()
    found = {sender: _APPLICATION.queue(session, hash=sender.token_hash) for sender in senders}
    for sender, application in found.items():
        if sender.caller and not is_current(session, sender.caller):
            continue
        for name, default_priority, webhook_url, disabled_at in application():
            current[sender] = Sender(sender.id, name, default_priority, sender.token_hash)
            if webhook_url and not disabled_at:
                with_webhook.add(sender.id)
    return current, with_webhook


def _first_attempts(
    sends: list[_Send], valid: Container[Sender], used: dict[int, Answer]
) -> dict[int, _Send]:
    """By place in the group: the sends that repeat no stored key, and no key earlier in it."""
    fresh, keys = {}, set()
    for place, each in enumerate(sends):
        sender, key = each.sender, each.key
        is_retry = key and ((sender.id, key) in keys or used[place]())
        if sender in valid and not is_retry:
            fresh[place] = each
            keys.add((sender.id, key))
    return fresh
