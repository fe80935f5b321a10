from typing import Any

from services.notifications.destinations import actions, queries, schemas
from services.notifications.destinations.schemas import describe
from shared.credentials.guards import current_caller, current_user_id, require_user
from shared.http.blueprint import Blueprint
from shared.http.schemas import ConfirmationSchema
from shared.outbox import web_push
from shared.rate_limits import Allowance
from shared.setting_types import Rate

blueprint = Blueprint("Destinations", __name__, url_prefix="/api/v1")

_QR_CODES = Rate(20, 60)


@blueprint.get("/destination")
@require_user
@blueprint.response(200, schemas.DestinationsSchema)
def list_destinations() -> dict[str, Any]:
    """List where the caller's notifications go on to."""
    found = queries.list_destinations(current_user_id())
    return {"destinations": [describe(*each) for each in found]}


@blueprint.post("/destination")
@require_user
@blueprint.body(schemas.NewDestinationSchema)
@blueprint.response(201, schemas.DestinationSchema)
def create_destination(body: dict[str, Any]) -> dict[str, Any]:
    """Add a destination, which gets only later messages. A known push endpoint is updated."""
    return describe(*actions.create_destination(current_caller(), body))


@blueprint.put("/destination/<id:destination_id>")
@require_user
@blueprint.body(schemas.DestinationChangesSchema)
@blueprint.response(200, schemas.DestinationSchema)
def update_destination(body: dict[str, Any], destination_id: int) -> dict[str, Any]:
    """Change the name and rules that are sent."""
    return describe(*actions.update_destination(current_user_id(), destination_id, body))


@blueprint.delete("/destination/<id:destination_id>")
@require_user
@blueprint.response(200, ConfirmationSchema)
def delete_destination(destination_id: int) -> dict[str, str]:
    """Delete a destination."""
    actions.delete_destination(current_user_id(), destination_id)
    return {"message": "destination deleted"}


@blueprint.post("/destination/<id:destination_id>/test")
@require_user
@blueprint.response(200, schemas.TestedDestinationSchema)
def try_destination(destination_id: int) -> dict[str, Any]:
    """Send a test now, and say how it went."""
    destination, user, answer = actions.try_destination(current_user_id(), destination_id)
    return {**describe(destination, user), "delivered": answer.is_success}


@blueprint.get("/push/key")
@blueprint.response(200, schemas.PushKeySchema)
def push_key() -> dict[str, str]:
    """Get the `applicationServerKey` that a browser subscribes with."""
    return {"public_key": web_push.public_key()}


@blueprint.get("/push/qr")
@require_user
@blueprint.query(schemas.QrQuery)
@blueprint.response(200, schemas.QrSchema)
def qr_code(query: dict[str, Any]) -> dict[str, str]:
    """Draw a QR code with which a phone opens the console."""
    import segno

    # Drawing holds the event loop, and choosing the best mask would take most of the time.
    Allowance(_QR_CODES, "QR codes", str(current_user_id())).spend()
    code = segno.make(query["url"], error="l", micro=False, mask=2)
    return {"image": code.svg_data_uri(light="#fff", omitsize=True)}
