"""Deciding when subscribers are told about an announcement that has `notify`.

Each occasion (it is announced, starts, gets an update or ends) is stored once, as a `Notice`. With
it comes one `Mailing` for each kind of subscriber. A mailing is a range of subscribers' ids, so
storing a notice costs the same however many subscribers there are.
"""

import threading
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from sqlalchemy import ColumnElement, and_, case, delete, exists, func, or_, select
from sqlalchemy.orm import Session

from services.announcements.subscriptions.mailer import mailer
from shared import events, pruning
from shared.announcements import has_started, is_live, is_public, is_upcoming, next_change
from shared.clock import now
from shared.concurrency import keep_running
from shared.database import query, transaction
from shared.errors import Unavailable
from shared.models import Announcement, AnnouncementUpdate, Mailing, Notice, Subscriber
from shared.notices import may_be_told
from shared.runtime import per_app

# A write wakes only the worker that made it. The others look this often, in case that one has died.
_LONGEST_SLEEP_SECONDS = 60
_RECORDS_AT_ONCE = 20
# Each recipient who awaits a retry has a `Mailing` row, so there can be one for every subscriber.
_MAILINGS_AT_ONCE = 500


def after_write(
    session: Session, announcement: Announcement, update: AnnouncementUpdate | None = None
) -> None:
    """Store the notices that a change calls for, or stop its mailings, in the same transaction.

    `update` is the thread update that the change has added, if any.
    """
    session.flush()
    moment, this = now(), Announcement.id == announcement.id
    may_tell = select(_occasion(moment), has_started(moment), _was_told()).where(
        this, may_be_told(moment)
    )
    if not (found := session.execute(may_tell).first()):
        drop_some_mailings(session, announcement.id)
        return
    occasion, is_started, was_told = found
    if occasion:
        _tell(session, announcement.id, occasion)
    # An announcement's first notice includes its updates so far, so they need none of their own.
    is_news = was_told or (is_started and not occasion)
    if update and is_news:
        _tell(session, announcement.id, Notice.UPDATED, update.id)


def drop_some_mailings(session: Session, announcement_id: int) -> bool:
    """Delete as many of a record's mailings as one transaction may. True if more may be left."""
    room = _MAILINGS_AT_ONCE
    its_notices = select(Notice.id).filter_by(announcement_id=announcement_id)
    # Later notices go first, since a range that waits for a deleted one would never be woken. They
    # are taken one at a time, because sorting all their mailings would hold the lock for long.
    for notice_id in session.scalars(its_notices.order_by(Notice.id.desc())).all():
        some = select(Mailing.id).filter_by(notice_id=notice_id).limit(room)
        if found := session.execute(some).all():
            _drop(session, found)
        if not (room := room - len(found)):
            return True
    return False


def drop_mailings(*conditions: ColumnElement[bool]) -> None:
    """Delete the matching records' mailings in short transactions, those of later notices first."""
    their_notices = select(Notice.id).join(Announcement).where(*conditions)
    found = select(Mailing.id).where(Mailing.notice_id.in_(their_notices))
    pruning.in_batches(found.order_by(Mailing.notice_id.desc()), _drop, _MAILINGS_AT_ONCE)


def drop_mailings_if_stopped(announcement_id: int) -> None:
    """Finish what `after_write` began, if an edit stopped more mailings than it could delete."""
    # The edit has committed, so it must not fail. The mailer drops what is left as it comes due.
    with suppress(Unavailable):
        drop_mailings(Announcement.id == announcement_id, may_be_told(now()).is_not(True))


def _drop(session: Session, mailings: Sequence[Sequence[int]]) -> None:
    session.connection().execute(delete(Mailing).where(Mailing.id.in_(row[0] for row in mailings)))


def wake() -> None:
    """Have this worker look for due notices and mailings. Call it once a change has committed."""
    _change().set()
    mailer().wake()


def start() -> None:
    keep_running("noticing starts and ends", _watch)


def tell_what_is_due() -> float:
    """Store the notices whose time has come, and return the seconds until there may be more."""
    moment = now()
    if due := _due(moment):
        _tell_if_still_due(due)
        mailer().wake()
        return 0
    if not (upcoming := query(next_change)(moment, Announcement.notify.is_(True))):
        return _LONGEST_SLEEP_SECONDS
    return min(max((upcoming - now()).total_seconds(), 0), _LONGEST_SLEEP_SECONDS)


@per_app
def _change() -> threading.Event:
    return threading.Event()


def _watch() -> None:
    _change().clear()
    _change().wait(tell_what_is_due())


def _was_told(*occasions: str) -> ColumnElement[bool]:
    told = exists().where(Notice.announcement_id == Announcement.id)
    return told.where(Notice.occasion.in_(occasions)) if occasions else told


def _occasion(moment: datetime) -> ColumnElement[str | None]:
    """The occasion that the record has reached, or NULL if it has none that is still untold."""
    is_over = or_(Announcement.archived_at.is_not(None), Announcement.end_at <= moment)
    is_known = _was_told(Notice.ANNOUNCED, Notice.STARTED)
    return case(
        (and_(is_upcoming(moment), ~is_known), Notice.ANNOUNCED),
        (and_(is_live(moment), ~_was_told(Notice.STARTED)), Notice.STARTED),
        (and_(is_over, is_public(moment), is_known, ~_was_told(Notice.ENDED)), Notice.ENDED),
    )


@query
def _due(session: Session, moment: datetime) -> Sequence[int]:
    due = select(Announcement.id).where(Announcement.notify, _occasion(moment).is_not(None))
    return session.scalars(due.order_by(Announcement.id).limit(_RECORDS_AT_ONCE)).all()


@transaction
def _tell_if_still_due(session: Session, ids: Sequence[int]) -> None:
    found = select(Announcement.id, _occasion(now())).where(
        Announcement.id.in_(ids), Announcement.notify
    )
    for announcement_id, occasion in session.execute(found.order_by(Announcement.id)).all():
        if occasion:
            _tell(session, announcement_id, occasion)


def _tell(session: Session, announcement_id: int, occasion: str, update_id: int = 0) -> None:
    notice = Notice(announcement_id=announcement_id, occasion=occasion, update_id=update_id)
    session.add(notice)
    session.flush()
    for kind in Subscriber.KINDS:
        if last := session.scalar(select(func.max(Subscriber.id)).filter_by(kind=kind)):
            session.add(Mailing(notice_id=notice.id, kind=kind, cursor=0, last=last, due_at=now()))
    # This makes the notifications service look at every destination.
    events.publish(session, events.Kind.DESTINATIONS)
