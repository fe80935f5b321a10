"""The HTML that a service writes itself: mails, and the pages that their links open."""

from functools import cache
from pathlib import Path
from typing import Any

from flask import Response
from jinja2 import Environment, FileSystemLoader, StrictUndefined

_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "form-action 'self'; frame-ancestors 'none'"
)


@cache
def _environment() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent)
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)


def render(name: str, **values: Any) -> str:
    return _environment().get_template(name).render(values)


def prompt_page(
    heading: str,
    text: str = "",
    button: str = "",
    status: int = 200,
    language: str = "en",
    link: tuple[str, str] | None = None,
) -> Response:
    """A page for a link in a mail. Mail scanners open links, so only its button's POST may act."""
    page = render(
        "prompt.html", heading=heading, text=text, button=button, language=language, link=link
    )
    headers = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer"}
    return Response(page, status, headers, mimetype="text/html")
