from marshmallow import Schema, fields

from services.auth.users.schemas import NewAccountSchema, NewPasswordSchema
from shared.http.fields import Password, Text
from shared.http.schemas import ConfirmationSchema, Input


class LoginSchema(Input):
    username = Text(required=True)
    password = Password(new=False)


class RegistrationSchema(NewAccountSchema):
    invitation = Text(trim=True, allow_none=True)


class PasswordChangeSchema(NewPasswordSchema):
    current_password = Password(new=False)


class PasswordResetSchema(NewPasswordSchema):
    token = Text(required=True, trim=True)


class SessionSchema(Schema):
    token = fields.String(required=True)
    expires_in = fields.Integer(required=True)


class RenewedSessionSchema(ConfirmationSchema, SessionSchema):
    pass


class AuthOptionsSchema(Schema):
    allow_registration = fields.Boolean(required=True)
