"""Which language a reader gets. A page depends on that one choice, and on no other header."""

from typing import NamedTuple

from flask import request

from services.announcements.page import queries
from services.announcements.public.caching import kept
from shared import languages
from shared.http.reader import query_value
from shared.labels import LANGUAGES
from shared.runtime import settings


class Choice(NamedTuple):
    language: str
    # Whether the address names it, in which case the page's links do too.
    is_named: bool
    # Those that announcements are written in.
    written: tuple[str, ...]
    # The `$page_language` under which nginx may keep the page. Empty if there is none.
    stands_for: str


def choose_language() -> Choice:
    own = settings().site_language
    written = {own, *kept(("languages",), queries.translated_languages).value}
    # For a site in pt-BR, a reader of pt gets the site's own language.
    offered = written | (set(LANGUAGES) - {_first_part(own)})
    named = query_value("lang")
    accepted = [tag for tag, quality in request.accept_languages if quality > 0]
    language = languages.nearest(named.split(",") if named else accepted, offered) or own
    stem = _first_part(language)
    stands_for = "named" if named else stem * (languages.nearest([stem], offered) == language)
    return Choice(language, bool(named), tuple(sorted(written)), stands_for)


def _first_part(tag: str) -> str:
    return tag.partition("-")[0]
