from marshmallow import Schema, fields

from services.auth.users.schemas import NewAccountSchema, NewPasswordSchema
from shared.http.fields import Password, Text
from shared.http.schemas import ConfirmationSchema, Input


class LoginSchema(Input):
    example = {"username": "on-call", "password": "correct horse"}

    username = Text(required=True)
    password = Password(new=False)


class RegistrationSchema(NewAccountSchema):
    invitation = Text(trim=True, allow_none=True)


class PasswordChangeSchema(NewPasswordSchema):
    example = {"current_password": "correct horse", "password": "battery staple"}

    current_password = Password(new=False)


class PasswordResetSchema(NewPasswordSchema):
    example = {"token": "the end of the reset link", "password": "battery staple"}

    token = Text(required=True, trim=True)


class SessionSchema(Schema):
    token = fields.String(required=True)
    expires_in = fields.Integer(required=True)


class RenewedSessionSchema(ConfirmationSchema, SessionSchema):
    pass


class AuthOptionsSchema(Schema):
    allow_registration = fields.Boolean(required=True)
