"""A Gotify message, in and out. Its `extras` say what our `markdown` and `url` say."""

import math
from typing import Any

from marshmallow import Schema, ValidationError, fields

from services.notifications.records import Record
from services.notifications.sending.drafts import Draft
from shared.clock import format_time
from shared.http.decoding import decode_json
from shared.http.fields import MAX_TEXT, Defaulting, Text, Whole, is_web_address, require_storable
from shared.http.schemas import Input

_MAX_DEPTH = 32
_DISPLAY = "client::display"
_NOTIFICATION = "client::notification"


class Extras(Defaulting, fields.Dict):
    """An object, or its JSON text as a form would carry it."""

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        extras = decode_json(value, "extras") if isinstance(value, str) else value
        if extras is not None and not isinstance(extras, dict):
            raise ValidationError("must be an object")
        _require_plain_json(extras, depth=0)
        return extras


def _require_plain_json(value: Any, depth: int) -> None:
    if depth > _MAX_DEPTH:
        raise ValidationError(f"is nested more than {_MAX_DEPTH} levels deep")
    if isinstance(value, str):
        require_storable(value)
    elif isinstance(value, float) and not math.isfinite(value):
        raise ValidationError("holds a number that is not finite")
    elif isinstance(value, dict | list):
        for item in (*value, *value.values()) if isinstance(value, dict) else value:
            _require_plain_json(item, depth + 1)


class NewGotifyMessageSchema(Input):
    message = Text(MAX_TEXT, required=True)
    title = Text(MAX_TEXT, allow_none=True)
    priority = Whole(0, 10, clamp=True)
    extras = Extras()


class GotifyMessageSchema(Schema):
    """Documents `as_message`."""

    id = fields.Integer(required=True)
    appid = fields.Integer(required=True)
    message = fields.String(required=True)
    title = fields.String(required=True)
    priority = fields.Integer(required=True)
    date = fields.DateTime(required=True)
    extras = fields.Dict()


def as_draft(body: dict[str, Any]) -> Draft:
    title, extras = body.get("title") or "", body.get("extras")
    url = _dig(extras, _NOTIFICATION, "click", "url")
    return Draft(
        message=body["message"],
        title=title if title.strip() else None,
        priority=body.get("priority"),
        url=url if isinstance(url, str) and is_web_address(url) else None,
        markdown=_dig(extras, _DISPLAY, "contentType") == "text/markdown",
        extras=extras,
    )


def as_message(record: Record) -> dict[str, Any]:
    message = {
        "id": record.id,
        "appid": record.application_id,
        "message": record.message,
        "title": record.title,
        "priority": record.priority,
        "date": format_time(record.created_at, "microseconds"),
    }
    if extras := record.extras or _implied_extras(record):
        message["extras"] = extras
    return message


def _implied_extras(record: Record) -> dict[str, Any]:
    extras: dict[str, Any] = {}
    if record.markdown:
        extras[_DISPLAY] = {"contentType": "text/markdown"}
    if record.url:
        extras[_NOTIFICATION] = {"click": {"url": record.url}}
    return extras


def _dig(value: Any, *path: str) -> Any:
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
    return value
