"""Matching the names that a sender used to a schema's fields, in any case."""

from functools import lru_cache
from typing import Any

from marshmallow import Schema, ValidationError, fields
from werkzeug.datastructures import MultiDict

from shared.errors import InvalidInput
from shared.http.decoding import decode_json, given_twice


@lru_cache(maxsize=256)
def _spellings(schema: Schema) -> dict[str, tuple[str, fields.Field[Any]]]:
    named = {field.data_key or name: field for name, field in schema.load_fields.items()}
    return {name.lower(): (name, field) for name, field in named.items()}


def listed_fields(schema: Schema) -> str:
    return ", ".join(name for name, _ in _spellings(schema).values())


def field_named(schema: Schema, name: str) -> fields.Field[Any] | None:
    found = _spellings(schema).get(name.removesuffix("[]").lower())
    return found[1] if found else None


def as_spelled_in(schema: Schema, given: dict[str, Any]) -> dict[str, Any]:
    """The same values, under the schema's own spelling. Where that is given too, it wins."""
    spellings = _spellings(schema)
    spelled: dict[str, Any] = {}
    for name, value in given.items():
        known = spellings.get(name.lower(), (name,))[0]
        if known == name:
            spelled[name] = value
        elif known not in given and not _would_lose_an_alert(schema, known, value):
            if known in spelled and spelled[known] != value:
                raise given_twice(known)
            spelled[known] = value
    return spelled


def _would_lose_an_alert(schema: Schema, name: str, value: Any) -> bool:
    """A sender's own `Priority` or `URL` may mean something else, and is no reason to refuse."""
    field = _spellings(schema)[name.lower()][1]
    return (
        getattr(schema, "mends_text", False) and not field.required and not is_valid(field, value)
    )


def is_valid(field: fields.Field[Any], value: Any) -> bool:
    try:
        field.deserialize(value)
    except (ValidationError, InvalidInput):
        return False
    return True


def form_fields(form: MultiDict[str, str], schema: Schema) -> dict[str, Any]:
    """A list field gathers its repeats. Any other may repeat only with the same value."""
    flat: dict[str, Any] = {}
    for given, values in form.lists():
        name, field = given.removesuffix("[]"), field_named(schema, given)
        if isinstance(field, fields.List):
            flat[name] = _items(values[0], name) if len(values) == 1 else values
        elif field and len(set(values)) > 1:
            raise given_twice(name)
        else:
            flat[name] = values[0]
    return as_spelled_in(schema, flat)


def _items(text: str, name: str) -> Any:
    is_json = text.startswith("[") and text.endswith("]")
    return decode_json(text, name) if is_json else text.split(",")
