from marshmallow import Schema, fields

from shared.http.fields import Time


class AttemptSchema(Schema):
    delivery_id = fields.String(required=True)
    notification_id = fields.String(required=True)
    title = fields.String(allow_none=True, metadata={"description": "Null once it is purged."})
    attempted_at = Time(required=True)
    status_code = fields.Integer(allow_none=True)
    error = fields.String(allow_none=True)
    state = fields.String(metadata={"description": "The delivery's: pending, delivered or failed."})
    next_attempt_at = Time()


class WebhookSchema(Schema):
    url = fields.String(required=True)
    warning = fields.String(metadata={"description": "Why the URL will probably not work."})
    secret = fields.String(required=True)
    disabled_at = Time()
    pending = fields.Integer(required=True)
    failed = fields.Integer(required=True)
    attempts = fields.List(fields.Nested(AttemptSchema), required=True)


class QueuedSchema(Schema):
    queued = fields.Integer(required=True)
