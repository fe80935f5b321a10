"""Files in a request. Each is copied to a temporary file as it arrives, never into memory."""

import hashlib
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import Any

from marshmallow import Schema
from werkzeug.datastructures import MultiDict
from werkzeug.sansio import multipart

from shared.errors import TooLarge, Unavailable
from shared.http import reader
from shared.http.field_names import field_named
from shared.runtime import current_g, current_request, settings

MOST_FILES = 10

_PIECE_BYTES = 64 * 1024


class Upload:
    def __init__(self, name: str, content_type: str = "", is_optional: bool = False) -> None:
        """An optional upload is one that the server adds, and leaves out if there is no room."""
        self.name, self.content_type, self.is_optional = name, content_type, is_optional
        # Set on each file beyond `MOST_FILES`. Only its name and size are kept.
        self.is_surplus = False
        self.size = 0
        self.digest = hashlib.sha256()
        self._file = SpooledTemporaryFile(_PIECE_BYTES)  # noqa: SIM115

    @classmethod
    def of_text(cls, name: str, text: str) -> "Upload":
        upload = cls(name, "text/plain", is_optional=True)
        upload.write(text.encode(errors="replace"))
        return upload

    def write(self, data: bytes) -> None:
        self.size += len(data)
        if self.is_surplus:
            return
        if self.size > settings().max_file_size and not self.is_optional:
            raise TooLarge(f"a file may have {settings().max_file_size:,} bytes; see MAX_FILE_SIZE")
        self.digest.update(data)
        try:
            self._file.write(data)
        except OSError:
            raise Unavailable("there is no room for a temporary file; try again later") from None

    def pieces(self, size: int) -> Iterator[bytes]:
        self._file.seek(0)
        return iter(lambda: self._file.read(size), b"")

    def start(self, size: int) -> bytes:
        return next(self.pieces(size), b"")

    def __del__(self) -> None:
        self._file.close()


def body_pieces() -> Iterator[bytes]:
    if reader.is_compressed():
        yield reader.raw_body(reader.BODY_LIMIT)
        return
    declared, limit, arrived = current_request().content_length or 0, settings().largest_upload, 0
    while max(declared, arrived) <= limit and (piece := reader.read_stream(_PIECE_BYTES)):
        arrived += len(piece)
        yield piece
    if max(declared, arrived) > limit:
        raise TooLarge(f"the body is larger than {limit:,} bytes; see MAX_FILE_SIZE")
    reader.require_whole_body(arrived)


def uploaded_files() -> tuple[Upload, ...]:
    """What `read_multipart` found beside the fields."""
    return tuple(current_g().get("uploads", ()))


def read_multipart(schema: Schema) -> dict[str, Any]:
    """A notification's fields. A file under a field's name is that field's text."""
    texts: list[tuple[reader.Part, bytearray]] = []
    uploads: list[Upload] = []
    room = reader.BODY_LIMIT
    target: Upload | bytearray | None = None
    for event in reader.multipart_events(body_pieces()):
        if isinstance(event, multipart.Data):
            if isinstance(target, Upload):
                target.write(event.data)
            elif (room := room - len(event.data)) < 0:
                raise TooLarge(f"the fields are larger than {reader.BODY_LIMIT:,} bytes")
            elif target is not None:
                target += event.data
        elif field_named(schema, event.name or ""):
            texts.append((event, target := bytearray()))
        elif isinstance(event, multipart.File):
            target = Upload(event.filename, event.headers.get("Content-Type", ""))
            uploads = [each for each in uploads if each.size]
            target.is_surplus = len(uploads) >= MOST_FILES
            uploads.append(target)
        else:
            target = None
    current_g().uploads = [each for each in uploads if each.size]
    form = [(part.name or "", reader.part_text(part, bytes(data), True)) for part, data in texts]
    return reader.read_form(MultiDict(form), schema)
