"""What makes a read public: any origin may fetch it, and any cache may keep it for a moment."""

from datetime import datetime

from flask import Response, request

from services.announcements.public.queries import next_change
from shared.clock import now
from shared.runtime import settings

_READS = {"GET", "HEAD"}


def cacheable(response: Response, as_of: datetime) -> Response:
    seconds = settings().cache_ttl
    if change := next_change(as_of):
        seconds = max(0, min(seconds, int((change - now()).total_seconds())))
    response.headers["Cache-Control"] = f"public, max-age={seconds}"
    response.add_etag()
    if request.if_none_match.contains_weak(response.get_etag()[0] or ""):
        response.status_code = 304
    return response


def allow_any_origin(response: Response) -> Response:
    if request.headers.get("Access-Control-Request-Method", request.method) in _READS:
        response.headers["Access-Control-Allow-Origin"] = "*"
        response.headers["Access-Control-Expose-Headers"] = "ETag"
        if request.method == "OPTIONS":
            response.headers["Access-Control-Allow-Methods"] = "GET, HEAD"
            response.headers["Access-Control-Allow-Headers"] = "*"
    return response
