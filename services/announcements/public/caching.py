"""What makes a read public: any origin may fetch it, and any cache may keep it for a moment."""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Generic, TypeVar

from flask import Response, request
from werkzeug.http import generate_etag

from services.announcements.public.queries import last_change, next_change
from shared.clock import now
from shared.http.address import public_url
from shared.http.blueprint import View
from shared.runtime import per_app, settings

_READS = {"GET", "HEAD"}
# Pruning deletes records and events without leaving an event, so no answer is reused for long.
_LONGEST_REUSE = timedelta(seconds=10)
_MOST_ANSWERS = 64

T = TypeVar("T")


@dataclass(frozen=True)
class Kept(Generic[T]):
    value: T
    as_of_change: int | None
    made_at: datetime
    changes_at: datetime | None

    def holds(self, change: int | None) -> bool:
        ends = self.made_at + _LONGEST_REUSE
        return change == self.as_of_change and now() < min(ends, self.changes_at or ends)


@per_app
def _answers() -> dict[Hashable, Kept[Any]]:
    return {}


def kept(key: Hashable, make: Callable[[], T], change: int | None) -> Kept[T]:
    """The cached result of `make`, made again if `change`, from `last_change()`, has moved on."""
    answers = _answers()
    answer = answers.get(key)
    if not answer or not answer.holds(change):
        moment = now()
        answer = Kept(make(), change, moment, next_change(moment))
        if len(answers) >= _MOST_ANSWERS:
            answers.clear()
        answers[key] = answer
    return answer


def cacheable(view: View) -> View:
    """Add the caching headers, and reuse the last answer for as long as nothing has changed."""

    @functools.wraps(view)
    def caching(*args: Any, **kwargs: Any) -> Response:
        return reused(lambda: view(*args, **kwargs), last_change())

    return caching


def reused(
    respond: Callable[[], Response], change: int | None, variant: Hashable = None
) -> Response:
    """A cached response with its headers. `variant` is what it depends on besides its address."""

    def make() -> tuple[bytes, str, str]:
        made = respond()
        return made.data, made.content_type, generate_etag(made.data)

    address = (public_url(), request.path, request.environ.get("QUERY_STRING", ""))
    answer = kept((*address, variant), make, change)
    body, content_type, etag = answer.value
    seconds = settings().cache_ttl
    if answer.changes_at:
        seconds = max(0, min(seconds, int((answer.changes_at - now()).total_seconds())))
    return Response(
        body,
        status=304 if request.if_none_match.contains_weak(etag) else 200,
        headers={"Cache-Control": f"public, max-age={seconds}", "ETag": f'"{etag}"'},
        content_type=content_type,
    )


def allow_any_origin(response: Response) -> Response:
    if request.headers.get("Access-Control-Request-Method", request.method) in _READS:
        response.headers["Access-Control-Allow-Origin"] = "*"
        response.headers["Access-Control-Expose-Headers"] = "ETag"
        if request.method == "OPTIONS":
            response.headers["Access-Control-Allow-Methods"] = "GET, HEAD"
            response.headers["Access-Control-Allow-Headers"] = "*"
    return response
