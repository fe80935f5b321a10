from typing import Any

from services.auth.links import actions as links
from services.auth.sessions import schemas
from services.auth.users import actions as users
from services.auth.users.queries import get_user
from services.auth.users.schemas import AccountSchema, UserSchema
from shared.credentials.callers import JWT_LIFETIME, issue_jwt
from shared.credentials.guards import current_user_id, require_user
from shared.credentials.passwords import verify_login
from shared.errors import Forbidden, Unauthenticated
from shared.http.address import client_address
from shared.http.blueprint import Blueprint, load_body
from shared.http.reader import read_body
from shared.models import User
from shared.runtime import settings

blueprint = Blueprint("Account", __name__, url_prefix="/auth")

_REGISTRATION = schemas.RegistrationSchema()


def _session(user: User) -> dict[str, Any]:
    return {"token": issue_jwt(user), "expires_in": int(JWT_LIFETIME.total_seconds())}


@blueprint.post("/login")
@blueprint.body(schemas.LoginSchema)
@blueprint.response(200, schemas.SessionSchema)
def login(body: dict[str, Any]) -> dict[str, Any]:
    """Trade a name and password for a login token."""
    return _session(verify_login(body["username"], body["password"], client_address()))


@blueprint.post("/register")
@blueprint.reads_own_body(schemas.RegistrationSchema)
@blueprint.response(201, AccountSchema)
def register() -> User:
    """Create an account. While registration is closed, this needs an `invitation`."""
    given = read_body(_REGISTRATION)
    if not settings().allow_registration and not given.get("invitation"):
        raise users.registration_is_closed()
    body = load_body(_REGISTRATION, given)
    if given.get("invitation"):
        return links.accept_invitation(body["invitation"], body["username"], body["password"])
    return users.register_user(body["username"], body["password"], client_address())


@blueprint.get("/options")
@blueprint.response(200, schemas.AuthOptionsSchema)
def options() -> dict[str, bool]:
    """Say whether anyone may register."""
    return {"allow_registration": settings().allow_registration}


@blueprint.get("/me")
@require_user
@blueprint.response(200, UserSchema)
def me() -> User:
    """Get the caller's account."""
    return get_user(current_user_id())


@blueprint.put("/password")
@require_user
@blueprint.body(schemas.PasswordChangeSchema)
@blueprint.response(200, schemas.RenewedSessionSchema)
def change_password(body: dict[str, Any]) -> dict[str, Any]:
    """Change the caller's password. Every earlier token stops working; the answer has a new one."""
    user = get_user(current_user_id())
    try:
        verify_login(user.username, body["current_password"], client_address())
    except Unauthenticated:
        raise Forbidden("current_password is wrong") from None
    user = users.set_password(user.id, body["password"])
    return {"message": "password updated", **_session(user)}


@blueprint.post("/reset")
@blueprint.body(schemas.PasswordResetSchema)
@blueprint.response(200, schemas.RenewedSessionSchema)
def reset_password(body: dict[str, Any]) -> dict[str, Any]:
    """Set a password with the token of a reset link, and log in."""
    user = links.reset_password(body["token"], body["password"])
    return {"message": "password updated", **_session(user)}
