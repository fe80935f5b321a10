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
    # The languages that public announcements are written in.
    written: tuple[str, ...]
    # The `$page_language` in nginx.conf under which nginx may cache the page. Empty if it may not.
    cached_as: str


def choose_language(change: int | None) -> Choice:
    """`change`, from `last_change()`, says whether the cached list of languages is still good."""
    own = settings().site_language
    written = {own, *kept(("languages",), queries.translated_languages, change).value}
    # For a site in pt-BR, a reader of pt gets the site's own language.
    offered = written | (set(LANGUAGES) - {_first_part(own)})
    named = query_value("lang")
    accepted = [tag for tag, quality in request.accept_languages if quality > 0]
    language = languages.nearest(named.split(",") if named else accepted, offered) or own
    # nginx keeps one copy for all of `pt`, which must be the page that a reader of plain `pt` gets.
    stem = _first_part(language)
    is_usual = languages.nearest([stem], offered) == language
    cached_as = "named" if named else stem if is_usual else ""
    return Choice(language, bool(named), tuple(sorted(written)), cached_as)


def _first_part(tag: str) -> str:
    return tag.partition("-")[0]
