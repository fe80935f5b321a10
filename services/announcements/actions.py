from datetime import timedelta
from typing import Any

from sqlalchemy.orm import Session

from services.announcements.admin.queries import find_announcement
from shared import events, pruning
from shared.clock import now
from shared.database import transaction
from shared.errors import InvalidInput
from shared.models import Announcement
from shared.runtime import settings


@transaction
def create_announcement(session: Session, fields: dict[str, Any]) -> Announcement:
    moment = now()
    announcement = Announcement(
        **{"tags": [], "updates": [], **fields}, created_at=moment, updated_at=moment
    )
    return _save(session, announcement)


@transaction
def update_announcement(
    session: Session, announcement_id: int, changes: dict[str, Any]
) -> Announcement:
    announcement = find_announcement(session, announcement_id)
    title = announcement.shown_title
    # A record that is sent back whole must not turn a stand-in into a value of its own.
    stand_ins = {"title": title, "content": announcement.shown_content}
    for name, value in changes.items():
        if getattr(announcement, name) is not None or value != stand_ins.get(name):
            setattr(announcement, name, value)
    if not announcement.shown_title:
        announcement.title = title
    announcement.updated_at = now()
    return _save(session, announcement)


@transaction
def delete_announcement(session: Session, announcement_id: int) -> None:
    session.delete(find_announcement(session, announcement_id))
    events.publish(session, events.Kind.ANNOUNCEMENTS)


def prune() -> dict[str, int]:
    days, ended = settings().announcement_retention_days, 0
    if days and not settings().read_only:
        ended = pruning.delete_where(Announcement, Announcement.end_at < now() - timedelta(days))
    return {"announcements": ended, "events": pruning.prune_events()}


def _save(session: Session, announcement: Announcement) -> Announcement:
    start, end = announcement.start_at, announcement.end_at
    if start and end and end <= start:
        raise InvalidInput("end_at must be after start_at")
    session.add(announcement)
    events.publish(session, events.Kind.ANNOUNCEMENTS)
    return announcement
