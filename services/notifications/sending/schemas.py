from marshmallow import Schema, fields, validate

from services.notifications.records import SentNotificationSchema
from shared.http.fields import MAX_TEXT, Flag, Items, Text, WebAddress, Whole, Worded
from shared.http.schemas import Input

_LONGEST_TTL_SECONDS = 10 * 365 * 86400


class MessageSchema(Input):
    title = Text(MAX_TEXT, required=True)
    message = Text(MAX_TEXT, required=True)
    priority = Whole(1, 10, load_default=5)
    key = Text(allow_none=True, metadata={"description": "Replaces the last one with this key."})
    ttl = Whole(1, _LONGEST_TTL_SECONDS, metadata={"description": "Seconds until it disappears."})
    url = WebAddress(metadata={"description": "Where a click leads."})
    markdown = Flag()


class _Message(Worded, fields.Nested):
    pass


class BatchSchema(Input):
    body_limit = 4 * 1024 * 1024

    messages = Items(
        _Message(MessageSchema),
        limit=1000,
        required=True,
        validate=validate.Length(min=1, error="must not be empty"),
    )


class SentBatchSchema(Schema):
    notifications = fields.List(fields.Nested(SentNotificationSchema), required=True)
