"""A request's parameters. Each has several names, and may be a header or in the query."""

import re
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from flask import request

from services.notifications.ntfy import errors
from shared.http.decoding import decode_form
from shared.http.fields import mended
from shared.http.message_reader import header_text

_NAMES = {
    "message": "x-message message m",
    "title": "x-title title t",
    "priority": "x-priority priority prio p",
    "tags": "x-tags tags tag ta",
    "click": "x-click click",
    "icon": "x-icon icon",
    "attach": "x-attach attach a",
    "filename": "x-filename filename file f",
    "delay": "x-delay delay x-at at x-in in",
    "actions": "x-actions actions action",
    "markdown": "x-markdown markdown md",
    "template": "x-template template tpl",
    "email": "x-email x-e-mail email e-mail mail e",
    "call": "x-call call",
    "unifiedpush": "x-unifiedpush unifiedpush up",
    "sequence_id": "x-sequence-id sequence-id sid",
    "content_type": "content-type content_type",
    "poll": "x-poll poll po",
    "since": "x-since since si",
    "scheduled": "x-scheduled scheduled sched",
    "id": "x-id id",
    # Hearye's own.
    "repeat": "x-repeat repeat",
    "repeat_for": "x-repeat-for repeat-for repeat_for",
}
_EVERY_NAME = frozenset(" ".join(_NAMES.values()).split())
# Browsers and proxies send HTTP's own Priority header (RFC 9218), such as `u=1, i`.
_HTTP_PRIORITY = re.compile(r"u=\d(,\s*(i|\d))?|i")
_LEVELS = {"min": 1, "low": 2, "default": 3, "high": 4, "max": 5, "urgent": 5}
_LEVELS |= {str(level): level for level in range(1, 6)}

_UNITS = {"ms": 0.001, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60}
_UNITS |= {"h": 3600, "hour": 3600, "d": 86400, "day": 86400}
_AMOUNT = re.compile(
    r"([0-9]{1,9}(?:\.[0-9]{1,9})?) ?(ms|[smhd]|sec|second|min|minute|hour|day)"
    r"(?:(?<=[a-z]{3})s)?(?![a-z]) ?"
)


class Parameters:
    """A JSON body's keys beat headers, headers beat the query, and an empty value is absent."""

    def __init__(self, from_json: Mapping[str, Any] | None = None) -> None:
        self._from_json = from_json or {}
        query = decode_form(request.query_string, mends=lambda name: name.lower() in _EVERY_NAME)
        self._query = {name.lower(): value for name, value in query.items()}
        self._decoded: dict[str, str] = {}

    def __getitem__(self, field: str) -> str:
        if field not in self._decoded:
            self._decoded[field] = self._decode(field)
        return self._decoded[field]

    def _decode(self, field: str) -> str:
        names = _NAMES[field].split()
        found = (
            self._from_json.get(field, ""),
            *(_header(name) for name in names),
            *(self._query.get(name, "") for name in names),
        )
        return mended(next(filter(None, map(str.strip, found)), ""))

    def is_true(self, field: str) -> bool:
        return self[field].lower() in {"1", "yes", "true"}

    def items_of(self, field: str) -> list[str]:
        return [item.strip() for item in self[field].split(",") if item.strip()]


def _header(name: str) -> str:
    value = request.mimetype if name == "content-type" else header_text(name)
    return "" if name == "priority" and _HTTP_PRIORITY.fullmatch(value) else value


def level_of(text: str) -> int:
    text = text.lower().removesuffix(".0")
    if text not in _LEVELS:
        raise errors.refusal(
            errors.PRIORITY, "priority must be 1 to 5, or min, low, default, high, max or urgent"
        )
    return _LEVELS[text]


def duration_of(text: str) -> timedelta | None:
    """`90s`, `1h30m` or `2 days`."""
    text = text.lower()
    if not text or len(text) > 60 or _AMOUNT.sub("", text):
        return None
    seconds = sum(float(amount) * _UNITS[unit] for amount, unit in _AMOUNT.findall(text))
    return timedelta(seconds=min(seconds, 100 * 365 * 86400))
