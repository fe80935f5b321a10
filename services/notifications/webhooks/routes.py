from typing import Any

from services.notifications.webhooks import actions, queries
from services.notifications.webhooks.schemas import QueuedSchema, WebhookSchema
from shared.credentials.guards import current_user_id, require_user
from shared.http.blueprint import Blueprint

blueprint = Blueprint(
    "Webhooks", __name__, url_prefix="/api/v1/application/<id:application_id>/webhook"
)


@blueprint.get("")
@require_user
@blueprint.response(200, WebhookSchema)
def get_webhook(application_id: int) -> dict[str, Any]:
    """Get the signing secret and the latest 50 attempts."""
    return queries.describe_webhook(current_user_id(), application_id)


@blueprint.post("/retry")
@require_user
@blueprint.response(200, QueuedSchema)
def retry_failed(application_id: int) -> dict[str, int]:
    """Send every failed delivery again."""
    return {"queued": actions.send_again(current_user_id(), application_id, None)}


@blueprint.post("/<id:delivery_id>/retry")
@require_user
@blueprint.response(200, QueuedSchema)
def retry_delivery(application_id: int, delivery_id: int) -> dict[str, int]:
    """Send one delivery again, now."""
    return {"queued": actions.send_again(current_user_id(), application_id, delivery_id)}
