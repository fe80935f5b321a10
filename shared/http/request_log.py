"""One log line, and one count, for each request. No query string is logged: tokens travel there."""

import re
import secrets
import time
from functools import lru_cache
from urllib.parse import quote

from flask import Request, Response

from shared import logs, metrics
from shared.http.address import client_address

STARTED = "hearye.started"

# Anyone who knows a file's path can fetch the file, so the path is not logged.
_SECRET_PATHS = "/file/"
_REQUEST_ID = re.compile(r"[\w-]{1,64}", re.ASCII)
_quoted = lru_cache(maxsize=256)(quote)


def record(service: str, request: Request, response: Response) -> None:
    seconds = time.perf_counter() - request.environ[STARTED]
    given = request.environ.get("HTTP_X_REQUEST_ID", "")
    request_id = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(16)
    response.headers.add("X-Request-Id", request_id)
    route = request.url_rule.rule if request.url_rule else "none"
    status = response.status_code
    metrics.count_request(service, request.method, route, status, seconds)
    logs.write_request(
        {
            "service": service,
            "client": _quoted(client_address(), ":"),
            "method": request.method,
            "path": route if request.path.startswith(_SECRET_PATHS) else _quoted(request.path),
            "status": status,
            "ms": round(seconds * 1000, 1),
            "request_id": request_id,
        }
    )
