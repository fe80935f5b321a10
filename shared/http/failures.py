"""The one error handler: every failure leaves as JSON."""

import logging
from http import HTTPStatus

from flask import Response, current_app, g, jsonify, request
from werkzeug import exceptions

from shared.errors import HearyeError, TryLater

log = logging.getLogger(__name__)


def respond_to_failure(error: Exception) -> Response:
    status, cause, headers = _explain(error)
    body: dict[str, object] = {"error": cause}
    blueprint = current_app.blueprints.get(request.blueprint or "")
    if g.get("speaks_gotify") or getattr(blueprint, "speaks_gotify", False):
        body = {"error": HTTPStatus(status).phrase, "errorCode": status, "errorDescription": cause}
    if status == 401:
        headers["WWW-Authenticate"] = 'Bearer realm="hearye"'
    response = jsonify(body)
    response.status_code = status
    response.headers.update(headers)
    return response


def _explain(error: Exception) -> tuple[int, str, dict[str, str]]:
    match error:
        case TryLater():
            return error.status, str(error), {"Retry-After": str(error.retry_after)}
        case HearyeError():
            return error.status, str(error), {}
        case exceptions.MethodNotAllowed():
            allowed = ", ".join(sorted(error.valid_methods or ()))
            return 405, f"this route takes {allowed}", {"Allow": allowed}
        case exceptions.NotFound():
            return 404, "no such route or id", {}
        case exceptions.HTTPException(code=int(status)) if status < 500:
            return status, error.description or error.name, {}
    log.error("unexpected failure in %s", request.endpoint, exc_info=error)
    return 500, "internal error; the server's log has the details", {}
