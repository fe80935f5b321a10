"""The base schemas for input, and the answers that every service gives."""

from collections.abc import Iterator, Mapping
from typing import Any

from marshmallow import EXCLUDE, Schema, fields, post_load

from shared.errors import InvalidInput
from shared.http.fields import Choice


class Input(Schema):
    """Ignores unknown fields, so that a whole record can be sent back."""

    error_messages = {"type": "must be an object"}
    # For a body: a request that works, which the API's document shows.
    example: Mapping[str, Any] | None = None
    # For a body: whether the query gives the fields that it lacks.
    reads_query = False
    # For a body: whether bytes that are not text become U+FFFD, instead of a 400.
    mends_text = False

    class Meta:
        unknown = EXCLUDE


class Update(Input):
    """Changes only the fields that are sent. To send only unknown ones is a mistake."""

    @post_load(pass_original=True)
    def _require_a_field(self, changes: dict[str, Any], given: Any, **_: Any) -> dict[str, Any]:
        if given and not changes:
            raise self.nothing_to_change()
        return changes

    def nothing_to_change(self) -> InvalidInput:
        known = ", ".join(field.data_key or name for name, field in self.load_fields.items())
        return InvalidInput(f"nothing to change; send at least one of: {known}")


class RenderQuery(Input):
    render = Choice("html", metadata={"description": "Add the Markdown as sanitised HTML."})


class ConfirmationSchema(Schema):
    message = fields.String(required=True)


class NewTokenHolderSchema(Schema):
    id = fields.String(required=True)
    name = fields.String(required=True)
    token = fields.String(required=True)


def describe(problems: Any) -> str:
    """marshmallow's nested messages as `messages[2].title is required; ...`."""
    return "; ".join(list(_sentences(problems, ""))[:5])


def _sentences(problems: Any, path: str) -> Iterator[str]:
    if not isinstance(problems, Mapping):
        yield f"{path} {problems[0]}".strip()
        return
    for name, nested in problems.items():
        step = "" if name == "_schema" else f"[{name}]" if isinstance(name, int) else f".{name}"
        yield from _sentences(nested, (path + step).lstrip("."))
