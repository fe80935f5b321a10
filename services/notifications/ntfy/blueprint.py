"""Routes are declared under `/ntfy`. `protocol.py` sends requests at the root to them too."""

from flask import Response, request

from shared.http.blueprint import Blueprint

PREFIX = "/ntfy"
# No cookie is ever a credential here, so any page may call, as it may with ntfy.
ANY_ORIGIN = {"Access-Control-Allow-Origin": "*"}


def new_blueprint(name: str) -> Blueprint:
    blueprint = Blueprint(name, __name__, url_prefix=PREFIX)
    blueprint.after_request(_allow_any_origin)
    return blueprint


def _allow_any_origin(response: Response) -> Response:
    response.headers.update(ANY_ORIGIN)
    if request.method == "OPTIONS":
        response.headers["Access-Control-Allow-Methods"] = "GET, PUT, POST, DELETE"
        # Browsers do not count Authorization among the headers that `*` allows.
        response.headers["Access-Control-Allow-Headers"] = "*, Authorization"
    return response
