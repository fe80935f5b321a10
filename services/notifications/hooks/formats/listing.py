"""Any other JSON, form or text, as a list of its values."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from services.notifications.hooks.nodes import Node
from services.notifications.hooks.payloads import Payload
from services.notifications.hooks.wording import (
    ORDINARY,
    TITLE_LENGTH,
    Report,
    paragraphs,
    priority_of,
)
from services.notifications.sending.drafts import Draft
from shared.clipping import clipped
from shared.http.uploads import Upload

_MOST_LINES = 50
_MOST_VALUES = 5000
_NAME_LENGTH = 200
_VALUE_LENGTH = 1000


class Listing(NamedTuple):
    text: str
    is_whole: bool


def read(payload: Payload) -> Report:
    root = payload.root
    if root.text:
        return Report(Draft(root.text, priority=ORDINARY))
    rest = dict(root.value) if root.names else root.value
    spellings = {name.lower(): name for name in sorted(root.names)}

    def find(*names: str) -> str | None:
        given = (spellings[name] for name in names if name in spellings)
        return next((name for name in given if root[name].text), None)

    def take(name: str | None) -> str:
        return "" if name is None else Node(rest.pop(name)).text

    name = find("title", "subject")
    title = take(name) if name and len(root[name].text) <= TITLE_LENGTH else ""
    lead = take(find("message", "msg", "text", "body", "content", "description"))
    listing = listed(rest)
    draft = Draft(
        paragraphs(lead, listing.text),
        title,
        priority_of(root[find("severity", "level", "priority") or "severity"].text, ORDINARY),
        url=root[find("url", "link") or "url"].url,
        uploads=None if listing.is_whole else [Upload.of_text("payload.txt", payload.source)],
    )
    return Report(draft)


def listed(value: Any) -> Listing:
    """A line for each value, labelled with the path that a placeholder would use for it."""
    shown: list[str] = []
    values, is_whole = _values(value), True
    for path, text in islice(values, _MOST_VALUES):
        if not text:
            continue
        if len(shown) == _MOST_LINES:
            return Listing("\n".join([*shown, "… and more"]), False)
        is_whole &= len(text) <= _VALUE_LENGTH and len(path) < _NAME_LENGTH
        text = clipped(text, _VALUE_LENGTH).replace("\n", "\n  ")
        shown.append(f"{path}: {text}" if path else text)
    return Listing("\n".join(shown), is_whole and next(values, None) is None)


def _values(value: Any) -> Iterator[tuple[str, str]]:
    """Each plain value, with its path. It does not recurse, since JSON may be nested deeply."""
    pending: list[tuple[str, Iterator[tuple[Any, Any]]]] = [("", iter([("", value)]))]
    while pending:
        parent, children = pending[-1]
        if (child := next(children, None)) is None:
            pending.pop()
            continue
        name, value = Node(child[0]).line, child[1]
        path = clipped(f"{parent}.{name}" if parent else name, _NAME_LENGTH)
        if _is_short_list(value):
            yield path, ", ".join(filter(None, (each.text for each in Node(value).items)))
        elif value and isinstance(value, dict | list):
            pending.append(
                (path, iter(value.items()) if isinstance(value, dict) else enumerate(value))
            )
        else:
            yield path, Node(value).text


def _is_short_list(value: Any) -> bool:
    is_short = isinstance(value, list) and len(value) <= _MOST_LINES
    return is_short and not any(isinstance(each, dict | list) for each in value)
