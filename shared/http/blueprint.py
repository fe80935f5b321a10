"""The blueprint that routes are declared on: flask-smorest's, reading through our reader."""

import functools
import re
from collections.abc import Callable
from typing import Any

import flask_smorest
from marshmallow import Schema, ValidationError

from shared.errors import InvalidInput
from shared.http.reader import has_body, read_body, read_query
from shared.http.schemas import Update, describe
from shared.released import BlueprintFlags, moved_from

View = Callable[..., Any]


def load(schema: Schema, given: dict[str, Any]) -> dict[str, Any]:
    try:
        loaded: dict[str, Any] = schema.load(given)
    except ValidationError as error:
        raise InvalidInput(describe(error.messages)) from None
    return loaded


def load_body(schema: Schema, given: dict[str, Any]) -> dict[str, Any]:
    """As `load`. A body with no stated length never arrives, so the error says when none did."""
    try:
        if not given and isinstance(schema, Update) and not has_body():
            raise schema.nothing_to_change()
        return load(schema, given)
    except InvalidInput as error:
        if has_body() or not re.search("is required|nothing to change", str(error)):
            raise
        raise InvalidInput(
            f"no body arrived (one needs Content-Length, or chunked encoding): {error}"
        ) from None


def documented(view: View, **operation: Any) -> View:
    """Add to a view's OpenAPI operation without wrapping the view again."""
    return _document_only(Blueprint.doc(**operation), view)


def _document_only(decorate: Callable[[View], Any], view: View) -> View:
    vars(view)["_apidoc"] = decorate(view)._apidoc
    return view


class _Parser:
    """The part of a webargs parser that flask-smorest calls."""

    DEFAULT_VALIDATION_STATUS = 400

    def use_args(self, schema_class: type[Schema], location: str) -> Callable[[View], View]:
        schema = schema_class()

        def decorate(view: View) -> View:
            @functools.wraps(view)
            def parsing(*args: Any, **kwargs: Any) -> Any:
                if location == "query":
                    return view(*args, load(schema, read_query(schema)), **kwargs)
                return view(*args, load_body(schema, read_body(schema)), **kwargs)

            return parsing

        return decorate


class Blueprint(flask_smorest.Blueprint, BlueprintFlags):
    ARGUMENTS_PARSER = _Parser()

    def body(self, schema: type[Schema], required: bool = True) -> Callable[[View], View]:
        """Pass the view its validated body."""
        example = getattr(schema, "example", None)
        decorate: Callable[[View], View] = self.arguments(
            schema, required=required, example=example
        )
        return decorate

    def query(self, schema: type[Schema]) -> Callable[[View], View]:
        """Pass the view its validated query."""
        decorate: Callable[[View], View] = self.arguments(schema, location="query")
        return decorate

    def reads_own_body(self, *schemas: type[Schema]) -> Callable[[View], View]:
        """Document the body of a view that must look at the request before it validates."""
        shape = schemas[0] if len(schemas) == 1 else {"anyOf": list(schemas)}
        content = {"schema": shape, "example": getattr(schemas[0], "example", None)}
        body = {"required": True, "content": {"application/json": content}}
        return lambda view: documented(view, requestBody=body)

    def writes_own_response(
        self, status: int, schema: type[Schema], description: str = "OK"
    ) -> Callable[[View], View]:
        """Document an answer of a view that returns a `Response`, without wrapping the view."""
        decorate = self.alt_response(status, schema=schema, description=description, success=True)
        return functools.partial(_document_only, decorate)


__getattr__ = moved_from(__name__)
