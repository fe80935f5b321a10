from typing import Any

from services.auth.clients import actions, queries
from services.auth.clients.schemas import ClientNameSchema, ClientsSchema
from shared.credentials.guards import current_caller, current_user_id, require_user
from shared.http.blueprint import Blueprint
from shared.http.schemas import ConfirmationSchema, NewTokenHolderSchema

blueprint = Blueprint("Devices", __name__, url_prefix="/api/v1/client")


@blueprint.get("")
@require_user
@blueprint.response(200, ClientsSchema)
def list_clients() -> dict[str, Any]:
    """List the caller's devices."""
    return {"clients": queries.list_clients(current_user_id())}


@blueprint.post("")
@require_user
@blueprint.body(ClientNameSchema)
@blueprint.response(201, NewTokenHolderSchema)
def create_client(body: dict[str, Any]) -> dict[str, Any]:
    """Make a client token for a device. It is shown once."""
    client, token = actions.create_client(current_caller(), body["name"])
    return {"id": client.id, "name": client.name, "token": token}


@blueprint.delete("/<id:client_id>")
@require_user
@blueprint.response(200, ConfirmationSchema)
def revoke_client(client_id: int) -> dict[str, str]:
    """Revoke a device's token, and close its sockets."""
    actions.revoke_client(current_user_id(), client_id)
    return {"message": "client revoked"}
