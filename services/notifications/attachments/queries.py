from collections.abc import Iterator
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, bindparam, exists, func, or_, select
from sqlalchemy.orm import Session

from services.notifications.inbox.queries import still_exists
from shared.clock import now
from shared.database import database, query
from shared.database.prepared import Prepared
from shared.errors import NotFound
from shared.models import File, FileChunk, InboxEntry, User, WaitingMessage
from shared.runtime import settings

# How long a file may wait for its message to be stored.
_UPLOAD_TIME = timedelta(minutes=15)

_CHUNK = Prepared(
    select(FileChunk.data).filter_by(file_id=bindparam("file_id"), number=bindparam("number"))
)


def is_wanted(moment: datetime) -> ColumnElement[bool]:
    """Whether a file's notification is in someone's inbox, is waiting, or is about to be stored."""
    return or_(
        exists().where(InboxEntry.notification_id == File.notification_id, still_exists(moment)),
        exists().where(WaitingMessage.id == File.waiting_id, WaitingMessage.due_at.is_not(None)),
        File.notification_id.is_(None)
        & File.waiting_id.is_(None)
        & (File.created_at > moment - _UPLOAD_TIME),
    )


def bytes_used(session: Session, owner_id: int) -> int:
    used = select(func.sum(File.size)).where(File.owner_id == owner_id, is_wanted(now()))
    return int(session.scalar(used) or 0)


def has_room(session: Session, owner_id: int, size: int) -> bool:
    """Whether the owner's quota has room for `size` more bytes.

    This runs under the write lock, so it tries the cheap sum of all their files first. It works out
    which are still wanted only if that sum is too large.
    """
    room = settings().file_quota - size
    stored = session.scalar(select(func.sum(File.size)).filter_by(owner_id=owner_id)) or 0
    # Unwanted files stay on disk until the next pruning, so all files together may take at most
    # twice the quota.
    may_be_freed = stored <= room + settings().file_quota
    return stored <= room or (may_be_freed and bytes_used(session, owner_id) <= room)


@query
def find_file(session: Session, token: str) -> File | None:
    """A disabled user's file is kept, but served only if someone else has its notification."""
    moment, is_enabled = now(), User.disabled_at.is_(None)
    has_a_reader = or_(
        exists().where(User.id == File.owner_id, is_enabled),
        exists().where(
            InboxEntry.notification_id == File.notification_id,
            still_exists(moment),
            User.id == InboxEntry.user_id,
            is_enabled,
        ),
    )
    return session.scalar(select(File).where(File.token == token, is_wanted(moment), has_a_reader))


def get_file(token: str) -> File:
    if not token.isalnum() or not (file := find_file(token)):
        raise NotFound("no such file; it goes with its notification")
    return file


def read_bytes(file: File, start: int, stop: int) -> Iterator[bytes]:
    """A range of the file, a chunk at a time, so that a slow download holds no connection."""
    for offset in range(start - start % FileChunk.BYTES, stop, FileChunk.BYTES):
        if not (
            found := database().fetch(_CHUNK, file_id=file.id, number=offset // FileChunk.BYTES)
        ):
            return  # The file was pruned meanwhile. The client sees a body short of Content-Length.
        yield found[0][0][max(start - offset, 0) : stop - offset]
