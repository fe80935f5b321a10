from collections.abc import Sequence

from sqlalchemy import func, or_, select, text
from sqlalchemy.orm import Session

from shared import announcements
from shared.announcements import has_started, is_live, is_public, is_upcoming
from shared.clock import now
from shared.database import database, query
from shared.database.prepared import Prepared
from shared.errors import NotFound
from shared.models import Announcement, Event, Tag

# The condition is literal SQL, because the database would not use the partial index for a
# bound value.
_LAST_CHANGE = Prepared(select(func.max(Event.id)).where(text("kind = 'announcements'")))


@query
def list_announcements(
    session: Session,
    *,
    tag: str | None = None,
    archived: bool = False,
    limit: int | None = None,
    offset: int = 0,
    upcoming: bool = False,
) -> Sequence[Announcement]:
    moment = now()
    shown = (has_started if archived else is_live)(moment)
    found = select(Announcement).where(or_(shown, is_upcoming(moment)) if upcoming else shown)
    if tag:
        found = found.where(Announcement.tag_rows.any(Tag.name == tag.lower()))
    return session.scalars(found.order_by(Announcement.id.desc()).limit(limit).offset(offset)).all()


@query
def get_announcement(session: Session, announcement_id: int) -> Announcement:
    found = select(Announcement).where(Announcement.id == announcement_id, is_public(now()))
    if not (announcement := session.scalar(found)):
        raise NotFound("no such announcement")
    return announcement


next_change = query(announcements.next_change)


def last_change() -> int | None:
    """The id of the newest event that any announcement made."""
    ((newest,),) = database().fetch(_LAST_CHANGE)
    return None if newest is None else int(newest)
