"""Walking the ranges of subscribers who are still to be told.

A `Mailing` row is a range of subscribers' ids. A claim cuts one batch off its front as a row of its
own, so the rest can be claimed meanwhile, and a killed worker repeats only that batch. A recipient
who fails becomes a range of one, which is due after a back-off. Notices must arrive in order, so a
range has no due time while an earlier notice has still to reach the same subscribers.
"""

import logging
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, and_, delete, exists, select, update
from sqlalchemy.orm import Session, aliased

from services.announcements.subscriptions.batches import Batch
from services.announcements.subscriptions.pushes import REQUESTS_PER_PUSH
from shared.clock import now
from shared.database import database, query
from shared.models import Announcement, Mailing, Notice, Subscriber
from shared.notices import may_be_told
from shared.outbox import mail, web_push
from shared.outbox.attempts import Answer, retry_delay
from shared.outbox.loop import claim_length
from shared.runtime import settings

BATCH = 20
# How many ids one claim searches under the write lock, when a tag has few subscribers.
_WINDOW = 2000
# After a long outage, old news is dropped.
_LIFETIME = timedelta(days=3)
_REQUESTS = {Subscriber.EMAIL: mail.REQUESTS_PER_MAIL, Subscriber.PUSH: REQUESTS_PER_PUSH}

log = logging.getLogger(__name__)


@query
def next_due(session: Session, kinds: Collection[str]) -> datetime | None:
    due = select(Mailing.due_at).where(Mailing.kind.in_(kinds), Mailing.due_at.is_not(None))
    return session.scalar(due.order_by(Mailing.due_at).limit(1))


def claim(kinds: Collection[str]) -> Batch | None:
    """The next batch of the range that has been due longest. None if it found no recipient yet."""
    # It runs on the event loop. A thread would compete for the interpreter with the composing of
    # mails, and so hold the write lock for longer.
    return database().write(lambda session: _claim(session, kinds), is_brief=True)


def record(batches: Sequence[Batch]) -> None:
    database().write(lambda session: _record(session, batches), is_brief=True)


def _claim(session: Session, kinds: Collection[str]) -> Batch | None:
    due = select(Mailing).where(Mailing.kind.in_(kinds), Mailing.due_at <= now())
    if not (mailing := session.scalar(due.order_by(Mailing.due_at, Mailing.id).limit(1))):
        return None
    notice = session.get_one(Notice, mailing.notice_id)
    if not (announcement := _still_to_be_told(session, notice)):
        _finish(session, mailing)
        return None

    end = min(mailing.last, mailing.cursor + _WINDOW)
    if earlier := _first_in_the_way(session, mailing, notice):
        if earlier.cursor <= mailing.cursor:
            _cut(session, mailing, earlier.last)
            mailing.due_at = None
            return None
        end = min(end, earlier.cursor)
    recipients = _recipients(session, mailing, end, notice, announcement.tags)
    _cut(session, mailing, recipients[-1].id if len(recipients) == BATCH else end)
    if not recipients:
        _finish(session, mailing)
        return None
    mailing.due_at = now() + claim_length(_REQUESTS[mailing.kind])
    return Batch(mailing, recipients, notice, announcement)


def _record(session: Session, batches: Sequence[Batch]) -> None:
    for batch in batches:
        if gone := [each.identity for each in batch.recipients if _is_gone(batch, each)]:
            session.execute(delete(Subscriber).where(Subscriber.identity.in_(gone)))
        mailing = session.get(Mailing, batch.mailing.id)
        # It may have been stopped, or have outlasted its claim and been taken by another worker.
        if mailing and mailing.due_at == batch.mailing.due_at:
            _keep_what_is_left(session, batch)
            _finish(session, mailing)


def is_final(kind: str, answer: Answer) -> bool:
    """Whether another attempt would end the same way."""
    status = answer.status_code or 0
    if kind == Subscriber.EMAIL:
        return answer.is_success or status >= 500
    return 200 <= status < 500 and status not in {408, 429}


def _still_to_be_told(session: Session, notice: Notice) -> Announcement | None:
    if notice.created_at < now() - _LIFETIME:
        log.warning("gave up on some subscribers of announcement %d", notice.announcement_id)
        return None
    found = select(Announcement).where(Announcement.id == notice.announcement_id)
    if not (announcement := session.scalar(found.where(may_be_told(now())))):
        return None
    is_withdrawn = notice.update_id not in {0, *(each.id for each in announcement.updates)}
    return None if is_withdrawn else announcement


def _overlaps(mailing: Mailing, notice: Notice, among: ColumnElement[bool]) -> ColumnElement[bool]:
    """The ranges that share a subscriber with this one, `among` its announcement's notices."""
    its_notices = select(Notice.id).filter_by(announcement_id=notice.announcement_id)
    return and_(
        Mailing.notice_id.in_(its_notices.where(among)),
        Mailing.kind == mailing.kind,
        Mailing.cursor < mailing.last,
        Mailing.last > mailing.cursor,
    )


def _first_in_the_way(session: Session, mailing: Mailing, notice: Notice) -> Mailing | None:
    earlier = select(Mailing).where(_overlaps(mailing, notice, Notice.id < notice.id))
    return session.scalar(earlier.order_by(Mailing.cursor).limit(1))


def _recipients(
    session: Session, mailing: Mailing, end: int, notice: Notice, tags: list[str]
) -> list[Subscriber]:
    def wants_it(subscriber: type[Subscriber]) -> ColumnElement[bool]:
        return and_(subscriber.tag.in_(["", *tags]), subscriber.confirmed_at <= notice.created_at)

    # Someone with several matching subscriptions is told once, through the one with the lowest id.
    other = aliased(Subscriber)
    is_told_already = exists().where(
        other.identity == Subscriber.identity, other.id < Subscriber.id, wants_it(other)
    )
    found = select(Subscriber).where(
        Subscriber.kind == mailing.kind,
        Subscriber.id > mailing.cursor,
        Subscriber.id <= end,
        wants_it(Subscriber),
        ~is_told_already,
    )
    return list(session.scalars(found.order_by(Subscriber.id).limit(BATCH)))


def _add_part(
    session: Session, of: Mailing, cursor: int, last: int, failures: int, wait: float = 0
) -> None:
    part = Mailing(notice_id=of.notice_id, kind=of.kind, cursor=cursor, last=last)
    part.failures, part.due_at = failures, now() + timedelta(seconds=wait)
    session.add(part)


def _cut(session: Session, mailing: Mailing, end: int) -> None:
    """What lies beyond `end` goes to the back of the queue, so that mailings take turns."""
    if end < mailing.last:
        _add_part(session, mailing, end, mailing.last, mailing.failures)
        mailing.last = end


def _finish(session: Session, mailing: Mailing) -> None:
    """Delete a range, and make due the ranges of later notices that were waiting for it."""
    notice = session.get_one(Notice, mailing.notice_id)
    later = _overlaps(mailing, notice, Notice.id > notice.id)
    waiting = update(Mailing).where(later, Mailing.due_at.is_(None))
    session.execute(waiting.values(due_at=now()), execution_options={"synchronize_session": False})
    session.delete(mailing)


def _is_gone(batch: Batch, subscriber: Subscriber) -> bool:
    answer = batch.answers.get(subscriber.id, Answer())
    return subscriber.kind == Subscriber.PUSH and answer.status_code in web_push.GONE


def _keep_what_is_left(session: Session, batch: Batch) -> None:
    """Add a range for each recipient who is to be retried, and one for those who were not tried."""
    mailing, failures = batch.mailing, batch.mailing.failures + 1
    for subscriber in batch.recipients:
        if not (answer := batch.answers.get(subscriber.id)):
            _add_part(session, mailing, subscriber.id - 1, mailing.last, mailing.failures)
            return
        if answer.is_success or _is_gone(batch, subscriber):
            continue
        wait = retry_delay(settings().webhook_retry_seconds, failures, answer.retry_after)
        if wait is None or is_final(mailing.kind, answer):
            log.warning("subscriber %d was not told: %s", subscriber.id, answer.in_words)
        else:
            _add_part(session, mailing, subscriber.id - 1, subscriber.id, failures, wait)
