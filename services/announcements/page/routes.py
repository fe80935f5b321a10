import re
from collections.abc import Callable
from math import ceil
from typing import Any, cast

from flask import Flask, Response
from flask.blueprints import BlueprintSetupState

from services.announcements.page import queries
from services.announcements.page.language import choose_language
from services.announcements.page.links import way_to_root
from services.announcements.page.rendering import content_policy, logo, render, source
from services.announcements.public.caching import cacheable, reused
from services.announcements.public.queries import last_change
from shared.errors import NotFound
from shared.http.blueprint import Blueprint
from shared.http.reader import query_value
from shared.models import MAX_ID
from shared.site_logo import LogoFile

blueprint = Blueprint("Page", __name__, url_prefix="/announcements")

_NUMBER = re.compile("[1-9][0-9]{0,18}")
_LAST_PAGE = 10**6
_LONGEST_TAG = 200


@blueprint.record_once
def _refuse_a_bad_logo_at_start(state: BlueprintSetupState) -> None:
    with cast(Flask, state.app).app_context():
        logo()


@blueprint.get("")
def overview() -> Response:
    return _page("overview.html", _overview)


def _overview() -> dict[str, Any]:
    tag, number = query_value("tag").lower(), query_value("page") or "1"
    page = int(number) if _NUMBER.fullmatch(number) else 0
    if not 1 <= page <= _LAST_PAGE or "\0" in tag or len(tag) > _LONGEST_TAG:
        raise NotFound("no such page")
    sections = queries.list_sections(tag, page)
    pages = max(1, *(ceil(each.total / queries.PAGE_SIZE) for each in sections))
    if page > pages:
        raise NotFound("no such page")
    tags = sorted({*queries.commonest_tags(), tag} - {""})
    return {"sections": sections, "tag": tag, "tags": tags, "page": page, "pages": pages}


# It takes any path, so that a mistyped link gets the 404 page, and not the API's JSON.
@blueprint.get("/<path:given>")
def single(given: str) -> Response:
    def read() -> dict[str, Any]:
        is_an_id = _NUMBER.fullmatch(given) and int(given) <= MAX_ID
        if not (found := is_an_id and queries.find_public(int(given))):
            raise NotFound("no such announcement")
        return {"announcement": found[0], "state": found[1]}

    return _page("single.html", read)


def _page(template: str, read: Callable[[], dict[str, Any]]) -> Response:
    change = last_change()
    choice, root = choose_language(change), way_to_root()
    try:
        response = reused(
            lambda: Response(render(template, choice, root, **read()), mimetype="text/html"),
            change,
            variant=(choice, root),
        )
    except NotFound:
        # The 404 page names no id, so an announcement under embargo looks like a missing one.
        response = Response(render("missing.html", choice, root), 404, mimetype="text/html")
    response.headers["Content-Language"] = choice.language
    response.headers["Content-Security-Policy"] = content_policy()
    response.headers["Referrer-Policy"] = "no-referrer"
    response.headers["X-Page-Language"] = choice.cached_as
    response.vary.add("Accept-Language")
    return response


@blueprint.get("/worker.js")
@cacheable
def service_worker() -> Response:
    return Response(source("worker.js"), mimetype="text/javascript")


@blueprint.get("/logo")
def site_logo() -> Response:
    if not isinstance(found := logo(), LogoFile):
        raise NotFound("SITE_LOGO is not a file")
    headers = {
        "Cache-Control": "public, max-age=3600",
        # An SVG that is opened by itself could otherwise run a script on this origin.
        "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
    }
    return Response(found.content, headers=headers, content_type=found.content_type)
