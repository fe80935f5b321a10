from typing import Any

from marshmallow import fields

from services.auth.mailing import actions
from services.auth.users.actions import require_password, require_passwords
from services.auth.users.queries import get_user
from shared.credentials.guards import current_user_id, require_user
from shared.errors import Forbidden, InvalidInput
from shared.http.address import client_address
from shared.http.blueprint import Blueprint
from shared.http.fields import Email, Password, Text
from shared.http.schemas import ConfirmationSchema, Input
from shared.limits import network_of
from shared.models import User
from shared.outbox.mail import require_mail
from shared.outbox.mail_queue import spend_allowance
from shared.rate_limits import Allowance
from shared.runtime import settings

blueprint = Blueprint("Account mail", __name__, url_prefix="/auth")


class NewAddressSchema(Input):
    example = {"email": "on-call@example.org", "current_password": "correct horse"}

    email = Email(required=True)
    current_password = Password(new=False, optional=True)


class AddressConfirmationSchema(Input):
    example = {"token": "the end of the mailed link"}

    token = Text(2000, required=True, trim=True)


class ConfirmedAddressSchema(ConfirmationSchema):
    email = fields.String(required=True)


class ForgottenPasswordSchema(Input):
    example = {"username": "on-call"}

    username = Text(required=True, trim=True)


@blueprint.put("/email")
@require_user
@blueprint.body(NewAddressSchema)
@blueprint.response(200, ConfirmationSchema)
def propose_address(body: dict[str, Any]) -> dict[str, str]:
    """Mail a link to a new address. The old one stays until that link is used."""
    require_mail()
    # An address can reset the password, so a stolen login token must not be enough to set one.
    if settings().password_login and get_user(current_user_id()).password_hash:
        if not body.get("current_password"):
            raise InvalidInput("current_password is required")
        require_password(current_user_id(), body["current_password"], client_address())
    spend_allowance(
        address=client_address(), account=str(current_user_id()), recipient=body["email"]
    )
    actions.propose_address(current_user_id(), body["email"])
    return {"message": "open the link that is on its way to that address"}


@blueprint.post("/email/confirm")
@blueprint.body(AddressConfirmationSchema)
@blueprint.response(200, ConfirmedAddressSchema)
def confirm_address(body: dict[str, Any]) -> dict[str, str]:
    """Confirm an address with the token of its link."""
    failures = Allowance(settings().login_rate_limit, "bad links", network_of(client_address()))
    failures.require()
    try:
        address = actions.confirm_address(body["token"])
    except Forbidden:
        failures.spend()
        raise
    return {"message": "address confirmed", "email": address}


@blueprint.delete("/email")
@require_user
@blueprint.response(200, ConfirmationSchema)
def remove_address() -> dict[str, str]:
    """Forget the caller's address, and their mail destinations."""
    actions.remove_address(current_user_id())
    return {"message": "address removed"}


@blueprint.post("/forgot")
@blueprint.body(ForgottenPasswordSchema)
@blueprint.response(200, ConfirmationSchema)
def forgot_password(body: dict[str, Any]) -> dict[str, str]:
    """Mail a reset link. The answer is the same for any name."""
    require_passwords()
    require_mail()
    spend_allowance(address=client_address(), name=User.key_for(body["username"]))
    actions.mail_reset_link(body["username"])
    return {"message": "if that account has a confirmed address, a link is on its way to it"}
