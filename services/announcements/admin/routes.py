from typing import Any

from flask import Response, jsonify

from services.announcements import actions
from services.announcements.access import require_editor
from services.announcements.admin import queries, schemas
from services.announcements.admin.pages import describe_page
from shared.http.blueprint import Blueprint
from shared.http.schemas import ConfirmationSchema
from shared.markdown import render_html
from shared.models import Announcement

blueprint = Blueprint("Announcement schedule", __name__, url_prefix="/api/admin/announcement")


def _selection(query: dict[str, Any]) -> schemas.ScheduledAnnouncementSchema:
    names = [*(query.get("selected") or schemas.DEFAULT_FIELDS), *query.get("include", ())]
    return schemas.ScheduledAnnouncementSchema(only=names)


def _one(announcement: Announcement, query: dict[str, Any]) -> Response:
    return jsonify(announcement=_selection(query).dump(announcement))


@blueprint.get("")
@require_editor
@blueprint.query(schemas.PageQuery)
@blueprint.response(200, schemas.AnnouncementPageSchema)
def list_announcements(query: dict[str, Any]) -> Response:
    """List announcements, a page at a time.

    `filter[FIELD]=v` and `filter[FIELD-OP]=v` narrow the list. OP is one of
    `eq ne not lt gt lte gte like notlike`. The first three also take `v1,v2`.
    """
    size, number = query["size"], query["number"]
    found, total = queries.list_announcements(
        query["status"], query["filters"], query.get("sort", []), size, number
    )
    records = _selection(query).dump(found, many=True)
    return jsonify(announcements=records, **describe_page(size, number, len(found), total))


@blueprint.post("")
@require_editor
@blueprint.query(schemas.SelectionQuery)
@blueprint.body(schemas.NewScheduledAnnouncementSchema)
@blueprint.response(201, schemas.OneAnnouncementSchema)
def create_announcement(query: dict[str, Any], body: dict[str, Any]) -> tuple[Response, int]:
    """Schedule an announcement."""
    return _one(actions.create_announcement(body), query), 201


@blueprint.get("/<id:announcement_id>")
@require_editor
@blueprint.query(schemas.SelectionQuery)
@blueprint.response(200, schemas.OneAnnouncementSchema)
def get_announcement(query: dict[str, Any], announcement_id: int) -> Response:
    """Get an announcement in any state."""
    return _one(queries.get_announcement(announcement_id), query)


@blueprint.route("/<id:announcement_id>", methods=["PUT", "PATCH"])
@require_editor
@blueprint.query(schemas.SelectionQuery)
@blueprint.body(schemas.ScheduledAnnouncementChangesSchema)
@blueprint.response(200, schemas.OneAnnouncementSchema)
def update_announcement(
    query: dict[str, Any], body: dict[str, Any], announcement_id: int
) -> Response:
    """Change the fields that are sent."""
    return _one(actions.update_announcement(announcement_id, body), query)


@blueprint.delete("/<id:announcement_id>")
@require_editor
@blueprint.response(200, ConfirmationSchema)
def delete_announcement(announcement_id: int) -> dict[str, str]:
    """Delete an announcement for good."""
    actions.delete_announcement(announcement_id)
    return {"message": f"The Announcement '{announcement_id}' was deleted."}


@blueprint.post("/preview")
@require_editor
@blueprint.body(schemas.MarkdownSchema)
@blueprint.response(200, schemas.PreviewSchema)
def preview(body: dict[str, Any]) -> dict[str, str]:
    """Render Markdown as the public view would, and store nothing."""
    return {"content_html": render_html(body["content"])}
