from typing import Any

from flask import Response, jsonify

from services.notifications.applications import actions, queries, schemas
from services.notifications.applications.access import require_owner
from shared.credentials.guards import current_user_id, require_user
from shared.http.blueprint import Blueprint
from shared.http.reader import read_upload
from shared.http.schemas import ConfirmationSchema, NewTokenHolderSchema
from shared.models import Application

blueprint = Blueprint("Applications", __name__, url_prefix="/api/v1/application")

_APPLICATIONS = schemas.ApplicationSchema(many=True)


@blueprint.get("")
@require_user
@blueprint.query(schemas.ApplicationsQuery)
@blueprint.response(200, schemas.ApplicationsSchema)
def list_applications(query: dict[str, Any]) -> Response:
    """List the caller's applications."""
    found = queries.list_applications(current_user_id(), query["shared"])
    memberships = queries.list_memberships(current_user_id())
    shapes = [
        shape | schemas.standing_of(memberships[application.id])
        for application, shape in zip(found, _APPLICATIONS.dump(found), strict=True)
        if application.id in memberships
    ]
    return jsonify(applications=shapes)


@blueprint.post("")
@require_user
@blueprint.body(schemas.NewApplicationSchema)
@blueprint.response(201, NewTokenHolderSchema)
def create_application(body: dict[str, Any]) -> dict[str, Any]:
    """Create an application. Its token is shown once."""
    application, token = actions.create_application(current_user_id(), **body)
    return {"id": application.id, "name": application.name, "token": token}


@blueprint.put("/<id:application_id>")
@require_owner
@blueprint.body(schemas.ApplicationChangesSchema)
@blueprint.response(200, schemas.ApplicationSchema)
def update_application(body: dict[str, Any], application_id: int) -> Application:
    """Change the fields that are sent."""
    return actions.update_application(current_user_id(), application_id, body)


@blueprint.delete("/<id:application_id>")
@require_user
@blueprint.response(200, ConfirmationSchema)
def delete_application(application_id: int) -> dict[str, str]:
    """Delete an application, with its notifications."""
    actions.delete_application(current_user_id(), application_id)
    return {"message": "application deleted"}


@blueprint.post("/<id:application_id>/token")
@require_owner
@blueprint.body(schemas.TokenStyleSchema, required=False)
@blueprint.response(200, schemas.TokenSchema)
def rotate_token(body: dict[str, Any], application_id: int) -> dict[str, str]:
    """Replace the token. The old one fails at once."""
    return {"token": actions.rotate_token(current_user_id(), application_id, **body)}


@blueprint.post("/<id:application_id>/image")
@require_owner
@blueprint.doc(requestBody=schemas.IMAGE_UPLOAD)
@blueprint.response(200, schemas.ApplicationSchema)
def upload_image(application_id: int) -> Application:
    """Set an application's image."""
    return actions.set_image(current_user_id(), application_id, read_upload("file"))


@blueprint.delete("/<id:application_id>/image")
@require_user
@blueprint.response(200, schemas.ApplicationSchema)
def remove_image(application_id: int) -> Application:
    """Remove an application's image."""
    return actions.set_image(current_user_id(), application_id, None)
