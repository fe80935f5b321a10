"""The one place where users' Markdown becomes HTML."""

from collections.abc import Sequence
from functools import lru_cache
from html import escape
from typing import Any

import nh3
from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token

# Raw HTML is shown as text. Images become links, so that reading a message calls no other host.
_renderer = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])


def _image_as_link(renderer: RendererHTML, tokens: Sequence[Token], index: int, *_: Any) -> str:
    source = str(tokens[index].attrs["src"])
    return f'<a href="{escape(source)}">{escape(tokens[index].content or source)}</a>'


_renderer.add_render_rule("image", _image_as_link)


@lru_cache(maxsize=256)
def render_html(markdown: str) -> str:
    return nh3.clean(
        _renderer.render(markdown),
        url_schemes={"http", "https", "mailto"},
        link_rel="noopener noreferrer nofollow",
    )
