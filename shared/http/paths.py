"""How a request's path finds its route."""

import re

from werkzeug.routing import IntegerConverter, Map

from shared.models import MAX_ID

_SLASHES = re.compile("//+")


class IdConverter(IntegerConverter):
    """`<id:name>`: anything that cannot be a row's id matches no route."""

    regex = "[0-9]{1,19}"

    def __init__(self, url_map: Map) -> None:
        super().__init__(url_map, min=1, max=MAX_ID)


def route_path(path: str, base_path: str) -> str:
    """The path without doubled or trailing slashes, or a sub-path that the proxy left on."""
    path = _SLASHES.sub("/", path).rstrip("/")
    if base_path and f"{path}/".startswith(f"{base_path}/"):
        path = path.removeprefix(base_path)
    return path or "/"
