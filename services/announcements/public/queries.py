from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from shared import announcements
from shared.announcements import has_started, is_live
from shared.database import query
from shared.errors import NotFound
from shared.models import Announcement, Tag


@query
def list_announcements(
    session: Session,
    moment: datetime,
    *,
    tag: str | None = None,
    archived: bool = False,
    limit: int | None = None,
    offset: int = 0,
) -> Sequence[Announcement]:
    found = select(Announcement).where(has_started(moment) if archived else is_live(moment))
    if tag:
        found = found.where(Announcement.tag_rows.any(Tag.name == tag.lower()))
    return session.scalars(found.order_by(Announcement.id.desc()).limit(limit).offset(offset)).all()


@query
def get_announcement(session: Session, moment: datetime, announcement_id: int) -> Announcement:
    found = select(Announcement).where(Announcement.id == announcement_id, has_started(moment))
    if not (announcement := session.scalar(found)):
        raise NotFound("no such announcement")
    return announcement


next_change = query(announcements.next_change)
