"""The blueprint that routes are declared on: flask-smorest's, reading through our reader."""

import functools
from collections.abc import Callable
from typing import Any

import flask_smorest
from marshmallow import Schema, ValidationError

from shared.errors import InvalidInput
from shared.http.reader import read_body, read_query
from shared.http.schemas import describe

View = Callable[..., Any]


def load(schema: Schema, given: dict[str, Any]) -> dict[str, Any]:
    try:
        loaded: dict[str, Any] = schema.load(given)
    except ValidationError as error:
        raise InvalidInput(describe(error.messages)) from None
    return loaded


def documented(view: View, **operation: Any) -> View:
    """Add to a view's OpenAPI operation without wrapping the view again."""
    vars(view)["_apidoc"] = Blueprint.doc(**operation)(view)._apidoc
    return view


class _Parser:
    """The part of a webargs parser that flask-smorest calls."""

    DEFAULT_VALIDATION_STATUS = 400

    def use_args(self, schema_class: type[Schema], location: str) -> Callable[[View], View]:
        schema = schema_class()
        read = read_query if location == "query" else read_body

        def decorate(view: View) -> View:
            @functools.wraps(view)
            def parsing(*args: Any, **kwargs: Any) -> Any:
                return view(*args, load(schema, read(schema)), **kwargs)

            return parsing

        return decorate


class Blueprint(flask_smorest.Blueprint):
    ARGUMENTS_PARSER = _Parser()

    # Whether this blueprint's errors have Gotify's shape.
    speaks_gotify = False

    def body(self, schema: type[Schema], required: bool = True) -> Callable[[View], View]:
        """Pass the view its validated body."""
        decorate: Callable[[View], View] = self.arguments(schema, required=required)
        return decorate

    def query(self, schema: type[Schema]) -> Callable[[View], View]:
        """Pass the view its validated query."""
        decorate: Callable[[View], View] = self.arguments(schema, location="query")
        return decorate

    def reads_own_body(self, *schemas: type[Schema]) -> Callable[[View], View]:
        """Document the body of a view that must look at the request before it validates."""
        shape = schemas[0] if len(schemas) == 1 else {"anyOf": list(schemas)}
        body = {"required": True, "content": {"application/json": {"schema": shape}}}
        return lambda view: documented(view, requestBody=body)


class GotifyBlueprint(Blueprint):
    speaks_gotify = True
