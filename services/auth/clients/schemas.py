from typing import Any

from marshmallow import Schema, fields, post_dump

from shared.credentials.guards import current_caller
from shared.http.fields import Text, Time
from shared.http.schemas import Input
from shared.models import Client


class ClientNameSchema(Input):
    example = {"name": "Phone"}

    name = Text(required=True, trim=True)


class ClientSchema(Schema):
    id = fields.String(required=True)
    name = fields.String(required=True)
    created_at = Time(required=True)
    last_used_at = Time()
    lapses_at = Time(metadata={"description": "On a remembered login: when it ends if unused."})
    ends_at = Time(metadata={"description": "On a single sign-on: when it ends even if used."})
    current = fields.Boolean(metadata={"description": "On the login that is asking."})

    @post_dump(pass_original=True)
    def _for_a_login(self, shape: dict[str, Any], client: Client, **_: Any) -> dict[str, Any]:
        if not client.ends_at:
            del shape["ends_at"]
        if not client.lapses_at:
            del shape["lapses_at"]
        elif client.id == current_caller().client_id:
            shape["current"] = True
        return shape


class ClientsSchema(Schema):
    clients = fields.List(fields.Nested(ClientSchema), required=True)
