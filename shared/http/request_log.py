"""One log line, and one count, for each request. No query string is logged: tokens travel there."""

import re
import secrets
import time
from urllib.parse import quote

from flask import Request, Response

from shared import logs, metrics
from shared.http.address import client_address

STARTED = "hearye.started"

# To know a file's path is to have the file.
_SECRET_PATHS = "/file/"
_REQUEST_ID = re.compile(r"[\w-]{1,64}", re.ASCII)


def record(service: str, request: Request, response: Response) -> None:
    seconds = time.perf_counter() - request.environ[STARTED]
    given = request.environ.get("HTTP_X_REQUEST_ID", "")
    request_id = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(16)
    response.headers.add("X-Request-Id", request_id)
    route = request.url_rule.rule if request.url_rule else "none"
    metrics.count_request(service, request.method, route, response.status_code, seconds)
    logs.write_request(
        {
            "service": service,
            "client": quote(client_address(), safe=":"),
            "method": request.method,
            "path": route if request.path.startswith(_SECRET_PATHS) else quote(request.path),
            "status": response.status_code,
            "ms": round(seconds * 1000, 1),
            "request_id": request_id,
        }
    )
