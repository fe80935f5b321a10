"""A Gotify message, in and out."""

from typing import Any

from marshmallow import Schema, fields

from services.notifications.details import picture_of, shown

# `Extras` was released under this module's name, and stays importable from it.
from services.notifications.extras import Extras as Extras
from services.notifications.extras import implied_fields, with_fields
from services.notifications.records import Record
from services.notifications.sending.drafts import Draft
from services.notifications.sending.schemas import Trimmings
from shared.clock import format_time
from shared.http.fields import (
    MAX_TEXT,
    AlertText,
    Priority,
)
from shared.http.reader import BODY_LIMIT

_TRIMMINGS = tuple(Trimmings().fields)


class NewGotifyMessageSchema(Trimmings):
    mends_text = True
    example = {"message": "Done", "title": "Backup", "priority": 5}

    message = AlertText(BODY_LIMIT, required=True, blank=True)
    title = AlertText(MAX_TEXT, allow_none=True, shorten=True)
    priority = Priority(0, 10, clamp=True)
    extras = Extras()


class GotifyMessageSchema(Schema):
    """The shape that `as_message` returns, for the OpenAPI document."""

    id = fields.Integer(required=True)
    appid = fields.Integer(required=True)
    message = fields.String(required=True)
    title = fields.String(required=True)
    priority = fields.Integer(required=True)
    date = fields.DateTime(required=True)
    extras = fields.Dict()


def as_draft(body: dict[str, Any]) -> Draft:
    title, extras = body.get("title") or "", body.get("extras")
    return Draft(
        message=body["message"],
        title=title if title.strip() else None,
        priority=body.get("priority"),
        extras=extras,
        **implied_fields(extras),
        **{name: body[name] for name in _TRIMMINGS if name in body},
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
    if extras := with_fields(
        record.extras, record.markdown, record.url, picture_of(record.details)
    ):
        message["extras"] = extras
    if record.details:  # Gotify's apps ignore fields that they do not know.
        message |= shown(record.details)
    if record.deliver_at:  # The id is 0, or a phone would take it for a notification's.
        message |= {"id": 0, "state": "scheduled", "deliver_at": format_time(record.deliver_at)}
    return message
