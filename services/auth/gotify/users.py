"""`/user`. An administrator's client token may read users, but a change needs their password."""

from collections.abc import Sequence
from typing import Any

from flask import Response, g
from marshmallow import pre_load

from services.auth.gotify.accounts import GotifyUserSchema
from services.auth.users import actions, queries
from services.auth.users.schemas import Username
from shared.credentials import guards
from shared.credentials.guards import guard
from shared.errors import InvalidInput, Unauthenticated
from shared.gotify import GotifyBlueprint
from shared.http.address import client_address
from shared.http.fields import Flag, Password
from shared.http.schemas import Input
from shared.models import User
from shared.runtime import settings

blueprint = GotifyBlueprint("Gotify users", __name__, url_prefix="/user")


class NewGotifyUserSchema(Input):
    example = {"name": "night-shift", "pass": "correct horse"}

    username = Username(data_key="name")
    password = Password(new=True, data_key="pass")
    is_admin = Flag(data_key="admin", load_default=False)


class GotifyUserChangesSchema(Input):
    example = {"name": "day-shift", "admin": False}

    username = Username(data_key="name")
    password = Password(new=True, optional=True, data_key="pass")
    is_admin = Flag(data_key="admin")

    @pre_load
    def _refuse_a_password_that_would_be_ignored(self, given: dict[str, Any], **_: Any) -> Any:
        if given.get("password") and "pass" not in given:
            raise InvalidInput("password is not a field here; send it as pass")
        return given


@guard("clientToken", "basic")
def require_admin_device() -> None:
    guards.check_client()
    guards.check_admin()


def _check_admin_password() -> None:
    guards.check_password()
    guards.check_admin()


require_admin_password = guard("basic")(_check_admin_password)


@guard("basic", optional=True)
def require_admin_or_newcomer() -> None:
    if guards.has_password() or guards.admit_client_token() or not settings().is_open_to_all:
        _check_admin_password()


@blueprint.get("")
@require_admin_device
@blueprint.response(200, GotifyUserSchema(many=True))
def list_users() -> Sequence[User]:
    """List users."""
    return queries.list_users()


@blueprint.post("")
@require_admin_or_newcomer
@blueprint.body(NewGotifyUserSchema)
@blueprint.response(200, GotifyUserSchema)
def create_user(body: dict[str, Any]) -> User:
    """Create a user. With no credential this is a registration."""
    if "caller" in g:
        return actions.create_user(**body)
    if body["is_admin"]:
        raise Unauthenticated("only an administrator may create one; send Basic credentials")
    return actions.register_user(body["username"], body["password"], client_address())


@blueprint.get("/<id:user_id>")
@require_admin_device
@blueprint.response(200, GotifyUserSchema)
def get_user(user_id: int) -> User:
    """Get a user."""
    return queries.get_user(user_id)


@blueprint.post("/<id:user_id>")
@require_admin_password
@blueprint.body(GotifyUserChangesSchema)
@blueprint.response(200, GotifyUserSchema)
def update_user(body: dict[str, Any], user_id: int) -> User:
    """Change a user's name, and their role or password if those are sent."""
    return actions.update_user(user_id, **body)


@blueprint.delete("/<id:user_id>")
@require_admin_password
@blueprint.response(200)
def delete_user(user_id: int) -> Response:
    """Delete a user, with their applications and messages."""
    actions.delete_user(user_id)
    return Response()
