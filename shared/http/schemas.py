"""The base schemas for input, and the answers that every service gives."""

from collections.abc import Iterator, Mapping
from typing import Any

from marshmallow import EXCLUDE, Schema, ValidationError, fields, missing, post_load

from shared.errors import InvalidInput
from shared.http.field_names import listed_fields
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


class SparseInput(Input):
    """For a busy route with many optional fields, since marshmallow is slow over absent ones.

    Valid input goes straight to its fields, so a subclass can have no hooks and no renamed fields.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._loaded_even_if_absent = {
            name: missing
            for name, field in self.load_fields.items()
            if field.required or field.load_default is not missing
        }

    def load(self, data: Any, **options: Any) -> Any:
        if not isinstance(data, dict) or self.many or self.partial or any(options.values()):
            return super().load(data, **options)
        loaded = {}
        try:
            for name, given in (self._loaded_even_if_absent | data).items():
                field = self.load_fields.get(name)
                if field and (value := field.deserialize(given)) is not missing:
                    loaded[name] = value
        except (ValidationError, InvalidInput):
            return super().load(data)  # It reports every problem, in the fields' order.
        return loaded


class Update(Input):
    """Changes only the fields that are sent. To send only unknown ones is a mistake."""

    @post_load(pass_original=True)
    def _require_a_field(self, changes: dict[str, Any], given: Any, **_: Any) -> dict[str, Any]:
        if given and not changes:
            raise self.nothing_to_change()
        return changes

    def nothing_to_change(self) -> InvalidInput:
        return InvalidInput(f"nothing to change; send at least one of: {listed_fields(self)}")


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
