from typing import Any

from flask import Response, jsonify

from services.announcements import actions
from services.announcements.access import require_publisher
from services.announcements.public import queries
from services.announcements.public.caching import allow_any_origin, cacheable
from services.announcements.public.schemas import (
    AnnouncementChangesSchema,
    AnnouncementQuery,
    AnnouncementSchema,
    AnnouncementsQuery,
    NewAnnouncementSchema,
    OkSchema,
)
from shared.announcements import public_record
from shared.errors import InvalidInput
from shared.http.blueprint import Blueprint
from shared.http.reader import query_value

blueprint = Blueprint("Announcements", __name__, url_prefix="/v1/announcements")
blueprint.after_request(allow_any_origin)


def _refuse_a_window_in_the_query(body: dict[str, Any]) -> None:
    """These routes read only the body, and ignoring a time in the query could publish too early."""
    for name in ("start_at", "end_at", "archived_at", "announce_at", "notify"):
        if query_value(name) and name not in body:
            raise InvalidInput(f"{name} must be in the body, not in the query")


@blueprint.get("")
@cacheable
@blueprint.query(AnnouncementsQuery)
@blueprint.response(200, AnnouncementSchema(many=True))
def list_announcements(query: dict[str, Any]) -> Response:
    """List live announcements, newest first."""
    html, wanted = bool(query.pop("render", None)), query.pop("lang", ())
    found = queries.list_announcements(**query)
    return jsonify([public_record(each, html, wanted) for each in found])


@blueprint.get("/<id:announcement_id>")
@cacheable
@blueprint.query(AnnouncementQuery)
@blueprint.response(200, AnnouncementSchema)
def get_announcement(query: dict[str, Any], announcement_id: int) -> Response:
    """Get an announcement that is not under embargo."""
    found = queries.get_announcement(announcement_id)
    return jsonify(public_record(found, "render" in query, query.get("lang", ())))


@blueprint.post("")
@require_publisher
@blueprint.body(NewAnnouncementSchema)
@blueprint.response(201, AnnouncementSchema)
def create_announcement(body: dict[str, Any]) -> tuple[Response, int]:
    """Publish an announcement."""
    _refuse_a_window_in_the_query(body)
    return jsonify(public_record(actions.create_announcement(body))), 201


@blueprint.patch("/<id:announcement_id>")
@require_publisher
@blueprint.body(AnnouncementChangesSchema)
@blueprint.response(200, AnnouncementSchema)
def update_announcement(body: dict[str, Any], announcement_id: int) -> Response:
    """Change, archive or restore an announcement."""
    _refuse_a_window_in_the_query(body)
    return jsonify(public_record(actions.update_announcement(announcement_id, body)))


@blueprint.delete("/<id:announcement_id>")
@require_publisher
@blueprint.response(200, OkSchema)
def delete_announcement(announcement_id: int) -> dict[str, bool]:
    """Delete an announcement for good."""
    actions.delete_announcement(announcement_id)
    return {"ok": True}
