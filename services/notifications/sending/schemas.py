from typing import Any

from marshmallow import Schema, ValidationError, fields, validate

from services.notifications.extras import Extras
from services.notifications.records import SentNotificationSchema
from shared.errors import InvalidInput
from shared.http.field_names import as_spelled_in
from shared.http.fields import MAX_TEXT, AlertText, Flag, Items, WebAddress, Whole, Worded
from shared.http.schemas import Input

_LONGEST_TTL_SECONDS = 10 * 365 * 86400


class _AnyExtras(Extras):
    """A sender may use this name for something else, which is no reason to lose its message."""

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            return super()._deserialize(value)
        except (ValidationError, InvalidInput):
            return None


class MessageSchema(Input):
    mends_text = True
    example = {"title": "Backup", "message": "Done", "priority": 5}

    title = AlertText(MAX_TEXT, required=True)
    message = AlertText(MAX_TEXT, required=True)
    priority = Whole(1, 10, load_default=5)
    key = AlertText(
        allow_none=True, metadata={"description": "Replaces the last one with this key."}
    )
    ttl = Whole(1, _LONGEST_TTL_SECONDS, metadata={"description": "Seconds until it disappears."})
    url = WebAddress(metadata={"description": "Where a click leads."})
    markdown = Flag()
    extras = _AnyExtras()


class _Message(Worded, fields.Nested):
    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        spelled = as_spelled_in(self.schema, value) if isinstance(value, dict) else value
        return super()._deserialize(spelled, *args, **kwargs)


class BatchSchema(Input):
    body_limit = 4 * 1024 * 1024
    mends_text = True
    example = {"messages": [MessageSchema.example]}

    messages = Items(
        _Message(MessageSchema),
        limit=1000,
        required=True,
        validate=validate.Length(min=1, error="must not be empty"),
    )


class SentBatchSchema(Schema):
    notifications = fields.List(fields.Nested(SentNotificationSchema), required=True)
