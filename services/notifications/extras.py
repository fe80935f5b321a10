"""`extras`: any JSON that a sender attaches.

Its `client::display` and `client::notification` keys are another way to give a notification's
`markdown`, `url` and picture, so they are translated in both directions.
"""

import math
from typing import Any

from marshmallow import ValidationError, fields

from shared.http.decoding import decode_json
from shared.http.fields import Defaulting, is_web_address, mended

_MAX_DEPTH = 32
_DISPLAY = "client::display"
_NOTIFICATION = "client::notification"


class Extras(Defaulting, fields.Dict):
    """An object, or its JSON text as a form would carry it."""

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        extras = decode_json(value, "extras") if isinstance(value, str) else value
        if extras is not None and not isinstance(extras, dict):
            raise ValidationError("must be an object")
        return _storable(extras, depth=0)


def _storable(value: Any, depth: int) -> Any:
    if depth > _MAX_DEPTH:
        raise ValidationError(f"is nested more than {_MAX_DEPTH} levels deep")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValidationError("holds a number that is not finite")
    if isinstance(value, dict):
        return {mended(name): _storable(item, depth + 1) for name, item in value.items()}
    if isinstance(value, list):
        return [_storable(item, depth + 1) for item in value]
    return mended(value) if isinstance(value, str) else value


def implied_fields(extras: dict[str, Any] | None) -> dict[str, Any]:
    """The `markdown` and `url` that the extras ask for."""
    implied: dict[str, Any] = {}
    if _dig(extras, _DISPLAY, "contentType") == "text/markdown":
        implied["markdown"] = True
    if isinstance(url := _dig(extras, _NOTIFICATION, "click", "url"), str) and is_web_address(url):
        implied["url"] = url
    return implied


def with_fields(
    extras: dict[str, Any] | None, markdown: bool, url: str | None, picture: str | None = None
) -> dict[str, Any]:
    """The extras, with keys for `markdown`, `url` and a picture unless the sender set them."""
    whole = dict(extras or {})
    if markdown:
        _supply(whole, _DISPLAY, "contentType", "text/markdown")
    if url:
        _supply(whole, _NOTIFICATION, "click", {"url": url})
    if picture:
        _supply(whole, _NOTIFICATION, "bigImageUrl", picture)
    return whole


def _supply(extras: dict[str, Any], group: str, name: str, value: Any) -> None:
    if isinstance(given := extras.get(group, {}), dict) and name not in given:
        extras[group] = {**given, name: value}


def _dig(value: Any, *path: str) -> Any:
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
    return value
