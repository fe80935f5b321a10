"""The one reader of request bodies and queries. What it finds goes to a marshmallow schema."""

import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from flask import request
from marshmallow import Schema, fields
from werkzeug.datastructures import MultiDict
from werkzeug.http import parse_options_header
from werkzeug.sansio import multipart

from shared.errors import InvalidInput, TooLarge
from shared.http.decoding import decode_form, decode_json, decode_text, given_twice
from shared.runtime import current_request

BODY_LIMIT = 1024 * 1024

_FORM = "application/x-www-form-urlencoded"
_MULTIPART = "multipart/form-data"
_MAX_FORM_FIELDS = 1000


def header(name: str) -> str:
    """Trimmed, and empty if it is absent. `request.headers` is slow to find one missing."""
    value: str = current_request().environ.get(f"HTTP_{name.upper().replace('-', '_')}", "")
    return value.strip()


def read_query(schema: Schema) -> dict[str, Any]:
    """An empty value is an unset one."""
    if not request.query_string:
        return {}
    given = decode_form(request.query_string).items(multi=True)
    return _flatten(MultiDict([pair for pair in given if pair[1]]), schema)


def read_body(schema: Schema) -> dict[str, Any]:
    """JSON, a form or multipart fields, whatever Content-Type claims."""
    raw = _raw_body(getattr(schema, "body_limit", BODY_LIMIT))
    if request.mimetype == _MULTIPART:
        return _flatten(_multipart_fields(raw), schema)
    if not _is_json(raw) and (form := _known_form(raw, schema)):
        return form
    return _json_object(_text(raw)) if raw.strip() else {}


def read_message(schema: Schema) -> dict[str, Any]:
    """As `read_body`, but plain text is the `message`, and the query gives what the body lacks."""
    in_query = read_query(schema)
    raw, mimetype = _raw_body(BODY_LIMIT), request.mimetype
    if mimetype == _MULTIPART:
        return in_query | _flatten(_multipart_fields(raw), schema)
    if mimetype.startswith("text/") and not mimetype.endswith("json"):
        return in_query | _plain_message(_text(raw), has_title="title" in in_query)
    if _is_json(raw):
        return in_query | (_json_object(_text(raw)) if raw.strip() else {})
    return in_query | (_known_form(raw, schema) or ({"message": _text(raw)} if raw else {}))


def read_upload(name: str) -> bytes:
    """The multipart part with this name."""
    raw = _raw_body(BODY_LIMIT)
    parts = _multipart_parts(raw) if request.mimetype == _MULTIPART else iter(())
    if not (data := next((data for part, data in parts if part.name == name), None)):
        raise InvalidInput(f"{name} is required, as a multipart/form-data upload")
    return data


def _plain_message(text: str, has_title: bool) -> dict[str, Any]:
    # A browser's fetch() labels JSON as text/plain unless it is told otherwise.
    if not has_title and text.lstrip().startswith("{"):
        try:
            if "message" in (found := _json_object(text)):
                return found
        except InvalidInput:
            pass
    return {"message": text} if text else {}


def _raw_body(limit: int) -> bytes:
    declared = request.content_length
    if declared and declared > limit:
        raise _too_large(limit)
    try:
        raw = request.stream.read(limit + 1 if declared is None else declared)
    except OSError:
        raise InvalidInput("the body was cut short or badly chunked") from None
    if declared and len(raw) < declared:
        raise InvalidInput("the body is shorter than Content-Length says")
    if len(raw) <= limit and header("Content-Encoding").lower() in {"gzip", "deflate"}:
        raw = _decompress(raw, limit + 1)
    if len(raw) > limit:
        raise _too_large(limit)
    return raw


def _decompress(raw: bytes, most: int) -> bytes:
    decompressor = zlib.decompressobj(zlib.MAX_WBITS | 32)
    with suppress(zlib.error):
        plain = decompressor.decompress(raw, most)
        if len(plain) == most or (decompressor.eof and not decompressor.unused_data):
            return plain
    raise InvalidInput("the body is not one whole compressed stream, as Content-Encoding says")


def _too_large(limit: int) -> TooLarge:
    return TooLarge(f"the body is larger than {limit:,} bytes")


def _text(raw: bytes) -> str:
    return decode_text(raw, request.mimetype_params.get("charset"))


def _is_json(raw: bytes) -> bool:
    """By its label, or by its first character behind any mark, padding or cmd.exe's quote."""
    start = raw[:256].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n'")
    return request.mimetype.endswith("json") or start.startswith(b"{")


def _json_object(text: str) -> dict[str, Any]:
    if not isinstance(found := decode_json(text), dict):
        raise InvalidInput("the body must be a JSON object")
    return found


def _known_form(raw: bytes, schema: Schema) -> dict[str, Any] | None:
    """The form's fields, if it is a form: `curl -d` gives that label to any text."""
    if request.mimetype not in {_FORM, ""} or raw.count(b"&") > _MAX_FORM_FIELDS:
        return None
    raw = raw.removeprefix(b"\xef\xbb\xbf")
    pairs = [pair.decode("latin-1").partition("=") for pair in raw.strip().split(b"&") if pair]
    known = _fields_by_name(schema)
    if not any(equals and name in known for name, equals, _ in pairs):
        return None
    # Reading `message=R&D is done` as a form would quietly keep only the R.
    if any(not equals or " " in name for name, equals, _ in pairs):
        raise InvalidInput("the form has an & that starts no field; write it as %26")
    return _flatten(decode_form(raw, request.mimetype_params.get("charset")), schema)


def _multipart_parts(raw: bytes) -> Iterator[tuple[multipart.Field | multipart.File, bytes]]:
    # Werkzeug's form parser would replace the bytes that it cannot decode.
    boundary = request.mimetype_params.get("boundary", "").encode("latin-1", errors="replace")
    decoder = multipart.MultipartDecoder(boundary)
    decoder.receive_data(raw)
    decoder.receive_data(None)
    part, data = None, b""
    try:
        for _ in range(2 * _MAX_FORM_FIELDS):
            match event := decoder.next_event():
                case multipart.Field() | multipart.File():
                    part, data = event, b""
                case multipart.Data() if part:
                    data += event.data
                    if not event.more_data:
                        yield part, data
                case multipart.Epilogue():
                    return
    except ValueError:
        pass
    raise InvalidInput("the body is not valid multipart/form-data")


def _multipart_fields(raw: bytes) -> MultiDict[str, str]:
    form: MultiDict[str, str] = MultiDict()
    for part, data in _multipart_parts(raw):
        charset = parse_options_header(part.headers.get("Content-Type"))[1].get("charset")
        form.add(part.name or "", decode_text(data, charset))
    return form


def _fields_by_name(schema: Schema) -> dict[str, fields.Field[Any]]:
    return {field.data_key or name: field for name, field in schema.load_fields.items()}


def _flatten(form: MultiDict[str, str], schema: Schema) -> dict[str, Any]:
    """A list field gathers its repeats. Any other may repeat only with the same value."""
    known = _fields_by_name(schema)
    flat: dict[str, Any] = {}
    for given, values in form.lists():
        name = given.removesuffix("[]")
        if isinstance(known.get(name), fields.List):
            flat[name] = _items(values[0], name) if len(values) == 1 else values
        elif name in known and len(set(values)) > 1:
            raise given_twice(name)
        else:
            flat[name] = values[0]
    return flat


def _items(text: str, name: str) -> Any:
    return (
        decode_json(text, name) if text.startswith("[") and text.endswith("]") else text.split(",")
    )
