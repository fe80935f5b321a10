"""An announcement's Markdown, fitted into the page."""

import re

from markupsafe import Markup

from shared.clipping import clipped
from shared.markdown import render_html

# A whole tag, so that what looks like one inside an attribute is never taken for one.
_TAG = re.compile(r'<(/?)(\w+)(?:"[^"]*"|[^">])*>')
_SUMMARY_LENGTH = 200
# What scrolls must be reachable with the keyboard.
_FITTED = {
    "<table>": '<div class="table-frame" tabindex="0" dir="auto"><table>',
    "</table>": "</table></div>",
    "<pre>": '<pre class="log" tabindex="0" dir="ltr">',
    "<ul>": '<ul dir="auto">',
    "<ol>": '<ol dir="auto">',
    "<blockquote>": '<blockquote dir="auto">',
}


def prose(markdown: str, under_heading: int) -> Markup:
    """Markdown as HTML, with its headings moved down by `under_heading` levels to fit the page."""

    def fit(tag: re.Match[str]) -> str:
        if re.fullmatch("h[1-6]", tag[2]):
            return f"<{tag[1]}h{min(int(tag[2][1]) + under_heading, 6)}>"
        return _FITTED.get(tag[0], tag[0])

    return Markup(_TAG.sub(fit, render_html(markdown)))


def summary(markdown: str) -> str:
    """As one short line of plain text, for a link's preview."""
    text = " ".join(Markup(_TAG.sub("", render_html(markdown))).unescape().split())
    return clipped(text, _SUMMARY_LENGTH)
