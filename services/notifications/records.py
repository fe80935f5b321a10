"""A notification as one reader sees it, and its shape on the wire."""

import json
from datetime import datetime
from typing import Any, NamedTuple

from marshmallow import Schema, fields

import services.notifications.details as details
from shared.clock import format_time
from shared.markdown import render_html

encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class Record(NamedTuple):
    id: int
    application_id: int
    application_name: str
    title: str
    message: str
    priority: int
    created_at: datetime
    expires_at: datetime | None
    key: str | None
    url: str | None
    markdown: bool
    extras: dict[str, Any] | None
    read: bool = False
    # Fields that few notifications have, under their names on the wire.
    details: dict[str, Any] | None = None
    # Set on a repeat: when the message first came.
    first_sent_at: datetime | None = None
    topic: str | None = None
    # It comes from a share that this reader has not accepted. Only streams look this up.
    pending: bool = False
    # Set on a message that is still waiting, whose `id` is then its row's in that table.
    deliver_at: datetime | None = None


def as_sent(record: Record) -> dict[str, Any]:
    """Written out, because a marshmallow dump of a page costs more than reading the page."""
    shape: dict[str, Any] = {
        "id": str(record.id),
        "title": record.title,
        "message": record.message,
        "priority": record.priority,
        "read": record.read,
        "created_at": format_time(record.created_at),
    }
    if record.key:
        shape["key"] = record.key
    if record.expires_at:
        shape["expires_at"] = format_time(record.expires_at)
    if record.url:
        shape["url"] = record.url
    if record.markdown:
        shape["markdown"] = True
    if record.extras:
        shape["extras"] = record.extras
    if record.details:
        shape |= details.shown(record.details)
    if record.first_sent_at:
        shape["first_sent_at"] = format_time(record.first_sent_at)
    if record.deliver_at:
        shape |= {"state": "scheduled", "deliver_at": format_time(record.deliver_at)}
    return shape


def as_received(record: Record, html: bool = False) -> dict[str, Any]:
    shape = as_sent(record)
    shape["app"] = {"id": str(record.application_id), "name": record.application_name}
    if html and record.markdown:
        shape["message_html"] = render_html(record.message, breaks=True)
    if html and (emoji := details.emoji_of(record.details)):
        shape["emoji"] = emoji
    return shape


def as_frame(record: Record) -> str:
    """What a socket and a webhook get."""
    return encode({"event": "notification", "notification": as_received(record)})


class SentNotificationSchema(Schema):
    """Documents `as_sent`."""

    id = fields.String(required=True)
    title = fields.String(required=True)
    message = fields.String(required=True)
    priority = fields.Integer(required=True)
    read = fields.Boolean(required=True)
    created_at = fields.DateTime(required=True)
    key = fields.String()
    expires_at = fields.DateTime()
    url = fields.String()
    markdown = fields.Boolean()
    extras = fields.Dict()
    tags = fields.List(fields.String())
    actions = fields.List(fields.Nested(details.ActionSchema))
    attachments = fields.List(fields.Nested(details.AttachmentSchema))
    repeat = fields.Integer(metadata={"description": "Seconds until it comes again, if unread."})
    first_sent_at = fields.DateTime(metadata={"description": "On a repeat."})
    state = fields.String(metadata={"description": "`scheduled`, on a message that is waiting."})
    deliver_at = fields.DateTime(metadata={"description": "On a message that is waiting."})


class NamedSchema(Schema):
    id = fields.String(required=True)
    name = fields.String(required=True)


class NotificationSchema(SentNotificationSchema):
    """Documents `as_received`."""

    app = fields.Nested(NamedSchema, required=True)
    message_html = fields.String()
    emoji = fields.Dict(metadata={"description": "With `render`: the tags that are short codes."})
