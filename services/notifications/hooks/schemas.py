from marshmallow import Schema, fields

from services.notifications.sending.schemas import Timing
from shared.http.fields import MAX_TEXT, AlertText, Priority

_PICKS = {"description": "Replaces the format's own. `{alarm.name}` picks a value of the payload."}


class HookQuery(Timing):
    class Meta(Timing.Meta):
        exclude = ("key", "ttl", "delay", "deliver_at")

    title = AlertText(MAX_TEXT, metadata=_PICKS)
    message = AlertText(MAX_TEXT, metadata=_PICKS)
    priority = Priority(1, 10)


class HookSchema(Schema):
    name = fields.String(required=True, metadata={"description": "The token's application."})
