from sqlalchemy.orm import Session

from services.announcements.actions import publishing, record_change
from services.announcements.admin.queries import find_announcement
from shared.clock import now
from shared.errors import NotFound
from shared.models import Announcement, AnnouncementUpdate


@publishing
def add_update(session: Session, announcement_id: int, content: str) -> AnnouncementUpdate:
    announcement = find_announcement(session, announcement_id)
    announcement.updated_at = moment = now()
    update = AnnouncementUpdate(content=content, created_at=moment, updated_at=moment)
    announcement.updates.append(update)
    record_change(session, announcement, added=update)
    return update


@publishing
def edit_update(
    session: Session, announcement_id: int, update_id: int, content: str | None
) -> AnnouncementUpdate:
    announcement = find_announcement(session, announcement_id)
    update = _find_update(announcement, update_id)
    if content and content != update.content:
        update.content = content
        update.updated_at = announcement.updated_at = now()
        record_change(session, announcement)
    return update


@publishing
def delete_update(session: Session, announcement_id: int, update_id: int) -> None:
    announcement = find_announcement(session, announcement_id)
    announcement.updates.remove(_find_update(announcement, update_id))
    announcement.updated_at = now()
    record_change(session, announcement)


def _find_update(announcement: Announcement, update_id: int) -> AnnouncementUpdate:
    for update in announcement.updates:
        if update.id == update_id:
            return update
    raise NotFound("no such update")
