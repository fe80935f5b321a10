"""Looking into JSON of any shape. What is absent, or of the wrong type, reads as empty."""

import json
import re
from typing import Any

from shared.http.fields import is_web_address, mended

_LONGEST_URL = 2048
# No real sender's list is this long. The limit bounds the work that one request can cause.
_MOST_ITEMS = 20_000
_INDEX = re.compile("-?[0-9]{1,9}")


class Node:
    def __init__(self, value: Any = None, exists: bool = True) -> None:
        self.value, self.exists = value, exists

    def __bool__(self) -> bool:
        return bool(self.value)

    def __getitem__(self, path: str) -> "Node":
        """The value at a dotted path, such as `alerts.0.labels`. The last name may contain dots."""
        value = self.value
        while not (isinstance(value, dict) and path in value):
            step, dot, path = path.partition(".")
            if isinstance(value, dict) and step in value:
                value = value[step]
            elif isinstance(value, list) and _is_index(step, len(value)):
                value = value[int(step)]
            else:
                return Node(exists=False)
            if not dot:
                return Node(value)
        return Node(value[path])

    def first(self, *paths: str) -> "Node":
        """The value at the first of these paths that has text."""
        return next((found for path in paths if (found := self[path]).text), Node(exists=False))

    @property
    def text(self) -> str:
        if isinstance(self.value, str):
            return mended(self.value).strip()
        return json.dumps(self.value) if isinstance(self.value, int | float) else ""

    @property
    def line(self) -> str:
        return " ".join(self.text.split())

    @property
    def url(self) -> str:
        return web_address(self.text)

    @property
    def items(self) -> list["Node"]:
        return list(map(Node, self.value[:_MOST_ITEMS])) if isinstance(self.value, list) else []

    @property
    def names(self) -> set[str]:
        return set(self.value) if isinstance(self.value, dict) else set()

    @property
    def pairs(self) -> dict[str, str]:
        """An object's plain values, each on one line."""
        given = self.value.items() if isinstance(self.value, dict) else ()
        return {Node(name).line: line for name, value in given if (line := Node(value).line)}


def _is_index(step: str, length: int) -> bool:
    return bool(_INDEX.fullmatch(step)) and -length <= int(step) < length


def web_address(text: str) -> str:
    """The text as an http(s) URL, or an empty string if it is not one or is too long."""
    url = text.replace(" ", "%20")
    return url if len(url) <= _LONGEST_URL and is_web_address(url) else ""
