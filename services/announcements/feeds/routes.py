from collections.abc import Sequence
from typing import Any

from flask import Response

from services.announcements.public import queries
from services.announcements.public.caching import allow_any_origin, cacheable
from services.announcements.public.schemas import FeedQuery
from shared.http.address import public_url
from shared.http.blueprint import Blueprint
from shared.labels import label_language, labels_in
from shared.runtime import settings

_ATOM = "application/atom+xml"
_CALENDAR = "text/calendar"

blueprint = Blueprint("Feeds", __name__, url_prefix="/v1/announcements")
blueprint.after_request(allow_any_origin)


def _name(wanted: Sequence[str]) -> str:
    heading = labels_in(label_language(wanted))["announcements"]
    return f"{settings().site_name}: {heading}" if settings().site_name else heading


@blueprint.get("/feed.atom")
@cacheable
@blueprint.query(FeedQuery)
@blueprint.response(200, {"type": "string"}, content_type=_ATOM)
def feed(query: dict[str, Any]) -> Response:
    """The newest 100 live and upcoming announcements, as Atom."""
    from services.announcements.feeds import formats  # Its libraries take 3 MB.

    tag, wanted = query.get("tag"), query.get("lang", ())
    found = queries.list_announcements(upcoming=True, limit=100, tag=tag)
    body = formats.atom(found, public_url(), tag, wanted, _name(wanted), settings().site_name)
    return Response(body, mimetype=_ATOM)


@blueprint.get("/calendar.ics")
@cacheable
@blueprint.query(FeedQuery)
@blueprint.response(200, {"type": "string"}, content_type=_CALENDAR)
def calendar(query: dict[str, Any]) -> Response:
    """The windows of the newest 500 announcements that are public, as iCalendar."""
    from services.announcements.feeds import formats

    tag, wanted = query.get("tag"), query.get("lang", ())
    found = queries.list_announcements(archived=True, upcoming=True, limit=500, tag=tag)
    body = formats.calendar(found, public_url(), wanted, _name(wanted))
    return Response(body, mimetype=_CALENDAR)
