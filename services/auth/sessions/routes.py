from typing import Any

from services.auth import logins, remembering
from services.auth.clients.actions import revoke_client
from services.auth.links import actions as links
from services.auth.sessions import schemas
from services.auth.users import actions as users
from services.auth.users.queries import get_user
from services.auth.users.schemas import AccountSchema
from shared.credentials.callers import Caller
from shared.credentials.guards import admit, current_caller, current_user_id, require_user
from shared.credentials.passwords import verify_login
from shared.http.address import client_address
from shared.http.blueprint import Blueprint, load_body
from shared.http.reader import read_body
from shared.http.schemas import ConfirmationSchema
from shared.models import User
from shared.outbox.mail import missing_settings
from shared.runtime import settings

blueprint = Blueprint("Account", __name__, url_prefix="/auth")

_REGISTRATION = schemas.RegistrationSchema()


@blueprint.post("/login")
@blueprint.body(schemas.LoginSchema)
@blueprint.response(200, schemas.SessionSchema)
def login(body: dict[str, Any]) -> dict[str, Any]:
    """Trade a name and password for a login token."""
    return logins.begin(verify_login(body["username"], body["password"], client_address()), body)


@blueprint.post("/refresh")
@blueprint.body(schemas.RefreshSchema)
@blueprint.response(200, schemas.SessionSchema)
def refresh(body: dict[str, Any]) -> dict[str, Any]:
    """Trade a refresh token for a login token. The refresh token stays good."""
    client, user = remembering.refresh(body["refresh_token"])
    return logins.login_token(user, client.id, client.ends_at)


@blueprint.delete("/session")
@require_user
@blueprint.response(200, ConfirmationSchema)
def sign_out() -> dict[str, str]:
    """End the remembered login that this token came from, with its browser's pushes."""
    if client_id := current_caller().client_id:
        revoke_client(current_user_id(), client_id)
    return {"message": "signed out"}


@blueprint.post("/register")
@blueprint.reads_own_body(schemas.RegistrationSchema)
@blueprint.response(201, AccountSchema)
def register() -> User:
    """Create an account. While registration is closed, this needs an `invitation`."""
    users.require_passwords()
    given = read_body(_REGISTRATION)
    if not settings().is_open_to_all and not given.get("invitation"):
        raise users.registration_is_closed()
    body = load_body(_REGISTRATION, given)
    if given.get("invitation"):
        return links.accept_invitation(body["invitation"], body["username"], body["password"])
    return users.register_user(body["username"], body["password"], client_address())


@blueprint.get("/options")
@blueprint.response(200, schemas.AuthOptionsSchema)
def options() -> dict[str, bool]:
    """Say how one may sign in, and whether mail works."""
    found = {"allow_registration": settings().is_open_to_all}
    if not missing_settings():
        found["mail"] = True
    if settings().oidc_issuer:
        found["oidc"] = True
    if not settings().password_login:
        found["password_login"] = False
    return found


@blueprint.get("/me")
@require_user
@blueprint.response(200, schemas.OwnAccountSchema)
def me() -> User:
    """Get the caller's account."""
    return get_user(current_user_id())


@blueprint.put("/password")
@require_user
@blueprint.body(schemas.PasswordChangeSchema)
@blueprint.response(200, schemas.RenewedSessionSchema)
def change_password(body: dict[str, Any]) -> dict[str, Any]:
    """Change the caller's password. Every earlier token stops working; the answer has a new one."""
    users.require_password(current_user_id(), body["current_password"], client_address())
    user = users.set_password(current_user_id(), body["password"])
    # The change revoked this request's token, and remembering the new login checks the caller.
    admit(Caller.of(user))
    return {"message": "password updated", **logins.begin(user, body)}


@blueprint.post("/reset")
@blueprint.body(schemas.PasswordResetSchema)
@blueprint.response(200, schemas.RenewedSessionSchema)
def reset_password(body: dict[str, Any]) -> dict[str, Any]:
    """Set a password with the token of a reset link, and log in."""
    users.require_passwords()
    user = links.reset_password(body["token"], body["password"])
    return {"message": "password updated", **logins.begin(user, body)}
