from typing import Any

from flask import Response

from services.announcements.feeds import formats
from services.announcements.public import queries
from services.announcements.public.caching import allow_any_origin, cacheable
from services.announcements.public.schemas import TagQuery
from shared.clock import now
from shared.http.address import public_url
from shared.http.blueprint import Blueprint

_ATOM = "application/atom+xml"
_CALENDAR = "text/calendar"

blueprint = Blueprint("Feeds", __name__, url_prefix="/v1/announcements")
blueprint.after_request(allow_any_origin)


@blueprint.get("/feed.atom")
@blueprint.query(TagQuery)
@blueprint.response(200, {"type": "string"}, content_type=_ATOM)
def feed(query: dict[str, Any]) -> Response:
    """The newest 100 live announcements, as Atom."""
    moment = now()
    found = queries.list_announcements(moment, limit=100, **query)
    body = formats.atom(found, public_url(), query.get("tag"))
    return cacheable(Response(body, mimetype=_ATOM), moment)


@blueprint.get("/calendar.ics")
@blueprint.query(TagQuery)
@blueprint.response(200, {"type": "string"}, content_type=_CALENDAR)
def calendar(query: dict[str, Any]) -> Response:
    """The windows of the newest 500 announcements that have started, as iCalendar."""
    moment = now()
    found = queries.list_announcements(moment, archived=True, limit=500, **query)
    return cacheable(Response(formats.calendar(found, public_url()), mimetype=_CALENDAR), moment)
