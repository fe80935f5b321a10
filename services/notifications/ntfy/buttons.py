"""Reading ntfy's actions. Only `view` is a button in Hearye; ntfy's apps run the other kinds."""

import re
from typing import Any

from services.notifications.details import MOST_ACTIONS
from shared.errors import InvalidInput
from shared.http.decoding import decode_json
from shared.http.fields import mended

# Each kind of action, and the key that it needs besides its label.
_NEEDS = {"view": "url", "http": "url", "broadcast": "label", "copy": "value"}
# In the short form, the first three values may come without their keys, in this order.
_BARE = ("action", "label", "url")
_TEXTS = (*_BARE, "method", "body", "intent", "value")
_MAPS = ("headers", "extras")
_MOST_CHARACTERS = 8192
_FIELD = re.compile(
    r"""\s*(?:([\w.-]+)\s*=\s*)?(?:"((?:\\.|[^"\\])*)"\s*|'((?:\\.|[^'\\])*)'\s*|([^,;]*))([,;]|$)"""
)


def parse(text: str) -> list[dict[str, Any]]:
    if len(text) > _MOST_CHARACTERS:
        raise InvalidInput(f"actions may have {_MOST_CHARACTERS:,} characters")
    return checked(
        decode_json(text, "actions") if text.startswith("[") else _parse_short_form(text)
    )


def _parse_short_form(text: str) -> list[dict[str, Any]]:
    """`view, Open, https://example.org; http, Close, url=…, method=PUT`"""
    actions: list[dict[str, Any]] = [{}]
    place = 0
    for match in _FIELD.finditer(text):
        name, double, single, plain, separator = match.groups()
        quoted = double if double is not None else single
        value = plain.strip() if quoted is None else re.sub(r"""\\(["'])""", r"\1", quoted)
        action = actions[-1]
        group, _, key = (name or "").partition(".")
        if group.lower() in _MAPS and key:
            action.setdefault(group.lower(), {})[key] = value
        elif name:
            if name.lower() not in (*_TEXTS, "clear"):
                raise InvalidInput(f"actions has the unknown key {name[:50]!a}")
            action[name.lower()] = value
        elif value and place < len(_BARE):
            is_value = place == 2 and action.get("action", "").lower() == "copy"
            action["value" if is_value else _BARE[place]] = value
        elif value:
            raise InvalidInput(
                f"actions has {value[:50]!a} where it needs key=value; quote any , or ;"
            )
        place += 1
        if separator == ";":
            actions.append({})
            place = 0
    return [action for action in actions if action]


def checked(given: Any) -> list[dict[str, Any]]:
    """The actions with only known keys, of the right types.

    One value of the wrong type makes ntfy's iOS app discard the whole answer to a poll.
    """
    if not isinstance(given, list) or not all(isinstance(each, dict) for each in given):
        raise InvalidInput("actions must be a list of objects")
    if len(given) > MOST_ACTIONS:
        raise InvalidInput(f"actions may have {MOST_ACTIONS} items")
    return [_checked_one(each) for each in given]


def _checked_one(given: dict[str, Any]) -> dict[str, Any]:
    action: dict[str, Any] = {
        name: mended(given[name])
        for name in _TEXTS
        if given.get(name) and isinstance(given[name], str)
    }
    kind = action["action"] = action.get("action", "").lower()
    if kind not in _NEEDS:
        raise InvalidInput(f"actions must each be one of: {', '.join(_NEEDS)}")
    for needed in ("label", _NEEDS[kind]):
        if not action.get(needed, "").strip():
            raise InvalidInput(f"actions of the kind {kind} need a {needed}")
    if "method" in action:
        action["method"] = action["method"].upper()
        if "body" in action and action["method"] in {"GET", "HEAD"}:
            raise InvalidInput("actions can have no body with GET or HEAD")
    for name in _MAPS:
        if isinstance(given.get(name), dict) and given[name]:
            action[name] = {mended(key): mended(str(value)) for key, value in given[name].items()}
    action["clear"] = str(given.get("clear")).lower() in {"1", "yes", "true"}
    return action
