"""Filling placeholders such as `{alarm.name}` in the query's title or message."""

import re

from services.notifications.hooks.formats.listing import listed
from services.notifications.hooks.nodes import Node
from shared.http.fields import MAX_TEXT, shortened

_PLACEHOLDER = re.compile(r"\{([^{}]{1,200})\}")
_BRACKETED_INDEX = re.compile(r"\[(-?[0-9]+)\]")
# Without this limit, a short URL could repeat a large payload hundreds of times.
_MOST_PLACEHOLDERS = 50


def filled(template: str, root: Node) -> str:
    """The template with each placeholder's value. Braces within a value are left as they are."""

    def value_of(match: re.Match[str]) -> str:
        path = match[1].strip()
        found = root[path]
        if not found.exists:
            found = root[_BRACKETED_INDEX.sub(r".\1", path).lstrip(".")]
        if not found.exists:
            return f"[no {path}]"
        return shortened(found.text, MAX_TEXT) or listed(found.value).text

    return _PLACEHOLDER.sub(value_of, template, _MOST_PLACEHOLDERS).strip()
