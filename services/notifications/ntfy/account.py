"""`/v1`: what Home Assistant's set-up, and health checks, ask for.

There is no `/v1/version`: Home Assistant would compare Hearye's with ntfy's, and offer an update.
"""

import secrets
import string
from typing import Any

from flask import Response, jsonify

from services.notifications.ntfy import access
from services.notifications.ntfy.blueprint import new_blueprint
from services.notifications.ntfy.usage import describe_account
from services.notifications.stream.queries import newest_notification_id
from shared.clock import now
from shared.credentials.clients import add_client
from shared.database import transaction
from shared.errors import InvalidInput, Unauthenticated
from shared.http.fields import Text, Whole
from shared.http.schemas import Input

blueprint = new_blueprint("ntfy account")

_OBJECT = {"type": "object"}
_TOKEN_ALPHABET = string.ascii_lowercase + string.digits


class NewNtfyTokenSchema(Input):
    example = {"label": "Home Assistant"}

    label = Text(trim=True, allow_none=True)
    expires = Whole(metadata={"description": "Only 0, for never."})


@blueprint.get("/v1/health")
@blueprint.response(200, _OBJECT)
def health() -> Response:
    """Check that the database answers."""
    newest_notification_id()
    return jsonify(healthy=True)


@blueprint.get("/v1/account")
@access.identify
@blueprint.response(200, _OBJECT)
def account() -> Response:
    """Describe the caller, who is `*` unless they are a user."""
    return jsonify(describe_account(access.visitor().user_id))


@blueprint.post("/v1/account/token")
@access.identify
@blueprint.body(NewNtfyTokenSchema, required=False)
@blueprint.response(200, _OBJECT)
def create_token(body: dict[str, Any]) -> Response:
    """Make a client token of ntfy's shape. It is listed under Devices."""
    if not (caller := access.visitor().caller):
        raise Unauthenticated("this needs a username and password, or a client token")
    if body.get("expires"):
        raise InvalidInput("expires must be 0: a token lasts until it is revoked under Devices")
    label = body.get("label") or "ntfy"
    token = "tk_" + "".join(secrets.choice(_TOKEN_ALPHABET) for _ in range(29))
    transaction(add_client)(caller, label, token, caller.expires_at)
    return jsonify(token=token, label=label, last_access=int(now().timestamp()))
