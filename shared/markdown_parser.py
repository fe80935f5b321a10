"""Parsing and sanitising Markdown, for `shared.markdown`.

Anyone who can send can write it, and a few kilobytes can be made to take seconds or to expand to
megabytes. So there is a budget, and a text that exceeds it is shown as plain text.
"""

import re
from collections.abc import Sequence
from html import escape
from typing import Any

import nh3
from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.rules_inline import StateInline, linkify
from markdown_it.token import Token
from markdown_it.utils import OptionsDict

_MOST_STEPS = 20_000
_MOST_TABLE_CELLS = 10_000
_MOST_LINK_CHARACTERS = 200_000
_MOST_BARE_URLS = 500

_WEB_SCHEME = re.compile("https?$", re.IGNORECASE)


class _OverBudget(Exception):
    pass


def _count_step(state: Any, *_: object) -> bool:
    """A parser rule that matches nothing, and is tried before every other."""
    state.env["steps"] += 1
    if state.env["steps"] > _MOST_STEPS:
        raise _OverBudget
    return False


def _link_bare_url(state: StateInline, silent: bool) -> bool:
    """Reading a URL costs many times an ordinary step, so those past the limit stay text."""
    if not state.src.startswith("://", state.pos) or not _WEB_SCHEME.search(state.pending[-5:]):
        return False
    state.env["bare_urls"] += 1
    return state.env["bare_urls"] <= _MOST_BARE_URLS and linkify(state, silent)


def _align_cells(state: Any) -> None:
    """The parser aligns a column with a style attribute, which the sanitiser would remove."""
    for token in state.tokens:
        if style := token.attrs.pop("style", None):
            token.attrs["align"] = style.removeprefix("text-align:")


def _image_as_link(renderer: RendererHTML, tokens: Sequence[Token], index: int, *_: Any) -> str:
    source = str(tokens[index].attrs["src"])
    return f'<a href="{escape(source)}">{escape(tokens[index].content or source)}</a>'


# Raw HTML is shown as text. Images become links, so that reading a message calls no other host.
_parser = MarkdownIt("commonmark", {"html": False, "linkify": True})
_parser.enable(["table", "strikethrough"])
# The parser's other linkify rule stays off. It runs outside the budget, and it guesses: it would
# take `backup.sh` and `README.md` for web addresses.
_parser.inline.ruler.at("linkify", _link_bare_url)
_parser.inline.ruler.enable("linkify")
_parser.core.ruler.push("align", _align_cells)
_parser.add_render_rule("image", _image_as_link)
_parser.block.ruler.before("table", "budget", _count_step)
_parser.inline.ruler.before("text", "budget", _count_step)


def to_html(markdown: str, breaks: bool) -> str:
    try:
        return _render(markdown, breaks)
    except _OverBudget:
        return f"<pre>{escape(markdown)}</pre>"


def _render(markdown: str, breaks: bool) -> str:
    _limit_tables(markdown)
    environment = {"steps": 0, "bare_urls": 0}
    tokens = _parser.parse(markdown, environment)
    # One long reference can be used thousands of times.
    attributes = (
        value for block in tokens for each in block.children or () for value in each.attrs.values()
    )
    if sum(len(str(value)) for value in attributes) > _MOST_LINK_CHARACTERS:
        raise _OverBudget
    options = OptionsDict(_parser.options)  # type: ignore[arg-type]
    options.breaks = breaks
    html: str = _parser.renderer.render(tokens, options, environment)
    return nh3.clean(
        # Punycode in a link can decode to a lone surrogate, which is not valid UTF-8.
        html.encode(errors="replace").decode(),
        url_schemes={"http", "https", "mailto"},
        link_rel="noopener noreferrer nofollow",
    )


def _limit_tables(markdown: str) -> None:
    """Count cells before parsing: the parser pads each row to full width, and counts no step."""
    cells = width = 0
    for line in re.split("\r\n|\r|\n", markdown):
        width = max(width, line.count("|")) if line.strip(" \t") else 0
        cells += width
    if cells > _MOST_TABLE_CELLS:
        raise _OverBudget
