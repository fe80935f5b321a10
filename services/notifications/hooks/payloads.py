"""Reading a webhook's body, whatever it is. Only one that is too large or cut short is refused."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

from flask import request
from werkzeug.sansio import multipart

from services.notifications.details import RASTER_TYPES, sniff
from services.notifications.hooks.nodes import Node
from shared.errors import InvalidInput, TooLarge
from shared.http import reader
from shared.http.decoding import decode_form, decode_json, decode_text
from shared.http.reader import query_value
from shared.http.uploads import MOST_FILES, Upload, body_pieces

# The limit is raised because Alertmanager puts a whole group in one request, and does not retry a
# 413.
_BODY_LIMIT = 4 * reader.BODY_LIMIT
_MOST_FIELDS = 1000
_MOST_CONTAINERS = 20_000
_MOST_VALUES = 100_000
_SHORTEST_TOKEN = 15
_JSON_FIELDS = ("payload_json", "payload")
_FIELD = re.compile(rb"[\w.%+\[\]-]{1,200}=")


class Payload(NamedTuple):
    root: Node
    # The body's text, which is attached when a message cannot show all of it.
    source: str = ""
    files: tuple[Upload, ...] = ()
    # Whether it came in the form field that only Discord's senders use.
    is_payload_json: bool = False


def read_payload() -> Payload:
    if request.mimetype == reader.MULTIPART:
        return _of_form(*_read_parts())
    raw = reader.raw_body(_BODY_LIMIT)
    if sniff(raw[:64]) in RASTER_TYPES and b"\0" in raw:
        (picture := Upload("")).write(raw)
        return Payload(Node(), files=(picture,))
    text = _decoded(raw, request.mimetype_params.get("charset"))
    name, _, rest = text.partition("=")
    # `curl -d 'payload={…}'` escapes nothing, so an & or a + in it belongs to the JSON.
    if (found := _as_json(rest if name in _JSON_FIELDS else text)) is not None:
        return Payload(Node(found), text, is_payload_json=name == "payload_json")
    if _is_form(raw):
        with suppress(InvalidInput):
            form = decode_form(raw.strip(), request.mimetype_params.get("charset"), lambda _: True)
            return _of_form([(name, _hidden(value)) for name, value in form.items(multi=True)], [])
    return Payload(Node(text), text)


def _is_form(raw: bytes) -> bool:
    """Whether the body looks like a form as well as being labelled one.

    `curl -d` labels any text as a form.
    """
    pairs = raw.strip().rstrip(b"&").split(b"&", _MOST_FIELDS)
    is_shaped = len(pairs) <= _MOST_FIELDS and all(map(_FIELD.match, pairs))
    return reader.is_labelled_form() and is_shaped


def _decoded(raw: bytes, charset: str | None = None) -> str:
    try:
        return _hidden(decode_text(raw, charset, mend=True))
    except InvalidInput:
        return _hidden(raw.decode(errors="replace"))


def _hidden(text: str) -> str:
    """The text with the query's token replaced by `[token]`.

    Some senders put the URL that they call in the payload, where every reader would see its token.
    """
    for secret in map(query_value, ("token", "auth", "authorization")):
        if len(secret) >= _SHORTEST_TOKEN:
            text = text.replace(secret, "[token]")
    return text


def _as_json(text: str) -> dict[str, Any] | list[Any] | None:
    # A few KB of gzip can hold a million objects. Such a body is shown as text.
    if text.count("{") + text.count("[") > _MOST_CONTAINERS or text.count(",") > _MOST_VALUES:
        return None
    with suppress(InvalidInput):
        if isinstance(found := decode_json(text), dict | list):
            return found
    return None


def _of_form(fields: list[tuple[str, str]], files: list[Upload]) -> Payload:
    form: dict[str, list[str]] = {}
    for name, value in fields:
        if name in _JSON_FIELDS and (found := _as_json(value)) is not None:
            return Payload(Node(found), value, tuple(files), name == "payload_json")
        form.setdefault(name, []).append(value)
    flat = {name: values if values[1:] else values[0] for name, values in form.items()}
    source = "\n".join(f"{name}={value}" for name, value in fields)
    return Payload(Node(flat), source, tuple(files))


def _read_parts() -> tuple[list[tuple[str, str]], list[Upload]]:
    """A multipart form's fields and files. `read_multipart` would keep only a schema's fields."""
    fields: list[tuple[str, bytearray]] = []
    files: list[Upload] = []
    target: Upload | bytearray = bytearray()
    room = _BODY_LIMIT
    for event in reader.multipart_events(body_pieces()):
        if isinstance(event, multipart.File) and event.name not in _JSON_FIELDS:
            files.append(target := Upload(event.filename, event.headers.get("Content-Type", "")))
            if len(files) > MOST_FILES:
                raise TooLarge(f"a message may have {MOST_FILES} files")
        elif not isinstance(event, multipart.Data):
            fields.append((event.name or "", target := bytearray()))
        elif isinstance(target, Upload):
            target.write(event.data)
        elif (room := room - len(event.data)) < 0:
            raise TooLarge(f"the fields are larger than {_BODY_LIMIT:,} bytes")
        else:
            target += event.data
    texts = [(name, _decoded(bytes(data))) for name, data in fields]
    return texts, [each for each in files if each.size]
