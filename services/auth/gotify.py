"""Gotify's account and client routes, over the same actions."""

from typing import Any

from flask import Response
from marshmallow import Schema, fields

from services.auth.clients import actions, queries
from services.auth.clients.schemas import ClientNameSchema
from services.auth.users.actions import set_password
from services.auth.users.queries import get_user
from shared import __version__
from shared.credentials.guards import (
    current_caller,
    current_user_id,
    gotify_header_token,
    query_token,
    require_client,
)
from shared.http.blueprint import GotifyBlueprint
from shared.http.fields import Password, Time
from shared.http.schemas import Input
from shared.models import Client, User

blueprint = GotifyBlueprint("Gotify accounts", __name__)


class GotifyVersionSchema(Schema):
    version = fields.String(required=True)
    commit = fields.String(required=True)
    build_date = fields.String(required=True, data_key="buildDate")


class GotifyUserSchema(Schema):
    id = fields.Integer(required=True)
    name = fields.String(required=True, attribute="username")
    admin = fields.Boolean(required=True, attribute="is_admin")


class GotifyPasswordSchema(Input):
    password = Password(new=True, data_key="pass")


class GotifyClientSchema(Schema):
    id = fields.Integer(required=True)
    token = fields.String(required=True)
    name = fields.String(required=True)
    last_used_at = Time(data_key="lastUsed")


def _record(client: Client, token: str = "") -> dict[str, Any]:
    # Only hashes are stored, but older Android apps log out by finding their token in the list.
    if client.id == current_caller().client_id:
        token = gotify_header_token() or query_token()
    return {
        "id": client.id,
        "token": token,
        "name": client.name,
        "last_used_at": client.last_used_at,
    }


@blueprint.get("/version")
@blueprint.response(200, GotifyVersionSchema)
def version() -> dict[str, str]:
    """Get Hearye's version. A Python package has no build commit or date."""
    return {"version": __version__, "commit": "unknown", "build_date": "unknown"}


@blueprint.get("/current/user")
@require_client
@blueprint.response(200, GotifyUserSchema)
def current_user() -> User:
    """Get the caller's account."""
    return get_user(current_user_id())


@blueprint.post("/current/user/password")
@require_client
@blueprint.body(GotifyPasswordSchema)
@blueprint.response(200)
def change_password(body: dict[str, Any]) -> Response:
    """Change the caller's password, and sign out every other device."""
    set_password(current_user_id(), body["password"], current_caller().client_id)
    return Response()


@blueprint.get("/client")
@require_client
@blueprint.response(200, GotifyClientSchema(many=True))
def list_clients() -> list[dict[str, Any]]:
    """List the caller's clients."""
    return [_record(client) for client in queries.list_clients(current_user_id())]


@blueprint.post("/client")
@require_client
@blueprint.body(ClientNameSchema)
@blueprint.response(200, GotifyClientSchema)
def create_client(body: dict[str, Any]) -> dict[str, Any]:
    """Create a client."""
    return _record(*actions.create_client(current_caller(), body["name"]))


@blueprint.put("/client/<id:client_id>")
@require_client
@blueprint.body(ClientNameSchema)
@blueprint.response(200, GotifyClientSchema)
def rename_client(body: dict[str, Any], client_id: int) -> dict[str, Any]:
    """Rename a client."""
    return _record(actions.rename_client(current_user_id(), client_id, body["name"]))


@blueprint.delete("/client/<id:client_id>")
@require_client
@blueprint.response(200)
def revoke_client(client_id: int) -> Response:
    """Revoke a client."""
    actions.revoke_client(current_user_id(), client_id)
    return Response()


@blueprint.post("/auth/logout")
@require_client
@blueprint.response(200)
def log_out() -> Response:
    """Revoke the client token that this request carries."""
    if client_id := current_caller().client_id:
        actions.revoke_client(current_user_id(), client_id)
    return Response()
