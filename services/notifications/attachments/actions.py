import mimetypes
import re
import secrets
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import islice
from typing import Any

from sqlalchemy import delete, insert, select, tuple_, update
from sqlalchemy.orm import Session

from services.notifications.applications.queries import require_token
from services.notifications.attachments.queries import has_room, is_wanted
from services.notifications.details import RASTER_TYPES, sniff
from services.notifications.records import Record
from shared import pruning
from shared.clipping import clipped
from shared.clock import now
from shared.database import database, transaction
from shared.http.address import public_url
from shared.http.uploads import Upload
from shared.models import File, FileChunk
from shared.runtime import settings

_CHUNKS_AT_ONCE = 4
# A pause between a file's transactions lets other writers take the lock.
_PAUSE_SECONDS = 0.002
_FILES_PRUNED_AT_ONCE = 500
_CHUNKS_PRUNED_AT_ONCE = 16
_LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)
_NAME_LENGTH = 200
_UNSHOWABLE = re.compile("[\0-\x1f\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_UNKNOWN_TYPE = "application/octet-stream"


def keep(upload: Upload, token_hash: str) -> dict[str, Any] | None:
    """Store a file for the application with this token, and return its attachment.

    Returns None if the file is too large, is one too many, or does not fit in the owner's quota.
    """
    token, name, content_type = secrets.token_hex(20), name_of(upload), _type_of(upload)
    if upload.is_surplus or upload.size > settings().max_file_size:
        return None
    if not (file_id := _begin(token_hash, token, name, content_type, upload.size)):
        return None
    chunks = enumerate(upload.pieces(FileChunk.BYTES))
    while some := list(islice(chunks, _CHUNKS_AT_ONCE)):
        _add_chunks(file_id, some)
        time.sleep(_PAUSE_SECONDS)
    url = f"{public_url()}/file/{token}{_suffix(name, content_type)}"
    return {"name": name, "type": content_type, "size": upload.size, "url": url, "token": token}


def _suffix(name: str, content_type: str) -> str:
    """An extension for the file's URL, since some apps and chat services judge the type by it."""
    if content_type in RASTER_TYPES:
        return f".{RASTER_TYPES[content_type]}"
    found = re.search(r"\.[a-z0-9]{1,8}$", name.lower())
    return found[0] if found else ""


def name_of(upload: Upload) -> str:
    name = _UNSHOWABLE.sub("", re.split(r"[/\\]", upload.name)[-1]).strip(". ")
    if not name:
        return f"attachment{mimetypes.guess_extension(_type_of(upload)) or ''}"
    return clipped(name, _NAME_LENGTH, keep_end=19)  # The end holds the extension.


def _type_of(upload: Upload) -> str:
    """The file's media type. Only its bytes can make it a picture, since those are shown inline.

    Any other type is taken on trust: it is only listed, and never used to serve the file.
    """
    if (found := sniff(upload.start(64))) in RASTER_TYPES:
        return found
    declared = upload.content_type.partition(";")[0].strip().lower()
    if declared in {_UNKNOWN_TYPE, "application/x-www-form-urlencoded"}:
        declared = ""
    claimed = declared or mimetypes.guess_type(upload.name)[0] or found
    is_usable = re.fullmatch(r"[a-z]{1,20}/[a-z0-9.+-]{1,100}", claimed)
    return claimed if is_usable and claimed not in RASTER_TYPES else _UNKNOWN_TYPE


@transaction
def _begin(
    session: Session, token_hash: str, token: str, name: str, content_type: str, size: int
) -> int | None:
    """Add the file's row, which reserves its whole size in the quota. None if there is no room."""
    owner_id = require_token(session, token_hash)
    if not has_room(session, owner_id, size):
        return None
    file = File(token=token, owner_id=owner_id, name=name, content_type=content_type, size=size)
    session.add(file)
    session.flush()
    return file.id


@transaction
def _add_chunks(session: Session, file_id: int, chunks: Sequence[tuple[int, bytes]]) -> None:
    rows = [{"file_id": file_id, "number": number, "data": data} for number, data in chunks]
    session.connection().execute(insert(FileChunk), rows)


@transaction
def abandon(session: Session, tokens: Sequence[str]) -> None:
    """Free the quota of files whose message was not stored, by dating them as long overdue."""
    session.connection().execute(
        update(File).where(File.token.in_(tokens)).values(created_at=_LONG_AGO)
    )


def attach(
    session: Session,
    record: Record,
    notification_id: int | None = None,
    waiting_id: int | None = None,
) -> None:
    """Link the record's files to its notification or waiting message, so that they are kept."""
    attachments = (record.details or {}).get("attachments", ())
    if tokens := [each["token"] for each in attachments if "token" in each]:
        handing = update(File).where(File.token.in_(tokens))
        session.connection().execute(
            handing.values(notification_id=notification_id, waiting_id=waiting_id)
        )


def prune_files() -> int:
    """Delete unwanted files. A file may be large, so its chunks go a few to a transaction."""
    unwanted, total = select(File.id).where(~is_wanted(now())).limit(_FILES_PRUNED_AT_ONCE), 0
    while ids := database().scan(lambda session: session.scalars(unwanted).all()):
        chunks = select(FileChunk.file_id, FileChunk.number).where(FileChunk.file_id.in_(ids))
        pruning.in_batches(chunks, _remove_chunks, size=_CHUNKS_PRUNED_AT_ONCE)
        total += pruning.delete_where(File, File.id.in_(ids))
    return total


def _remove_chunks(session: Session, keys: Sequence[Any]) -> None:
    # The first condition spares SQLite a scan of every chunk.
    in_files = FileChunk.file_id.in_({file_id for file_id, _ in keys})
    chosen = tuple_(FileChunk.file_id, FileChunk.number).in_(keys)
    session.connection().execute(delete(FileChunk).where(in_files, chosen))
