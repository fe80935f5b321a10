from collections.abc import Callable
from typing import Any

from flask import Response, jsonify

from services.announcements.access import require_editor, require_publisher
from services.announcements.public.schemas import OkSchema
from services.announcements.updates import actions, schemas
from shared.announcements import update_record
from shared.http.blueprint import Blueprint, View


def _routes(name: str, view: str, require_writer: Callable[[View], View]) -> Blueprint:
    """The same routes serve the public and the admin API, which differ only in who may write."""
    blueprint = Blueprint(name, __name__, url_prefix=view)

    @blueprint.post("/<id:announcement_id>/updates")
    @require_writer
    @blueprint.body(schemas.NewThreadUpdateSchema)
    @blueprint.response(201, schemas.ThreadUpdateSchema)
    def add_update(body: dict[str, Any], announcement_id: int) -> tuple[Response, int]:
        """Add an update to an announcement's thread."""
        return jsonify(update_record(actions.add_update(announcement_id, body["content"]))), 201

    @blueprint.patch("/<id:announcement_id>/updates/<id:update_id>")
    @require_writer
    @blueprint.body(schemas.ThreadUpdateChangesSchema)
    @blueprint.response(200, schemas.ThreadUpdateSchema)
    def edit_update(body: dict[str, Any], announcement_id: int, update_id: int) -> Response:
        """Correct an update. It keeps its place, and nobody is told again."""
        edited = actions.edit_update(announcement_id, update_id, body.get("content"))
        return jsonify(update_record(edited))

    @blueprint.delete("/<id:announcement_id>/updates/<id:update_id>")
    @require_writer
    @blueprint.response(200, OkSchema)
    def delete_update(announcement_id: int, update_id: int) -> dict[str, bool]:
        """Delete an update for good."""
        actions.delete_update(announcement_id, update_id)
        return {"ok": True}

    return blueprint


public_blueprint = _routes("Updates", "/v1/announcements", require_publisher)
admin_blueprint = _routes("Updates in the schedule", "/api/admin/announcement", require_editor)
