from typing import Any

from marshmallow import Schema, fields, post_dump

from services.auth.users.schemas import NewAccountSchema, NewPasswordSchema, UserSchema
from shared.http.fields import Flag, Password, Text
from shared.http.schemas import ConfirmationSchema, Input


class Remembering(Input):
    remember = Flag(metadata={"description": "Add a `refresh_token`."})
    device = Text(trim=True, allow_none=True, metadata={"description": "Its name under Devices."})


class RefreshSchema(Input):
    example = {"refresh_token": "from POST /auth/login"}

    refresh_token = Text(required=True, trim=True)


class LoginSchema(Remembering):
    example = {"username": "on-call", "password": "correct horse"}

    username = Text(required=True)
    password = Password(new=False)


class RegistrationSchema(NewAccountSchema):
    invitation = Text(trim=True, allow_none=True)


class PasswordChangeSchema(NewPasswordSchema, Remembering):
    example = {"current_password": "correct horse", "password": "battery staple"}

    current_password = Password(new=False)


class PasswordResetSchema(NewPasswordSchema, Remembering):
    example = {"token": "the end of the reset link", "password": "battery staple"}

    token = Text(required=True, trim=True)


class SessionSchema(Schema):
    token = fields.String(required=True)
    expires_in = fields.Integer(required=True)
    refresh_token = fields.String()


class RenewedSessionSchema(ConfirmationSchema, SessionSchema):
    pass


class AuthOptionsSchema(Schema):
    allow_registration = fields.Boolean(required=True)
    mail = fields.Boolean(metadata={"description": "Present if the server can send mail."})
    oidc = fields.Boolean(metadata={"description": "Present if single sign-on is on."})
    password_login = fields.Boolean(metadata={"description": "Present if it is false."})


class OwnAccountSchema(UserSchema):
    email = fields.String()
    pending_email = fields.String(metadata={"description": "An address that is not yet confirmed."})

    @post_dump
    def _only_what_is_set(self, shape: dict[str, Any], **_: Any) -> dict[str, Any]:
        return {name: value for name, value in shape.items() if value is not None}
