from marshmallow import Schema, fields

from services.notifications.applications.schemas import ApplicationNaming, ImageSchema
from services.notifications.gotify.messages import GotifyMessageSchema
from shared.http.fields import Text, Time, Whole
from shared.http.schemas import Input, Update


class _GotifyApplicationFields(ApplicationNaming):
    example = {"name": "Backups", "defaultPriority": 5}
    reads_query = True

    default_priority = Whole(0, 10, clamp=True, empty=0, data_key="defaultPriority")


class NewGotifyApplicationSchema(_GotifyApplicationFields):
    name = Text(required=True, trim=True)


class GotifyApplicationChangesSchema(_GotifyApplicationFields, Update):
    pass


class GotifyApplicationSchema(Schema):
    id = fields.Integer(required=True)
    token = fields.String(
        required=True,
        metadata={
            "description": "The real token on creation. Otherwise one that can only send, "
            "and stops working when the calling client is revoked."
        },
    )
    name = fields.String(required=True)
    description = fields.String(required=True)
    internal = fields.Boolean(required=True)
    image = fields.String(required=True)
    default_priority = fields.Integer(required=True, data_key="defaultPriority")
    last_used_at = Time(data_key="lastUsed")


class GotifyPageQuery(Input):
    limit = Whole(1, 200, load_default=100)
    since = Whole(load_default=0, metadata={"description": "Only messages older than this id."})


class GotifyPagingSchema(Schema):
    size = fields.Integer(required=True)
    limit = fields.Integer(required=True)
    since = fields.Integer(required=True)
    next = fields.String()


class GotifyPageSchema(Schema):
    messages = fields.List(fields.Nested(GotifyMessageSchema), required=True)
    paging = fields.Nested(GotifyPagingSchema, required=True)


# The released name of this schema.
GotifyImageSchema = ImageSchema
