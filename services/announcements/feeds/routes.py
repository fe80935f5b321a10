from typing import Any

from flask import Response

from services.announcements.feeds import formats
from services.announcements.public import queries
from services.announcements.public.caching import allow_any_origin, cacheable
from services.announcements.public.schemas import TagQuery
from shared.http.address import public_url
from shared.http.blueprint import Blueprint

_ATOM = "application/atom+xml"
_CALENDAR = "text/calendar"

blueprint = Blueprint("Feeds", __name__, url_prefix="/v1/announcements")
blueprint.after_request(allow_any_origin)


@blueprint.get("/feed.atom")
@cacheable
@blueprint.query(TagQuery)
@blueprint.response(200, {"type": "string"}, content_type=_ATOM)
def feed(query: dict[str, Any]) -> Response:
    """The newest 100 live announcements, as Atom."""
    found = queries.list_announcements(limit=100, **query)
    body = formats.atom(found, public_url(), query.get("tag"))
    return Response(body, mimetype=_ATOM)


@blueprint.get("/calendar.ics")
@cacheable
@blueprint.query(TagQuery)
@blueprint.response(200, {"type": "string"}, content_type=_CALENDAR)
def calendar(query: dict[str, Any]) -> Response:
    """The windows of the newest 500 announcements that have started, as iCalendar."""
    found = queries.list_announcements(archived=True, limit=500, **query)
    return Response(formats.calendar(found, public_url()), mimetype=_CALENDAR)
