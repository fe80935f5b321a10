"""The one place where users' Markdown becomes HTML."""

from functools import lru_cache

from shared.concurrency import BlockingCalls
from shared.runtime import per_app


@per_app
def _renderer() -> BlockingCalls:
    return BlockingCalls(threads=1)


@lru_cache(maxsize=256)
def render_html(markdown: str, breaks: bool = False) -> str:
    """With `breaks`, every newline is a line break, as the sender of a notification means it."""
    from shared.markdown_parser import to_html  # Its libraries take 2 MB in each worker.

    return _renderer().run(lambda: to_html(markdown, breaks))
