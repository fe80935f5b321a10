"""One OpenAPI document for the suite, made from the three services' routes and schemas."""

import json
from pathlib import Path
from typing import Any

from flask_smorest import Api
from marshmallow import Schema, fields

from services import announcements, auth, notifications
from shared import __version__
from shared.http import health
from shared.http.app import bare_app
from shared.http.paths import IdConverter
from shared.models import MAX_ID
from shared.settings import Settings

_BLUEPRINTS = (
    *notifications.BLUEPRINTS,
    *announcements.BLUEPRINTS,
    *auth.BLUEPRINTS,
    health.blueprint,
)


def _key(place: str, name: str, description: str) -> dict[str, str]:
    return {"type": "apiKey", "in": place, "name": name, "description": description}


_CREDENTIALS = {
    "login": {"type": "http", "scheme": "bearer", "description": "From `POST /auth/login`."},
    "adminToken": {"type": "http", "scheme": "bearer", "description": "`ADMIN_TOKEN`."},
    "appToken": _key("header", "X-App-Token", "An application's token."),
    "appTokenInQuery": _key("query", "token", "An application's token."),
    "ticket": _key("query", "ticket", "From `GET /api/v1/ws/ticket`."),
    "basic": {"type": "http", "scheme": "basic", "description": "For Gotify's client routes."},
}


class ErrorSchema(Schema):
    error = fields.String(required=True, metadata={"description": "The cause."})
    code = fields.Integer(data_key="errorCode", metadata={"description": "Gotify routes only."})
    cause = fields.String(
        data_key="errorDescription", metadata={"description": "Gotify routes only: the cause."}
    )


class _Suite(Api):
    ERROR_SCHEMA = ErrorSchema


def document(settings: Settings) -> dict[str, Any]:
    app = bare_app("openapi", settings)
    app.config.update(API_TITLE="Hearye", API_VERSION=__version__, OPENAPI_VERSION="3.1.0")
    api = _Suite(
        app,
        spec_kwargs={
            "servers": [{"url": settings.base_path or "/"}],
            "info": {"description": "Site announcements, accounts and push notifications."},
        },
    )
    api.register_converter(
        IdConverter, lambda converter: {"type": "integer", "minimum": 1, "maximum": MAX_ID}
    )
    for name, scheme in _CREDENTIALS.items():
        api.spec.components.security_scheme(name, scheme)
    for blueprint in _BLUEPRINTS:
        api.register_blueprint(blueprint)
    for protocol in (*notifications.PROTOCOLS, *auth.PROTOCOLS):
        protocol.document(api.spec)
    described: dict[str, Any] = api.spec.to_dict()
    return described


def write_document(settings: Settings, path: Path) -> None:
    path.write_text(json.dumps(document(settings), indent=1))
