from typing import Any

from services.auth.users import actions, queries
from services.auth.users.schemas import (
    NewPasswordSchema,
    NewUserSchema,
    UserChangesSchema,
    UserSchema,
    UsersSchema,
)
from shared.credentials.guards import require_admin
from shared.http.blueprint import Blueprint
from shared.http.schemas import ConfirmationSchema
from shared.models import User

blueprint = Blueprint("Users", __name__, url_prefix="/api/v1/user")


@blueprint.get("")
@require_admin
@blueprint.response(200, UsersSchema)
def list_users() -> dict[str, Any]:
    """List users."""
    return {"users": queries.list_users()}


@blueprint.post("")
@require_admin
@blueprint.body(NewUserSchema)
@blueprint.response(201, UserSchema)
def create_user(body: dict[str, Any]) -> User:
    """Create a user."""
    actions.require_passwords()
    return actions.create_user(**body)


@blueprint.put("/<id:user_id>")
@require_admin
@blueprint.body(UserChangesSchema)
@blueprint.response(200, UserSchema)
def update_user(body: dict[str, Any], user_id: int) -> User:
    """Change a user's role, or disable or enable them."""
    return actions.update_user(user_id, **body)


@blueprint.delete("/<id:user_id>")
@require_admin
@blueprint.response(200, ConfirmationSchema)
def delete_user(user_id: int) -> dict[str, str]:
    """Delete a user, with their applications and notifications."""
    actions.delete_user(user_id)
    return {"message": "user deleted"}


@blueprint.put("/<id:user_id>/password")
@require_admin
@blueprint.body(NewPasswordSchema)
@blueprint.response(200, ConfirmationSchema)
def set_password(body: dict[str, Any], user_id: int) -> dict[str, str]:
    """Set a user's password, which signs them out everywhere."""
    actions.require_passwords()
    actions.set_password(user_id, body["password"])
    return {"message": "password updated"}
