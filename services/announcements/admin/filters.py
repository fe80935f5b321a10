"""Reading `filter[FIELD]=v` and `filter[FIELD-OP]=v`."""

import re
from collections.abc import Mapping

from marshmallow import ValidationError

from services.announcements.admin.queries import COLUMNS, OPERATORS, Filter
from shared.errors import InvalidInput
from shared.http.fields import Text, Time, Whole, Worded
from shared.http.schemas import describe


def read_filters(query: Mapping[str, str]) -> list[Filter]:
    return [
        _read_filter(match[1], value)
        for name, value in query.items()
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
    kind = _kind_of(field)
    if operator.endswith("like") and not isinstance(kind, Text):
        raise InvalidInput(f"filter[{name}] needs a text field: content, title or author")
    try:
        return Filter(field, operator or "eq", kind.deserialize(text))
    except ValidationError as error:
        raise InvalidInput(f"filter[{name}] {describe(error.messages)}") from None


def _kind_of(field: str) -> Worded:
    if field.endswith("_at"):
        return Time()
    return Whole() if field in {"announcement_id", "level"} else Text(2000)
