"""The one reader of request bodies and queries. What it finds goes to a marshmallow schema."""

import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from itertools import chain
from typing import Any

from marshmallow import Schema
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.http import parse_options_header
from werkzeug.sansio import multipart

from shared.errors import InvalidInput, TooLarge
from shared.http.charsets import BYTE_ORDER_MARKS
from shared.http.decoding import decode_form, decode_json, decode_text
from shared.http.field_names import as_spelled_in, field_named, form_fields, listed_fields
from shared.http.fields import Gleaned
from shared.released import moved_from
from shared.runtime import current_request

Part = multipart.Field | multipart.File

BODY_LIMIT = 1024 * 1024

_FORM = "application/x-www-form-urlencoded"
MULTIPART = "multipart/form-data"
_MAX_FORM_FIELDS = 1000
_ANY_FORM = re.compile(rb"\w+=\S*\s*")
_MOST_HELD_BYTES = 5 * BODY_LIMIT


def header(name: str) -> str:
    """Trimmed, and empty if it is absent. `request.headers` is slow to find one missing."""
    value: str = current_request().environ.get(_environ_key(name), "")
    return value.strip()


@lru_cache(maxsize=256)
def _environ_key(header_name: str) -> str:
    return "HTTP_" + header_name.upper().replace("-", "_")


def query_value(name: str) -> str:
    """Trimmed, and empty if it is absent. `name` is in lower case; the query may use any case."""
    request = current_request()
    if not request.query_string:
        return ""
    given = request.args
    found = given.get(name) or next((given[each] for each in given if each.lower() == name), "")
    return found.strip()


def has_body() -> bool:
    return bool(current_request().content_length or header("Transfer-Encoding"))


def is_compressed() -> bool:
    return header("Content-Encoding").lower() in {"gzip", "deflate"}


def is_multipart() -> bool:
    return current_request().mimetype == MULTIPART


def declared_charset() -> str | None:
    return current_request().mimetype_params.get("charset")


def read_form(form: MultiDict[str, str], schema: Schema) -> dict[str, Any]:
    """As `form_fields`, but a `Gleaned` field gets its values as written, and cannot fail."""
    gleaned: dict[str, list[str]] = {}
    for name in [name for name in form if isinstance(field_named(schema, name), Gleaned)]:
        gleaned.setdefault(name.removesuffix("[]").lower(), []).extend(form.poplist(name))
    return form_fields(form, schema) | gleaned


def read_query(schema: Schema, mend: bool = False) -> dict[str, Any]:
    """An empty value is an unset one."""
    if not (query := current_request().query_string):
        return {}
    given = decode_form(query, mends=_mender(schema, mend)).items(multi=True)
    return read_form(MultiDict([pair for pair in given if pair[1]]), schema)


def read_body(schema: Schema) -> dict[str, Any]:
    """JSON, a form or multipart fields, whatever Content-Type claims."""
    mend = getattr(schema, "mends_text", False)
    raw = raw_body(getattr(schema, "body_limit", BODY_LIMIT))
    if is_multipart():
        given = multipart_fields(raw, schema, mend)
    elif not is_json(raw) and is_labelled_form() and (form := known_form(raw, schema, mend)):
        given = form
    elif is_labelled_form() and not mend and _ANY_FORM.fullmatch(raw):
        raise InvalidInput(f"the form has none of this route's fields: {listed_fields(schema)}")
    else:
        given = json_fields(body_text(raw, mend), schema) if raw.strip() else {}
    if not getattr(schema, "reads_query", False):
        return given
    in_query = read_query(schema)
    in_query.pop("token", None)
    return in_query | given


def read_upload(name: str) -> bytes:
    """The multipart part with this name."""
    raw = raw_body(BODY_LIMIT)
    parts = _multipart_parts(raw) if is_multipart() else iter(())
    if not (
        data := next((data for part, data in parts if (part.name or "").lower() == name), None)
    ):
        raise InvalidInput(f"{name} is required, as a multipart/form-data upload")
    return data


def raw_body(limit: int) -> bytes:
    declared = current_request().content_length
    if declared and declared > limit:
        raise _too_large(limit)
    raw = read_stream(limit + 1 if declared is None else declared)
    require_whole_body(len(raw))
    if len(raw) <= limit and is_compressed():
        raw = _decompress(raw, limit + 1)
    if len(raw) > limit:
        raise _too_large(limit)
    return raw


def read_stream(most: int) -> bytes:
    try:
        return current_request().stream.read(most)
    except OSError:
        raise InvalidInput("the body was cut short or badly chunked") from None


def require_whole_body(arrived: int) -> None:
    if arrived < (current_request().content_length or 0):
        raise InvalidInput("the body is shorter than Content-Length says")


def _decompress(raw: bytes, most: int) -> bytes:
    decompressor = zlib.decompressobj(zlib.MAX_WBITS | 32)
    with suppress(zlib.error):
        plain = decompressor.decompress(raw, most)
        if len(plain) == most or (decompressor.eof and not decompressor.unused_data):
            return plain
    raise InvalidInput("the body is not one whole compressed stream, as Content-Encoding says")


def _too_large(limit: int) -> TooLarge:
    return TooLarge(f"the body is larger than {limit:,} bytes")


def body_text(raw: bytes, mend: bool) -> str:
    return decode_text(raw, declared_charset(), mend)


def is_json(raw: bytes) -> bool:
    """By Content-Type, or by a `{` after any byte-order mark, padding or cmd.exe's quote."""
    start = raw[:256].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n'")
    return current_request().mimetype.endswith("json") or start.startswith(b"{")


def json_fields(text: str, schema: Schema, what: str = "the body") -> dict[str, Any]:
    if not isinstance(found := decode_json(text, what), dict):
        raise InvalidInput(f"{what} must be a JSON object")
    return as_spelled_in(schema, found)


def is_labelled_form() -> bool:
    return current_request().mimetype in {_FORM, ""}


def known_form(raw: bytes, schema: Schema, mend: bool) -> dict[str, Any] | None:
    """None unless the body has one of the fields, since `curl -d` labels any text as a form."""
    if raw.count(b"&") > _MAX_FORM_FIELDS:
        return None
    if raw.startswith(BYTE_ORDER_MARKS):
        raw = decode_text(raw, mend=mend).encode()
    pairs = [pair.decode("latin-1").partition("=") for pair in raw.strip().split(b"&") if pair]
    names = [name for name, equals, _ in pairs if equals and field_named(schema, name)]
    if mend:  # `TTL=64 ping ok` is a line of output, though it starts like a field.
        names = [name for name in names if name.islower() or name.lower() == "message"]
    if not names:
        return None
    # Reading `message=R&D is done` as a form would quietly keep only the R.
    if any(not equals or " " in name for name, equals, _ in pairs):
        raise InvalidInput("the form has an & that starts no field; write it as %26")
    return read_form(decode_form(raw, declared_charset(), _mender(schema, mend)), schema)


def _mender(schema: Schema, mend: bool) -> Callable[[str], object] | None:
    """`decode_form`'s `mends`: the schema's fields, or none."""
    return partial(field_named, schema) if mend else None


def multipart_events(
    pieces: Iterable[bytes],
) -> Iterator[Part | multipart.Data]:
    """Each part's headers, then its bytes. Werkzeug's form parser would alter invalid text."""
    boundary = (
        current_request().mimetype_params.get("boundary", "").encode("latin-1", errors="replace")
    )
    # The byte limit is on what the decoder holds at once, such as a part's endless headers.
    decoder = multipart.MultipartDecoder(boundary, _MOST_HELD_BYTES, max_parts=_MAX_FORM_FIELDS)
    with suppress(ValueError, RequestEntityTooLarge):
        for piece in chain(pieces, [None]):
            decoder.receive_data(piece)
            while not isinstance(event := decoder.next_event(), multipart.NeedData):
                if isinstance(event, multipart.Epilogue):
                    return
                if isinstance(event, Part | multipart.Data):
                    yield event
    raise InvalidInput("the body is not valid multipart/form-data")


def _multipart_parts(raw: bytes) -> Iterator[tuple[Part, bytes]]:
    part, data = None, b""
    for event in multipart_events([raw]):
        if not isinstance(event, multipart.Data):
            part, data = event, b""
        elif part:
            data += event.data
            if not event.more_data:
                yield part, data


def multipart_fields(raw: bytes, schema: Schema, mend: bool) -> dict[str, Any]:
    """A file that is sent under no field's name is not text, and is passed over."""
    form: MultiDict[str, str] = MultiDict()
    for part, data in _multipart_parts(raw):
        name = part.name or ""
        if (isinstance(part, multipart.Field) and not mend) or field_named(schema, name):
            form.add(name, part_text(part, data, mend))
    return read_form(form, schema)


def part_text(part: Part, data: bytes, mend: bool) -> str:
    _, parameters = parse_options_header(part.headers.get("Content-Type"))
    return decode_text(data, parameters.get("charset"), mend)


__getattr__ = moved_from(__name__)
