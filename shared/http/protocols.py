"""Other servers' wire formats. Each lives in a folder of its own, and `create_app` hands it in."""

from collections.abc import Sequence
from typing import Any

from shared.http.blueprint import Blueprint
from shared.runtime import running_app


class Protocol:
    """What any service asks of a protocol."""

    blueprints: Sequence[Blueprint] = ()
    # Headers in which its clients send a token.
    token_headers: tuple[str, ...] = ()

    def recognises(self) -> bool:
        """Whether the current request is in this protocol, even if it matches no route."""
        raise NotImplementedError

    def reroute(self, method: str, path: str) -> str | None:
        """For a request that it takes at an alias, the path of the route that serves it."""
        return None

    def shape_error(self, status: int, cause: str) -> dict[str, Any]:
        raise NotImplementedError

    def stored_form(self, token: str) -> str:
        """The form of this protocol's token whose hash is stored. Any other is unchanged."""
        return token

    def document(self, spec: Any) -> None:
        """Add to the OpenAPI document (an `APISpec`) what its own blueprints cannot say."""


def blueprints_of(some: Sequence[Protocol]) -> list[Blueprint]:
    return [blueprint for each in some for blueprint in each.blueprints]


def protocols() -> tuple[Protocol, ...]:
    found: tuple[Protocol, ...] = running_app().extensions.get("protocols", ())
    return found


def current_protocol() -> Protocol | None:
    """None for a request in Hearye's own."""
    for each in protocols():
        if each.recognises():
            return each
    return None
