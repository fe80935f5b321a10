"""The base schemas for input, and the answers that every service gives."""

from collections.abc import Iterator, Mapping
from typing import Any

from marshmallow import EXCLUDE, Schema, fields, post_load

from shared.errors import InvalidInput
from shared.http.fields import Choice


class Input(Schema):
    """Ignores unknown fields, so that a whole record can be sent back."""

    error_messages = {"type": "must be an object"}

    class Meta:
        unknown = EXCLUDE


class Update(Input):
    """Changes only the fields that are sent, and needs at least one."""

    @post_load
    def _require_a_field(self, changes: dict[str, Any], **_: Any) -> dict[str, Any]:
        if not changes:
            known = ", ".join(field.data_key or name for name, field in self.load_fields.items())
            raise InvalidInput(f"nothing to change; send at least one of: {known}")
        return changes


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
