"""Reading a notification. Nobody sees a cron job's 400, so any unambiguous request is taken."""

import re
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header, make_header
from typing import Any
from urllib.parse import unquote_to_bytes

from marshmallow import Schema

from shared.errors import InvalidInput
from shared.http import reader
from shared.http.charsets import decode_text
from shared.http.field_names import field_named, is_valid
from shared.http.fields import Priority
from shared.http.reader import header
from shared.http.uploads import read_multipart
from shared.runtime import current_request

# The library takes quadratic time over encoded words.
_LONGEST_ENCODED_HEADER = 2000

# Text that starts like a JSON message, even if it is invalid. A log of JSON lines does not match.
_MEANT_AS_JSON = re.compile(
    r"""\s*'?\{\s*["']?(title|message|priority)["']?\s*:(?!.*\}\s*\n\s*\{)""", re.I | re.S
)
_MEANT_AS_FORM = re.compile(rb"(title|message|priority)=.*&(title|message|priority)=.*\s*", re.I)
_ENCODED_FORM = re.compile(rb"[\w.-]+=[\w%+.~*!'():/-]*(&[\w.-]+=[\w%+.~*!'():/-]*)*\s*")
_JSON_IN_A_FORM = re.compile(rb"(?:([\w.-]{1,50})=)?(%7B.*|\{.*\})\s*", re.I | re.S)
_ESCAPE = re.compile(rb"%[0-9A-Fa-f]{2}")


def read_message(schema: Schema) -> dict[str, Any]:
    """Of the query and the body, the one with `message` wins a clash. Headers lose to both."""
    in_query = reader.read_query(schema, mend=True)
    raw = b"" if reader.is_multipart() else reader.raw_body(reader.BODY_LIMIT)
    if "message" not in in_query:
        in_body = _fields(raw, schema, has_title="title" in in_query)
        return _header_fields() | in_query | (_plain_text(raw) if in_body is None else in_body)
    return _header_fields() | _beside_the_query(raw, schema, in_query)


def _beside_the_query(raw: bytes, schema: Schema, in_query: dict[str, Any]) -> dict[str, Any]:
    """A device that is given only a URL sends a body of its own, which may be anything."""
    try:
        in_body = _fields(raw, schema, has_title=True) or {}
    except InvalidInput:
        return in_query
    return {
        name: value
        for name, value in in_body.items()
        if (field := field_named(schema, name)) and is_valid(field, value)
    } | in_query


def header_text(name: str) -> str:
    """A header that a person wrote: in raw UTF-8, or as RFC 2047's encoded words."""
    if not (text := header(name)).isascii():
        raw = text.encode("latin-1")
        try:
            return decode_text(raw, mend=True)
        except InvalidInput:
            return raw.decode(errors="replace")
    if "=?" in text and len(text) <= _LONGEST_ENCODED_HEADER:
        with suppress(HeaderParseError, LookupError, ValueError):
            return str(make_header(decode_header(text)))
    return text


def _header_fields() -> dict[str, Any]:
    """`Priority` is also HTTP's own header, so a value that is not one of ours is passed over."""
    found: dict[str, Any] = {}
    if title := header_text("X-Title") or header_text("Title"):
        found["title"] = title
    given = (header("X-Priority") or header("Priority")).lower()
    if given in Priority.WORDS:
        found["priority"] = Priority.WORDS[given]
    elif given and re.fullmatch("[0-9]{1,3}", given):
        found["priority"] = min(max(int(given), 1), 10)
    return found


def _fields(raw: bytes, schema: Schema, has_title: bool) -> dict[str, Any] | None:
    """None if the body is plain text."""
    mimetype = current_request().mimetype
    if mimetype == reader.MULTIPART:
        return read_multipart(schema)
    if mimetype.startswith("text/") and not mimetype.endswith("json"):
        # A browser's fetch() gives this label to any string, unless it is told otherwise.
        return None if has_title else _mislabelled_fields(raw, schema)
    if reader.is_json(raw):
        return reader.json_fields(reader.body_text(raw, True), schema) if raw.strip() else {}
    if not reader.is_labelled_form():
        return None
    return reader.known_form(raw, schema, mend=True) or _foreign_form(raw, schema)


def _mislabelled_fields(raw: bytes, schema: Schema) -> dict[str, Any] | None:
    text, found = reader.body_text(raw, mend=True), None
    if _MEANT_AS_JSON.match(text):
        found = reader.json_fields(text, schema)
    else:
        with suppress(InvalidInput):
            if text.lstrip().startswith("{"):
                found = reader.json_fields(text, schema)
            elif _ENCODED_FORM.fullmatch(raw) or _MEANT_AS_FORM.fullmatch(raw[:4096]):
                found = reader.known_form(raw, schema, True) or _foreign_form(raw, schema)
    return found if found and "message" in found else None


def _foreign_form(raw: bytes, schema: Schema) -> dict[str, Any] | None:
    """A form with none of our fields: its escapes must not be shown as if they were the text."""
    if match := _JSON_IN_A_FORM.fullmatch(raw):
        what = f"the form's {match[1].decode()} field" if match[1] else "the body"
        is_encoded = match[2].startswith(b"%")
        inner = unquote_to_bytes(match[2].replace(b"+", b" ")) if is_encoded else match[2]
        text = reader.body_text(inner, mend=True)
        if is_encoded or _MEANT_AS_JSON.match(text):
            if "message" not in (found := reader.json_fields(text, schema, what)):
                raise InvalidInput(f"{what} is JSON with no message field")
            return found
    if _ENCODED_FORM.fullmatch(raw) and _ESCAPE.search(raw):
        raise InvalidInput("the form has no message field; to send it as text, label it text/plain")
    return None


def _plain_text(raw: bytes) -> dict[str, Any]:
    return {"message": reader.body_text(raw, mend=True)} if raw else {}
