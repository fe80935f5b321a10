from datetime import timedelta
from typing import Any

from marshmallow import Schema, ValidationError, fields, validate

from services.notifications.details import Actions, Tags
from services.notifications.extras import Extras
from services.notifications.records import SentNotificationSchema
from services.notifications.sending.waiting import DEFAULT_REPEAT_FOR_SECONDS
from shared.clock import now
from shared.errors import InvalidInput
from shared.http.fields import (
    MAX_TEXT,
    AlertText,
    Flag,
    Items,
    Part,
    Priority,
    Seconds,
    Time,
    WebAddress,
)
from shared.http.schemas import Input, SparseInput

_LONGEST_TTL_SECONDS = 10 * 365 * 86400
LONGEST_DELAY_SECONDS = 366 * 86400
SHORTEST_REPEAT_SECONDS = 10


class _AnyExtras(Extras):
    """A sender may use this name for something else, which is no reason to lose its message."""

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            return super()._deserialize(value)
        except (ValidationError, InvalidInput):
            return None


class Timing(SparseInput):
    """The fields that delay, repeat, replace or expire a message, in any dialect."""

    key = AlertText(
        allow_none=True, metadata={"description": "Replaces the last one with this key."}
    )
    ttl = Seconds(1, _LONGEST_TTL_SECONDS, metadata={"description": "Seconds until it disappears."})
    delay = Seconds(0, LONGEST_DELAY_SECONDS, metadata={"description": "Seconds until it is sent."})
    deliver_at = Time(metadata={"description": "When it is sent. A past time is now."})
    repeat = Seconds(
        SHORTEST_REPEAT_SECONDS,
        LONGEST_DELAY_SECONDS,
        metadata={"description": "Seconds between repeats, until someone reads it."},
    )
    repeat_for = Seconds(
        SHORTEST_REPEAT_SECONDS,
        LONGEST_DELAY_SECONDS,
        metadata={"description": "Seconds until the repeats stop; by default 3 hours."},
    )

    def load(self, data: Any, **options: Any) -> Any:
        fields = super().load(data, **options)
        if "deliver_at" in fields or "repeat_for" in fields or "repeat" in fields:
            _check_timing(fields)
        return fields


def _check_timing(fields: dict[str, Any]) -> None:
    if deliver_at := fields.get("deliver_at"):
        if fields.get("delay"):
            raise ValidationError({"delay": ["cannot go with deliver_at; send one of them"]})
        if deliver_at > now() + timedelta(seconds=LONGEST_DELAY_SECONDS):
            raise ValidationError({"deliver_at": ["must be within a year"]})
    if "repeat_for" in fields and "repeat" not in fields:
        raise ValidationError({"repeat_for": ["needs repeat, the seconds between repeats"]})
    if fields.get("repeat", 0) > fields.get("repeat_for", DEFAULT_REPEAT_FOR_SECONDS):
        raise ValidationError(
            {"repeat": ["must not exceed repeat_for, which is 3 hours unless set"]}
        )


class Trimmings(Timing):
    tags = Tags()
    actions = Actions()


class MessageSchema(Trimmings):
    mends_text = True
    example = {"title": "Backup", "message": "Done", "priority": 5}

    title = AlertText(MAX_TEXT, required=True)
    message = AlertText(MAX_TEXT, required=True)
    priority = Priority(1, 10, load_default=5)
    url = WebAddress(metadata={"description": "Where a click leads."})
    markdown = Flag()
    extras = _AnyExtras()


class BatchSchema(Input):
    body_limit = 4 * 1024 * 1024
    mends_text = True
    example = {"messages": [MessageSchema.example]}

    messages = Items(
        Part(MessageSchema),
        limit=1000,
        required=True,
        validate=validate.Length(min=1, error="must not be empty"),
    )


class SentBatchSchema(Schema):
    notifications = fields.List(fields.Nested(SentNotificationSchema), required=True)
