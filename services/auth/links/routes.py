from datetime import timedelta
from typing import Any

from services.auth.links import actions, queries, schemas
from services.auth.links.urls import invitation_url, reset_url
from services.auth.users.actions import require_passwords
from shared.clock import now
from shared.credentials.guards import current_user_id, require_admin
from shared.http.blueprint import Blueprint
from shared.http.schemas import ConfirmationSchema
from shared.outbox.mail import require_mail
from shared.outbox.mail_queue import spend_allowance

blueprint = Blueprint("Links", __name__, url_prefix="/api/v1")


@blueprint.get("/invitation")
@require_admin
@blueprint.response(200, schemas.InvitationsSchema)
def list_invitations() -> dict[str, Any]:
    """List the invitations that are still open."""
    return {"invitations": queries.list_invitations()}


@blueprint.post("/invitation")
@require_admin
@blueprint.body(schemas.NewInvitationSchema, required=False)
@blueprint.response(201, schemas.InvitationLinkSchema)
def create_invitation(body: dict[str, Any]) -> dict[str, Any]:
    """Make a link with which one person can register."""
    require_passwords()
    if email := body.get("email"):
        require_mail()
        spend_allowance(recipient=email)
    invitation = actions.create_invitation(**body, maker_id=current_user_id())
    token = actions.invitation_token(invitation)
    link = {"token": token, "url": invitation_url(token), "expires_at": invitation.expires_at}
    return {"id": invitation.id, **link}


@blueprint.delete("/invitation/<id:invitation_id>")
@require_admin
@blueprint.response(200, ConfirmationSchema)
def withdraw_invitation(invitation_id: int) -> dict[str, str]:
    """Withdraw an invitation."""
    actions.withdraw_invitation(invitation_id)
    return {"message": "invitation withdrawn"}


@blueprint.post("/user/<id:user_id>/reset-link")
@require_admin
@blueprint.body(schemas.NewResetLinkSchema, required=False)
@blueprint.response(201, schemas.LinkSchema)
def create_reset_link(body: dict[str, Any], user_id: int) -> dict[str, Any]:
    """Make a link with which a user can set a new password, once."""
    require_passwords()
    expires_at = now() + timedelta(seconds=body["expires_in"])
    token = actions.create_reset_token(user_id, expires_at, current_user_id())
    return {"token": token, "url": reset_url(token), "expires_at": expires_at}
