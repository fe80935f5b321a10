from typing import Any

from flask import Response, jsonify, request

from services.notifications import sharing
from services.notifications.applications import actions as applications
from services.notifications.applications import queries
from services.notifications.applications.images import image_path
from services.notifications.applications.schemas import IMAGE_UPLOAD
from services.notifications.gotify import lent_tokens, schemas
from services.notifications.gotify.framing import FRAMING
from services.notifications.gotify.messages import as_message
from services.notifications.inbox import actions as inbox
from services.notifications.inbox.queries import list_older
from services.notifications.stream.handshake import open_stream
from services.notifications.stream.subscribers import Subscription
from shared.credentials.guards import (
    check_client,
    client_token,
    current_caller,
    current_user_id,
    guard,
    require_client,
)
from shared.credentials.tokens import presented_hash
from shared.errors import Unauthenticated
from shared.gotify import GotifyBlueprint
from shared.http.address import public_url
from shared.http.reader import query_value, read_upload
from shared.models import Application

blueprint = GotifyBlueprint("Gotify messages", __name__)


@guard("clientToken", "basic")
def require_reader() -> None:
    """Require a client. Someone who tries to send from a browser's address bar is told to POST."""
    try:
        check_client()
    except Unauthenticated as error:
        if not query_value("message"):
            raise
        raise Unauthenticated(f"to send a message, use POST; GET lists them, and {error}") from None


@guard("clientToken", "basic")
def require_owners_device() -> None:
    """Require the owner's client, before the body is read, so that a 403 comes before a 400."""
    check_client()
    queries.get_owned(current_user_id(), (request.view_args or {})["application_id"])


def _lent_token(application: Application) -> str:
    caller = current_caller()
    if not caller.client_id or application.owner_id != caller.user_id:
        return ""
    return lent_tokens.lend(application, caller.client_id, presented_hash(client_token()))


def _application(application: Application, token: str = "") -> dict[str, Any]:
    return {
        "id": application.id,
        "name": application.name,
        "description": application.description,
        "default_priority": application.default_priority,
        "last_used_at": application.last_used_at,
        "token": token or _lent_token(application),
        "internal": False,
        "image": image_path(application),
    }


def _page(app_id: int | None, limit: int, since: int) -> Response:
    found = list_older(current_user_id(), app_id, before=since, limit=limit + 1, accepted_only=True)
    page = found[:limit]
    paging: dict[str, Any] = {"size": len(page), "limit": limit, "since": 0}
    if len(found) > limit:
        paging["since"] = page[-1].id
        paging["next"] = f"{public_url()}{request.path}?limit={limit}&since={page[-1].id}"
    return jsonify(messages=[as_message(record) for record in page], paging=paging)


@blueprint.get("/application")
@require_client
@blueprint.response(200, schemas.GotifyApplicationSchema(many=True))
def list_applications() -> list[dict[str, Any]]:
    """List the applications that the caller receives, accepted shares too."""
    found = queries.list_applications(current_user_id(), shared=True, accepted_only=True)
    return [_application(each) for each in found]


@blueprint.post("/application")
@require_client
@blueprint.body(schemas.NewGotifyApplicationSchema)
@blueprint.response(200, schemas.GotifyApplicationSchema)
def create_application(body: dict[str, Any]) -> dict[str, Any]:
    """Create an application."""
    return _application(*applications.create_application(current_user_id(), "gotify", **body))


@blueprint.put("/application/<id:application_id>")
@require_owners_device
@blueprint.body(schemas.GotifyApplicationChangesSchema)
@blueprint.response(200, schemas.GotifyApplicationSchema)
def update_application(body: dict[str, Any], application_id: int) -> dict[str, Any]:
    """Change an application."""
    return _application(applications.update_application(current_user_id(), application_id, body))


@blueprint.delete("/application/<id:application_id>")
@require_client
@blueprint.response(200)
def delete_application(application_id: int) -> Response:
    """Delete an application with its messages, or leave one that is shared with the caller."""
    user_id = current_user_id()
    if queries.get_received(user_id, application_id).owner_id == user_id:
        applications.delete_application(user_id, application_id)
    else:
        sharing.unshare(user_id, application_id, user_id)
    return Response()


@blueprint.post("/application/<id:application_id>/image")
@require_owners_device
@blueprint.doc(requestBody=IMAGE_UPLOAD)
@blueprint.response(200, schemas.GotifyApplicationSchema)
def upload_image(application_id: int) -> dict[str, Any]:
    """Set an application's image."""
    image = read_upload("file")
    return _application(applications.set_image(current_user_id(), application_id, image))


@blueprint.delete("/application/<id:application_id>/image")
@require_client
@blueprint.response(200, schemas.GotifyApplicationSchema)
def remove_image(application_id: int) -> dict[str, Any]:
    """Go back to the default image."""
    return _application(applications.set_image(current_user_id(), application_id, None))


@blueprint.get("/message")
@require_reader
@blueprint.query(schemas.GotifyPageQuery)
@blueprint.response(200, schemas.GotifyPageSchema)
def list_messages(query: dict[str, Any]) -> Response:
    """List messages, newest first."""
    return _page(None, **query)


@blueprint.get("/application/<id:application_id>/message")
@require_client
@blueprint.query(schemas.GotifyPageQuery)
@blueprint.response(200, schemas.GotifyPageSchema)
def list_application_messages(query: dict[str, Any], application_id: int) -> Response:
    """List one application's messages, newest first."""
    return _page(queries.get_accepted(current_user_id(), application_id).id, **query)


@blueprint.delete("/message")
@require_client
@blueprint.response(200)
def delete_messages() -> Response:
    """Delete all messages."""
    inbox.delete_all(current_user_id(), accepted_only=True)
    return Response()


@blueprint.delete("/message/<id:message_id>")
@require_client
@blueprint.response(200)
def delete_message(message_id: int) -> Response:
    """Delete a message."""
    inbox.delete_notification(current_user_id(), message_id)
    return Response()


@blueprint.delete("/application/<id:application_id>/message")
@require_client
@blueprint.response(200)
def delete_application_messages(application_id: int) -> Response:
    """Delete one application's messages."""
    inbox.delete_all(current_user_id(), queries.get_accepted(current_user_id(), application_id).id)
    return Response()


@blueprint.get("/stream")
@require_client
@blueprint.response(101, description="A WebSocket of bare messages.")
def stream() -> Response:
    """Open a WebSocket."""
    return open_stream(Subscription(current_caller(), dialect=FRAMING))
