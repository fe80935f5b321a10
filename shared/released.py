"""Names that a release published, and that the code would not choose today.

A module whose function or class has moved ends with `__getattr__ = moved_from(__name__)`. The new
home is imported only when the old name is asked for, so no folder depends on one above it.
"""

import pkgutil
from collections.abc import Callable
from typing import Any

# The `token_style` that asks for a token of 15 characters.
SHORT_TOKEN_STYLE = "gotify"

_NEW_HOMES = {
    "shared.credentials.guards": {"gotify_header_token": "shared.gotify:gotify_header_token"},
    "shared.credentials.tokens": {"new_gotify_token": "shared.credentials.tokens:new_short_token"},
    "shared.http.blueprint": {"GotifyBlueprint": "shared.gotify:GotifyBlueprint"},
    "shared.http.reader": {"read_message": "shared.http.message_reader:read_message"},
    "services.auth.gotify": {
        name: f"services.auth.gotify.accounts:{name}"
        for name in (
            "GotifyClientSchema",
            "GotifyPasswordSchema",
            "GotifyUserSchema",
            "GotifyVersionSchema",
            "blueprint",
            "change_password",
            "create_client",
            "current_user",
            "list_clients",
            "log_out",
            "rename_client",
            "revoke_client",
            "version",
        )
    },
    "services.notifications.stream.subscribers": {
        "Dialect": "services.notifications.gotify.framing:Dialect"
    },
}


class BlueprintFlags:
    # Whether this blueprint's errors have Gotify's shape.
    speaks_gotify = False


def moved_from(module: str) -> Callable[[str], Any]:
    def find(name: str) -> Any:
        if name not in _NEW_HOMES[module]:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return pkgutil.resolve_name(_NEW_HOMES[module][name])

    return find
