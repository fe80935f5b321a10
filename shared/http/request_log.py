"""One log line, and one count, for each request. No query string is logged: tokens travel there."""

import logging
import re
import secrets
import time
from urllib.parse import quote

from flask import Response, current_app, g, request

from shared import metrics
from shared.http.address import client_address

_REQUEST_ID = re.compile(r"[\w-]{1,64}", re.ASCII)

log = logging.getLogger("request")


def begin() -> None:
    g.started = time.perf_counter()


def finish(response: Response) -> Response:
    seconds = time.perf_counter() - g.get("started", time.perf_counter())
    given = request.headers.get("X-Request-Id", "")
    request_id = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(16)
    response.headers["X-Request-Id"] = request_id
    route = request.url_rule.rule if request.url_rule else "none"
    metrics.count_request(current_app.name, request.method, route, response.status_code, seconds)
    log.info(
        "request",
        extra={
            "fields": {
                "service": current_app.name,
                "client": quote(client_address(), safe=":"),
                "method": request.method,
                "path": quote(request.path),
                "status": response.status_code,
                "ms": round(seconds * 1000, 1),
                "request_id": request_id,
            }
        },
    )
    return response
