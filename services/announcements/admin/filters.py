"""Reading `filter[FIELD]=v` and `filter[FIELD-OP]=v`, and the other spellings of a query."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress

from marshmallow import ValidationError

from services.announcements.admin.queries import COLUMNS, OPERATORS, Filter
from services.announcements.fields import Level
from shared.errors import InvalidInput
from shared.http.decoding import given_twice
from shared.http.fields import Text, Time, Whole, Worded
from shared.http.schemas import describe

# The admin API follows that of AnimeThemes, where a query may name the type of record that it is
# about, as in `sort[announcement]`. Announcements are the only type here, so the name is dropped.
_SCOPE = re.compile(r"^(filter|sort|include)\[announcements?](?=\[|$)")


def without_scope(query: Iterable[tuple[str, str]]) -> dict[str, str]:
    """`sort[announcement]` as `sort`, and `filter[announcement][level]` as `filter[level]`."""
    plain: dict[str, str] = {}
    for given, value in query:
        name = _SCOPE.sub(r"\1", given.lower().removesuffix("[]"))
        if not value or not name.startswith(("filter[", "sort", "include")):
            continue
        if name.startswith("sort["):
            raise InvalidInput(f"{given[:50]!a} is not known; write sort=FIELD or sort=-FIELD")
        if plain.setdefault(name, value) != value:
            raise given_twice(name)
    return plain


def read_filters(query: Mapping[str, str]) -> list[Filter]:
    return [
        _read_filter(match[1], value)
        for name, value in without_scope(query.items()).items()
        if (match := re.fullmatch(r"filter\[(.*)]", name, re.DOTALL))
        and match[1] != "status"
        and value.strip()
    ]


def _read_filter(name: str, text: str) -> Filter:
    field, _, operator = name.partition("-")
    if field not in COLUMNS:
        known = ", ".join([*COLUMNS, "status"])
        raise InvalidInput(f"filter has the unknown field {field[:50]!a}; known: {known}")
    if operator and operator not in OPERATORS:
        known = ", ".join(OPERATORS)
        raise InvalidInput(f"filter has the unknown operator {operator[:50]!a}; known: {known}")
    kind, operator = _kind_of(field), operator or "eq"
    if operator.endswith("like") and not isinstance(kind, Text):
        raise InvalidInput(f"filter[{name}] needs a text field: content, title or author")
    try:
        if "," in text and operator in {"eq", "ne", "not"}:
            return Filter(field, operator, _alternatives(kind, text))
        return Filter(field, operator, kind.deserialize(text))
    except ValidationError as error:
        raise InvalidInput(f"filter[{name}] {describe(error.messages)}") from None


def _alternatives(kind: Worded, text: str) -> tuple[object, ...]:
    """Each value between the commas. A comma may also belong to a text, or to a time's seconds."""
    parts = [part for part in text.split(",") if part.strip()]
    if isinstance(kind, Text):
        return (kind.deserialize(text), *parts)
    with suppress(ValidationError):
        return (kind.deserialize(text),)
    return tuple(kind.deserialize(part) for part in parts or [text])


def _kind_of(field: str) -> Worded:
    if field.endswith("_at"):
        return Time()
    if field == "level":
        return Level(bounded=False)
    return Whole() if field == "announcement_id" else Text(2000)
