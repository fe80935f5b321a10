import functools
from collections.abc import Callable
from datetime import timedelta
from typing import Any, Concatenate, ParamSpec, TypeVar

from sqlalchemy.orm import Session

from services.announcements import notices
from services.announcements.admin.queries import find_announcement
from services.announcements.translations import as_translated
from shared import events, pruning
from shared.clock import now
from shared.database import transaction
from shared.errors import InvalidInput
from shared.models import Announcement, AnnouncementUpdate
from shared.runtime import settings

P = ParamSpec("P")
T = TypeVar("T")


def publishing(write: Callable[Concatenate[Session, P], T]) -> Callable[P, T]:
    """A `transaction` that, once it has committed, wakes the loops that tell subscribers."""
    run = transaction(write)

    @functools.wraps(write)
    def run_and_wake(*args: P.args, **kwargs: P.kwargs) -> T:
        written = run(*args, **kwargs)
        notices.wake()
        return written

    return run_and_wake


@publishing
def create_announcement(session: Session, fields: dict[str, Any]) -> Announcement:
    moment = now()
    announcement = Announcement(
        **{"tags": [], "updates": [], **fields}, created_at=moment, updated_at=moment
    )
    _check_announce_at(announcement, is_given=True)
    return _save(session, announcement)


def update_announcement(announcement_id: int, changes: dict[str, Any]) -> Announcement:
    announcement = _update(announcement_id, changes)
    notices.drop_mailings_if_stopped(announcement_id)
    return announcement


@publishing
def _update(session: Session, announcement_id: int, changes: dict[str, Any]) -> Announcement:
    announcement = find_announcement(session, announcement_id)
    changes = as_translated(announcement, changes)
    title, notice = announcement.shown_title, (announcement.announce_at, announcement.start_at)
    # A missing title is shown as the content's first line, and missing content as the title. A
    # client that sends the whole record back must not cause those derived values to be stored.
    derived = {"title": title, "content": announcement.shown_content}
    for name, value in changes.items():
        if getattr(announcement, name) is not None or value != derived.get(name):
            setattr(announcement, name, value)
    if not announcement.shown_title:
        announcement.title = title
    if notice != (announcement.announce_at, announcement.start_at):
        _check_announce_at(announcement, is_given="announce_at" in changes)
    announcement.updated_at = now()
    return _save(session, announcement)


def delete_announcement(announcement_id: int) -> None:
    while not _delete_a_part(announcement_id):
        pruning.give_way()


@transaction
def _delete_a_part(session: Session, announcement_id: int) -> bool:
    """Delete the record, unless it has too many mailings for one transaction. True if it went."""
    announcement = find_announcement(session, announcement_id)
    if notices.drop_some_mailings(session, announcement_id):
        announcement.notify = False  # This stops the mailings that are left, even after a crash.
        return False
    session.delete(announcement)
    events.publish(session, events.Kind.ANNOUNCEMENTS)
    return True


def prune() -> dict[str, int]:
    days, ended = settings().announcement_retention_days, 0
    if days and not settings().read_only:
        is_old = Announcement.end_at < now() - timedelta(days)
        notices.drop_mailings(is_old)  # A cascade would delete them all in one transaction.
        ended = pruning.delete_where(Announcement, is_old)
    return {"announcements": ended, "events": pruning.prune_events()}


def record_change(
    session: Session, announcement: Announcement, added: AnnouncementUpdate | None = None
) -> None:
    """Tell the caches, the streams and the subscribers, as part of the write's transaction."""
    events.publish(session, events.Kind.ANNOUNCEMENTS)
    notices.after_write(session, announcement, update=added)


def _check_announce_at(announcement: Announcement, is_given: bool) -> None:
    """`announce_at` must come before `start_at`. One that the request gave is refused otherwise.

    A stored one is cleared instead, since a client that moves the start may not know of it.
    """
    notice, start = announcement.announce_at, announcement.start_at
    if notice and not (start and notice < start):
        if is_given:
            raise InvalidInput("announce_at needs a later start_at")
        announcement.announce_at = None


def _save(session: Session, announcement: Announcement) -> Announcement:
    start, end = announcement.start_at, announcement.end_at
    if start and end and end <= start:
        raise InvalidInput("end_at must be after start_at")
    session.add(announcement)
    record_change(session, announcement)
    return announcement
