"""Where a page's links lead."""

from typing import NamedTuple
from urllib.parse import urlencode

from flask import request

from shared.runtime import settings


class Links(NamedTuple):
    # The URL of Hearye's root, which may be relative to the page. It ends in a slash.
    root: str
    # The language that every link names, if any.
    lang: str

    def to(self, path: str, **query: str | int | None) -> str:
        given = {name: value for name, value in {"lang": self.lang, **query}.items() if value}
        return self.root + path + (f"?{urlencode(sorted(given.items()))}" if given else "")


def way_to_root() -> str:
    """Hearye's root. Without BASE_URL it is relative, so it works if a proxy strips a sub-path."""
    if settings().base_url:
        return f"{settings().base_path}/"
    # The routed path has lost any trailing slash, which the browser still counts.
    asked: str = request.environ.get("RAW_URI", request.path).partition("?")[0]
    return "../" * (asked.count("/") - 1) or "./"
