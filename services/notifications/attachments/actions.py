import hmac
import mimetypes
import re
import secrets
import time
from collections.abc import Sequence
from itertools import islice
from typing import Any

from sqlalchemy import delete, insert, select, update
from sqlalchemy.orm import Session

from services.notifications.attachments.queries import bytes_used, is_wanted
from services.notifications.details import RASTER_TYPES, sniff
from services.notifications.records import Record
from shared import pruning
from shared.clock import now
from shared.database import query, transaction
from shared.errors import Unauthenticated
from shared.http.address import public_url
from shared.http.uploads import Upload
from shared.models import Application, File, FileChunk
from shared.runtime import settings

_CHUNKS_AT_ONCE = 4
# Lets the writers that queued up behind one transaction go before the next.
_PAUSE_SECONDS = 0.002
_NAME_LENGTH = 200
_UNSHOWABLE = re.compile("[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_UNKNOWN_TYPE = "application/octet-stream"


def keep(
    upload: Upload, token_hash: str, seed: str | None, is_retry: bool
) -> dict[str, Any] | None:
    """Store a file for the application with this token, and describe it. None if there is no room.

    With a `seed`, a retry of the same file gets the same URL.
    """
    token = secrets.token_hex(20)
    if seed:
        subject = f"file {seed} {upload.digest.hexdigest()}".encode()
        token = hmac.new(settings().jwt_secret.encode(), subject, "sha256").hexdigest()[:40]
    name, content_type = name_of(upload), _type_of(upload)
    if is_retry:
        if not _was_stored(token):
            return None
    elif upload.size > settings().max_file_size:
        return None
    elif file_id := _begin(token_hash, token, name, content_type, upload.size):
        chunks = enumerate(upload.pieces(FileChunk.BYTES))
        while some := list(islice(chunks, _CHUNKS_AT_ONCE)):
            _add_chunks(file_id, some)
            time.sleep(_PAUSE_SECONDS)
    else:
        return None
    ending = RASTER_TYPES.get(content_type) or name.rpartition(".")[2].lower()
    suffix = f".{ending}" if re.fullmatch("[a-z0-9]{1,8}", ending) and ending != name else ""
    url = f"{public_url()}/file/{token}{suffix}"
    return {"name": name, "type": content_type, "size": upload.size, "url": url, "token": token}


@query
def _was_stored(session: Session, token: str) -> bool:
    return session.scalar(select(File.id).filter_by(token=token)) is not None


def name_of(upload: Upload) -> str:
    name = _UNSHOWABLE.sub("", re.split(r"[/\\]", upload.name)[-1]).strip(". ")
    if not name:
        return f"attachment{mimetypes.guess_extension(_type_of(upload)) or ''}"
    return name if len(name) <= _NAME_LENGTH else f"{name[: _NAME_LENGTH - 20]}…{name[-19:]}"


def _type_of(upload: Upload) -> str:
    """A picture is known by its bytes, whatever it claims to be. Other types only describe."""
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
    """Its whole size counts against the quota from the start."""
    if not (
        owner_id := session.scalar(select(Application.owner_id).filter_by(token_hash=token_hash))
    ):
        raise Unauthenticated("the token was revoked")
    if earlier := session.scalar(select(File).filter_by(token=token)):
        earlier.created_at = now()  # An attempt that failed, or is still under way: help it finish.
        return earlier.id
    if bytes_used(session, owner_id) + size > settings().file_quota:
        return None
    file = File(token=token, owner_id=owner_id, name=name, content_type=content_type, size=size)
    session.add(file)
    session.flush()
    return file.id


@transaction
def _add_chunks(session: Session, file_id: int, chunks: Sequence[tuple[int, bytes]]) -> None:
    stored = set(session.scalars(select(FileChunk.number).filter_by(file_id=file_id)))
    rows = [
        {"file_id": file_id, "number": n, "data": data} for n, data in chunks if n not in stored
    ]
    if rows:
        session.connection().execute(insert(FileChunk), rows)


def attach(
    session: Session,
    record: Record,
    notification_id: int | None = None,
    waiting_id: int | None = None,
) -> None:
    """Hand the record's files to the row that it has become."""
    attachments = (record.details or {}).get("attachments", ())
    if tokens := [each["token"] for each in attachments if "token" in each]:
        handing = update(File).where(File.token.in_(tokens))
        session.connection().execute(
            handing.values(notification_id=notification_id, waiting_id=waiting_id)
        )


def prune_files() -> int:
    """One file to a transaction, since each may be large."""

    def remove(session: Session, rows: Sequence[Any]) -> None:
        session.connection().execute(delete(File).where(File.id == rows[0][0], ~is_wanted(now())))

    return pruning.in_batches(select(File.id).where(~is_wanted(now())), remove, size=1)
