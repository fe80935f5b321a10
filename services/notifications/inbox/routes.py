from typing import Any

from flask import Response, jsonify

from services.notifications.inbox import actions, paging, queries, schemas
from services.notifications.records import NotificationSchema, as_received
from shared.credentials.guards import current_user_id, require_user
from shared.http.blueprint import Blueprint
from shared.http.schemas import ConfirmationSchema

blueprint = Blueprint("Inbox", __name__, url_prefix="/api/v1/notification")


@blueprint.get("")
@require_user
@blueprint.query(schemas.InboxQuery)
@blueprint.writes_own_response(200, schemas.InboxSchema)
def list_notifications(query: dict[str, Any]) -> Response:
    """List the caller's notifications, newest first."""
    html = bool(query.pop("render", None))
    page, total = paging.list_notifications(current_user_id(), **query)
    shapes = [as_received(record, html) for record in page]
    return jsonify(notifications=shapes, total=total, limit=query["limit"], offset=query["offset"])


@blueprint.get("/unread")
@require_user
@blueprint.response(200, schemas.UnreadSchema)
def count_unread() -> dict[str, Any]:
    """Count unread notifications, for each application."""
    counts = queries.count_unread(current_user_id())
    return {"total": sum(each.unread for each in counts), "applications": counts}


@blueprint.get("/<id:notification_id>")
@require_user
@blueprint.query(schemas.NotificationQuery)
@blueprint.response(200, NotificationSchema)
def get_notification(query: dict[str, Any], notification_id: int) -> Response:
    """Get a notification."""
    find = queries.get_replacement if query.get("follow") else queries.get_notification
    record = find(current_user_id(), notification_id)
    return jsonify(as_received(record, "render" in query))


@blueprint.put("/<id:notification_id>/read")
@require_user
@blueprint.response(200, ConfirmationSchema)
def mark_read(notification_id: int) -> dict[str, str]:
    """Mark a notification as read."""
    actions.set_read(current_user_id(), notification_id, True)
    return {"message": "notification marked as read"}


@blueprint.put("/<id:notification_id>/unread")
@require_user
@blueprint.response(200, ConfirmationSchema)
def mark_unread(notification_id: int) -> dict[str, str]:
    """Mark a notification as unread."""
    actions.set_read(current_user_id(), notification_id, False)
    return {"message": "notification marked as unread"}


@blueprint.put("/read")
@require_user
@blueprint.query(schemas.WholeInboxQuery)
@blueprint.response(200, ConfirmationSchema)
def mark_all_read(query: dict[str, Any]) -> dict[str, str]:
    """Mark all of the caller's notifications as read."""
    actions.mark_all_read(current_user_id(), **query)
    return {"message": "all notifications marked as read"}


@blueprint.delete("/<id:notification_id>")
@require_user
@blueprint.response(200, ConfirmationSchema)
def delete_notification(notification_id: int) -> dict[str, str]:
    """Delete a notification from the caller's inbox."""
    actions.delete_notification(current_user_id(), notification_id)
    return {"message": "notification deleted"}


@blueprint.delete("")
@require_user
@blueprint.query(schemas.WholeInboxQuery)
@blueprint.response(200, ConfirmationSchema)
def delete_all(query: dict[str, Any]) -> dict[str, str]:
    """Delete all of the caller's notifications."""
    actions.delete_all(current_user_id(), **query)
    return {"message": "all notifications deleted"}
