"""The server's description, the caller's account, and their clients.

These routes leave remembered logins out of the clients, because a phone's token must not be able
to revoke a browser's login and so end its pushes.
"""

from typing import Any

from flask import Response, jsonify
from marshmallow import Schema, fields

from services.auth.clients import actions, queries
from services.auth.clients.schemas import ClientNameSchema
from services.auth.users.actions import set_password
from services.auth.users.queries import get_user
from shared import __version__
from shared.credentials.callers import caller_from_client_token
from shared.credentials.guards import (
    client_token,
    current_caller,
    current_user_id,
    offered_tokens,
    require_client,
    require_password,
)
from shared.gotify import GotifyBlueprint
from shared.http.fields import Password, Time
from shared.http.schemas import Input
from shared.models import Client, User
from shared.runtime import settings

blueprint = GotifyBlueprint("Gotify accounts", __name__)


class GotifyVersionSchema(Schema):
    version = fields.String(required=True)
    commit = fields.String(required=True)
    build_date = fields.String(required=True, data_key="buildDate")


class GotifyUserSchema(Schema):
    id = fields.Integer(required=True)
    name = fields.String(required=True, attribute="username")
    admin = fields.Boolean(required=True, attribute="is_admin")


class GotifyInfoSchema(Schema):
    version = fields.String(required=True)
    register = fields.Boolean(required=True)
    oidc = fields.Boolean(required=True)


class GotifyClientNameSchema(ClientNameSchema):
    reads_query = True


class GotifyPasswordSchema(Input):
    example = {"pass": "battery staple"}

    password = Password(new=True, data_key="pass")


class GotifyClientSchema(Schema):
    id = fields.Integer(required=True)
    token = fields.String(required=True)
    name = fields.String(required=True)
    last_used_at = Time(data_key="lastUsed")


def _record(client: Client, token: str = "") -> dict[str, Any]:
    # Only hashes are stored, but older Android apps log out by finding their token in the list.
    if client.id == current_caller().client_id:
        token = client_token()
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


@blueprint.get("/gotifyinfo")
@blueprint.response(200, GotifyInfoSchema)
def info() -> dict[str, Any]:
    """Say how to sign in."""
    return {"version": __version__, "register": settings().is_open_to_all, "oidc": False}


@blueprint.get("/plugin")
@require_client
@blueprint.response(200, {"type": "array", "maxItems": 0})
def list_plugins() -> Response:
    """List plugins, of which Hearye has none."""
    return jsonify([])


@blueprint.get("/current/user")
@require_client
@blueprint.response(200, GotifyUserSchema)
def current_user() -> User:
    """Get the caller's account."""
    return get_user(current_user_id())


@blueprint.post("/current/user/password")
@require_password
@blueprint.body(GotifyPasswordSchema)
@blueprint.response(200)
def change_password(body: dict[str, Any]) -> Response:
    """Change the caller's password, and sign out every device but one whose token is sent too."""
    device = next(filter(None, map(caller_from_client_token, offered_tokens())), None)
    set_password(current_user_id(), body["password"], device.client_id if device else None)
    return Response()


@blueprint.get("/client")
@require_client
@blueprint.response(200, GotifyClientSchema(many=True))
def list_clients() -> list[dict[str, Any]]:
    """List the caller's clients."""
    return [_record(each) for each in queries.list_clients(current_user_id()) if not each.lapses_at]


@blueprint.post("/client")
@require_client
@blueprint.body(GotifyClientNameSchema)
@blueprint.response(200, GotifyClientSchema)
def create_client(body: dict[str, Any]) -> dict[str, Any]:
    """Create a client. If the caller's token has an end, the new one has the same."""
    caller = current_caller()
    return _record(*actions.create_client(caller, body["name"], caller.expires_at))


@blueprint.put("/client/<id:client_id>")
@require_client
@blueprint.body(GotifyClientNameSchema)
@blueprint.response(200, GotifyClientSchema)
def rename_client(body: dict[str, Any], client_id: int) -> dict[str, Any]:
    """Rename a client."""
    client = actions.rename_client(current_user_id(), client_id, body["name"], devices_only=True)
    return _record(client)


@blueprint.delete("/client/<id:client_id>")
@require_client
@blueprint.response(200)
def revoke_client(client_id: int) -> Response:
    """Revoke a client."""
    actions.revoke_client(current_user_id(), client_id, devices_only=True)
    return Response()


@blueprint.post("/auth/logout")
@require_client
@blueprint.response(200)
def log_out() -> Response:
    """Revoke the client token that this request carries."""
    if client_id := current_caller().client_id:
        actions.revoke_client(current_user_id(), client_id)
    return Response()
