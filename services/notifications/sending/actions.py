from collections import Counter
from collections.abc import Container, Sequence
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from sqlalchemy import bindparam, update
from sqlalchemy.orm import Session

from services.notifications.attachments import actions as attachments
from services.notifications.records import Record
from services.notifications.sending import waiting
from services.notifications.sending.drafts import Draft, Sender
from services.notifications.sending.group_commit import GroupCommit
from services.notifications.sending.idempotency import FirstUse, find_first_use, remember
from services.notifications.sending.storage import store
from services.notifications.webhooks.actions import enqueue
from shared.clock import now
from shared.credentials.callers import is_current
from shared.credentials.tokens import hash_token, new_hex_token
from shared.database.base import BUSY
from shared.database.prepared import Prepared
from shared.errors import Unauthenticated, Unavailable
from shared.http.fields import MAX_TEXT, shortened
from shared.models import Application
from shared.rate_limits import Allowance
from shared.runtime import per_app, settings

# Bounds how long one transaction keeps every other writer waiting.
_MESSAGES_PER_COMMIT = 2000

_MARK_USED = Prepared(
    update(Application)
    .where(Application.token_hash == bindparam("hash"))
    .values(last_used_at=bindparam("moment"))
    .returning(
        Application.name,
        Application.default_priority,
        Application.webhook_url,
        Application.webhook_disabled_at,
    )
)


class _Send(NamedTuple):
    sender: Sender
    drafts: Sequence[Draft]
    key: str | None


# A retry comes back as the first use of its key.
Outcome = list[Record] | FirstUse


def send(sender: Sender, drafts: Sequence[Draft], idempotency_key: str | None) -> list[Record]:
    """Store all of the drafts or none, and return once they are on disk."""
    if any(draft.repeat and not draft.key for draft in drafts):
        drafts = _with_keys(drafts, idempotency_key)
    if any(draft.uploads for draft in drafts):
        return _send_with_files(sender, drafts, idempotency_key)
    # Looked up before the limit is applied: a retry is not a new message.
    outcome: Outcome | None = find_first_use(sender, idempotency_key)
    if not outcome:
        Allowance(settings().message_rate_limit, "messages", str(sender.id)).spend(len(drafts))
        outcome = _group_commit().submit(_Send(sender, drafts, idempotency_key), len(drafts))
    return outcome.answer(sender, drafts) if isinstance(outcome, FirstUse) else outcome


def _send_with_files(
    sender: Sender, drafts: Sequence[Draft], idempotency_key: str | None
) -> list[Record]:
    """The files are stored first, in short transactions. If the send fails, they are pruned."""
    is_retry = find_first_use(sender, idempotency_key) is not None
    if not is_retry:
        Allowance(settings().message_rate_limit, "messages", str(sender.id)).require(len(drafts))
    attached: list[Draft] = []
    for draft in drafts:
        kept, message = list(draft.attachments or ()), draft.message
        for place, upload in enumerate(draft.uploads or ()):
            seed = idempotency_key and f"{sender.id} {idempotency_key} {len(attached)} {place}"
            if attachment := attachments.keep(upload, sender.token_hash, seed, is_retry):
                kept.append(attachment)
            elif not upload.is_optional:
                note = f"[{attachments.name_of(upload)} was not kept: the quota for files is full]"
                message = shortened(f"{message}\n\n{note}", MAX_TEXT)
        attached.append(draft._replace(message=message, attachments=kept or None, uploads=None))
    return send(sender, attached, idempotency_key)


def _with_keys(drafts: Sequence[Draft], idempotency_key: str | None) -> list[Draft]:
    """A repeat replaces the last by its key. A retry must be given the same ones."""
    stem = (hash_token(idempotency_key) if idempotency_key else new_hex_token())[:16]
    return [
        draft._replace(key=f"repeat-{stem}-{place}") if draft.repeat and not draft.key else draft
        for place, draft in enumerate(drafts)
    ]


@per_app
def _group_commit() -> GroupCommit[_Send, Outcome]:
    return GroupCommit(_store_group, capacity=_MESSAGES_PER_COMMIT)


def _store_group(session: Session, sends: list[_Send]) -> list[Outcome | Exception]:
    moment = now()
    current, with_webhook = _check_senders(session, {each.sender for each in sends}, moment)
    fresh = _first_attempts(session, sends, current)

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
    for place, (sender, drafts, key) in enumerate(sends):
        if place in fresh:
            outcomes.append(own := list(islice(stored, len(drafts))))
            if key:
                remember(session, key, drafts, own)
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
    for place, (sender, drafts, _) in list(fresh.items()):
        if later := sum(1 for draft in drafts if draft.due_at(moment)):
            if refusal := waiting.refusal(session, sender.id, drafts, moment, ahead[sender.id]):
                refusals[place] = refusal
                del fresh[place]
            else:
                ahead[sender.id] += later
    return refusals


def _check_senders(
    session: Session, senders: set[Sender], moment: datetime
) -> tuple[dict[Sender, Sender], set[int]]:
    """Those whose tokens are still good, as they are now; and the ids with a working webhook."""
    current, with_webhook = {}, set()
    for sender in senders:
        if sender.caller and not is_current(session, sender.caller):
            continue
        used = _MARK_USED.run(session, hash=sender.token_hash, moment=moment)
        for name, default_priority, webhook_url, disabled_at in used:
            current[sender] = Sender(sender.id, name, default_priority, sender.token_hash)
            if webhook_url and not disabled_at:
                with_webhook.add(sender.id)
    return current, with_webhook


def _first_attempts(
    session: Session, sends: list[_Send], valid: Container[Sender]
) -> dict[int, _Send]:
    """By place in the group: the sends that repeat no stored key, and no key earlier in it."""
    fresh, keys = {}, set()
    for place, each in enumerate(sends):
        sender, _, key = each
        is_retry = key and ((sender.id, key) in keys or find_first_use(sender, key, session))
        if sender in valid and not is_retry:
            fresh[place] = each
            keys.add((sender.id, key))
    return fresh
