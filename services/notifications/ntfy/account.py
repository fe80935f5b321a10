"""`/v1`: what Home Assistant's set-up, and health checks, ask for.

There is no `/v1/version`: Home Assistant would compare Hearye's with ntfy's, and offer an update.
"""

import secrets
import string
from typing import Any

from flask import Response, jsonify
from sqlalchemy.orm import Session

from services.notifications.ntfy import access
from services.notifications.ntfy.blueprint import new_blueprint
from services.notifications.ntfy.usage import describe_account
from services.notifications.stream.queries import newest_notification_id
from shared.clock import now
from shared.credentials.callers import Caller
from shared.credentials.tokens import hash_token
from shared.database import transaction
from shared.errors import InvalidInput, Unauthenticated
from shared.http.fields import Text, Whole
from shared.http.schemas import Input
from shared.limits import require_room
from shared.models import Client

blueprint = new_blueprint("ntfy account")

_OBJECT = {"type": "object"}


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
    caller = access.visitor().caller
    return jsonify(describe_account(caller.user_id if caller else None))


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
    token = _add_client(caller, label)
    return jsonify(token=token, label=label, last_access=int(now().timestamp()))


@transaction
def _add_client(session: Session, caller: Caller, name: str) -> str:
    require_room(session, Client.user_id, caller.user_id, "clients")
    token = "tk_" + "".join(
        secrets.choice(string.ascii_lowercase + string.digits) for _ in range(29)
    )
    session.add(
        Client(
            user_id=caller.user_id,
            name=name,
            token_hash=hash_token(token),
            ends_at=caller.expires_at,
        )
    )
    return token
