"""The one error handler: every failure leaves as JSON."""

import logging

from flask import Response, jsonify, request
from werkzeug import exceptions

from shared.errors import HearyeError, TryLater
from shared.http.protocols import current_protocol

log = logging.getLogger(__name__)


def respond_to_failure(error: Exception) -> Response:
    status, cause, headers = _explain(error)
    protocol = current_protocol()
    body = protocol.shape_error(status, cause) if protocol else {"error": cause}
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
