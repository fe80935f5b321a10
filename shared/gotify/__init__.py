"""What the auth and notifications services both know of Gotify: its routes, errors and tokens."""

from collections.abc import Sequence
from http import HTTPStatus
from typing import Any

from flask import current_app, request

from shared.credentials.guards import bearer_token
from shared.gotify import key_pairs
from shared.http.blueprint import Blueprint
from shared.http.protocols import Protocol
from shared.http.reader import header

TOKEN_HEADER = "X-Gotify-Key"


class GotifyBlueprint(Blueprint):
    """Its routes' errors have Gotify's shape."""

    speaks_gotify = True


def gotify_header_token() -> str:
    return header(TOKEN_HEADER) or bearer_token()


class Gotify(Protocol):
    token_headers = (TOKEN_HEADER,)

    def __init__(self, *paths: str, blueprints: Sequence[Blueprint]) -> None:
        """A request at or below one of `paths` gets Gotify's errors even if no route matches it."""
        self.blueprints = blueprints
        self._paths = tuple(f"{path}/" for path in paths)

    def recognises(self) -> bool:
        if request.blueprint:
            return getattr(current_app.blueprints[request.blueprint], "speaks_gotify", False)
        return f"{request.path}/".startswith(self._paths)

    def shape_error(self, status: int, cause: str) -> dict[str, Any]:
        return {"error": HTTPStatus(status).phrase, "errorCode": status, "errorDescription": cause}

    def stored_form(self, token: str) -> str:
        return key_pairs.public_form(token) if token.startswith(key_pairs.PREFIX) else token
