"""Where a page's links lead."""

from typing import NamedTuple
from urllib.parse import urlencode

from flask import request

from shared.runtime import settings


class Links(NamedTuple):
    # What leads from the page to Hearye's root. It ends in a slash.
    root: str
    # The language that every link names, if any.
    lang: str

    def to(self, path: str, **query: str | int | None) -> str:
        given = {name: value for name, value in {"lang": self.lang, **query}.items() if value}
        return self.root + path + (f"?{urlencode(sorted(given.items()))}" if given else "")


def way_to_root() -> str:
    """Without BASE_URL it is relative, which holds behind a proxy that strips a sub-path."""
    if settings().base_url:
        return f"{settings().base_path}/"
    # The routed path has lost any trailing slash, which the browser still counts.
    asked: str = request.environ.get("RAW_URI", request.path).partition("?")[0]
    return "../" * (asked.count("/") - 1) or "./"
