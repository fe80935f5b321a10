from collections.abc import Mapping
from typing import Any

from marshmallow import Schema, fields, post_dump, pre_load, validate

from shared.errors import InvalidInput
from shared.http.fields import Flag, Password, Text, Time
from shared.http.schemas import Input, Update
from shared.models import User

_MISTAKEN = dict.fromkeys(("admin", "role"), "is_admin")
_MISTAKEN |= dict.fromkeys(("disable", "is_disabled", "enabled", "active"), "disabled")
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


class UserChangesSchema(Update):
    example = {"disabled": True}

    is_admin = Flag()
    disabled = Flag(metadata={"description": "Ends every credential, and keeps the data."})

    @pre_load
    def _refuse_mistaken_fields(self, given: Any, **_: Any) -> Any:
        """Ignoring a misnamed field would leave a user with access that they were meant to lose."""
        for name, meant in _MISTAKEN.items():
            if isinstance(given, dict) and name in given:
                raise InvalidInput(f"{name} is not a field; send {meant}")
        return given


class AccountSchema(Schema):
    id = fields.String(required=True)
    username = fields.String(required=True)
    is_admin = fields.Boolean(required=True)


class UserSchema(AccountSchema):
    created_at = Time(required=True)
    disabled = fields.Boolean(metadata={"description": "Present if it is true."})
    has_password = fields.Boolean(metadata={"description": "Present if it is false."})

    @post_dump(pass_original=True)
    def _what_is_unusual(self, shape: dict[str, Any], user: User, **_: Any) -> dict[str, Any]:
        if user.disabled_at:
            shape["disabled"] = True
        if not user.password_hash:
            shape["has_password"] = False
        return shape


class UsersSchema(Schema):
    users = fields.List(fields.Nested(UserSchema), required=True)
