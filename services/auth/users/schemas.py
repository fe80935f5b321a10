from marshmallow import Schema, fields, validate

from shared.http.fields import Flag, Password, Text, Time
from shared.http.schemas import Input

_NO_CONTROLS = validate.Regexp(r"[^\x00-\x1f\x7f-\x9f]*$", error="must hold no control character")


class NewPasswordSchema(Input):
    password = Password(new=True)


class NewAccountSchema(NewPasswordSchema):
    username = Text(100, required=True, trim=True, one_line=True, validate=_NO_CONTROLS)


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
