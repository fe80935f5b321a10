from collections.abc import Mapping
from typing import Any

from marshmallow import Schema, fields, validate

from shared.http.fields import Flag, Password, Text, Time
from shared.http.schemas import Input

_NO_CONTROLS = validate.Regexp(r"[^\x00-\x1f\x7f-\x9f]*$", error="must hold no control character")


class Username(Text):
    def __init__(self, **options: Any) -> None:
        super().__init__(
            100, required=True, trim=True, one_line=True, validate=_NO_CONTROLS, **options
        )


class NewPasswordSchema(Input):
    example: Mapping[str, Any] = {"password": "battery staple"}

    password = Password(new=True)


class NewAccountSchema(NewPasswordSchema):
    example = {"username": "night-shift", "password": "correct horse"}

    username = Username()


class NewUserSchema(NewAccountSchema):
    is_admin = Flag(load_default=False)


class AccountSchema(Schema):
    id = fields.String(required=True)
    username = fields.String(required=True)
    is_admin = fields.Boolean(required=True)


class UserSchema(AccountSchema):
    created_at = Time(required=True)


class UsersSchema(Schema):
    users = fields.List(fields.Nested(UserSchema), required=True)
