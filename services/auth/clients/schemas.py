from marshmallow import Schema, fields

from shared.http.fields import Text, Time
from shared.http.schemas import Input


class ClientNameSchema(Input):
    example = {"name": "Phone"}

    name = Text(required=True, trim=True)


class ClientSchema(Schema):
    id = fields.String(required=True)
    name = fields.String(required=True)
    created_at = Time(required=True)
    last_used_at = Time()


class ClientsSchema(Schema):
    clients = fields.List(fields.Nested(ClientSchema), required=True)
