"""Slack's incoming webhooks: text, blocks and attachments."""

import re
from functools import partial

from flask import Response

from services.notifications.hooks.formats.chat import Post, labelled, outside_code
from services.notifications.hooks.nodes import Node
from services.notifications.hooks.payloads import Payload
from services.notifications.hooks.wording import Report, lines
from services.notifications.records import Record

_CONTENT = {"text", "blocks", "attachments"}
_OPTIONS = {"channel", "username", "icon_emoji", "icon_url", "link_names", "mrkdwn", "parse"}
_OPTIONS |= {"thread_ts", "ts", "unfurl_links", "unfurl_media", "as_user", "response_type"}
_COLOURS = {"danger": "ff0000", "warning": "ffcc00", "good": "00ff00"}
_ANGLED = re.compile(r"<((?:[@#!]|https?://|mailto:)[^<>|\s]+)(?:\|([^<>]*))?>")
_BOLD = re.compile(r"(?<![^\s(])\*(?=\S)([^*\n]+)(?<=\S)\*(?![^\s.,:;!?)])")


def recognises(payload: Payload) -> bool:
    """Whether the payload has only Slack's fields, or has attachments or blocks of Slack's shape.

    A `text` among unknown fields is not enough, since many other payloads have one.
    """
    root = payload.root
    if root.names & _CONTENT and root.names <= _CONTENT | _OPTIONS:
        return True
    marks = root["attachments.0"].names & {"fallback", "pretext", "title_link", "color"}
    return bool(marks) or root["blocks.0.type"].text in {"header", "section"}


def read(payload: Payload) -> Report | None:
    root, post = payload.root, Post()
    _add_blocks(post, root["blocks"])
    # With blocks, `text` is usually a summary of them, so it is kept only if they lack it.
    text = _plain(post, root["text"])
    if not any(text in each for each in (post.title, *post.texts)):
        post.texts.insert(0, text)
    for attachment in root["attachments"].items:
        _add_attachment(post, attachment)
    return post.report(root["username"].text, bool(payload.files))


def answer(record: Record) -> Response:
    """Slack's own answer. Alertmanager and Grafana check that the body is exactly `ok`."""
    return Response("ok", mimetype="text/plain")


def _add_attachment(post: Post, attachment: Node) -> None:
    plain = partial(_plain, post)
    before = post.title, len(post.texts)
    post.head(plain(attachment["title"]), attachment["title_link"].url)
    fields = (labelled(plain(f["title"]), plain(f["value"])) for f in attachment["fields"].items)
    parts = [plain(attachment[name]) for name in ("pretext", "author_name", "text")]
    post.texts.append(lines(*parts, *fields, plain(attachment["footer"])))
    _add_blocks(post, attachment["blocks"])
    if post.title == before[0] and not any(post.texts[before[1] :]):
        post.texts.append(plain(attachment["fallback"]))
    post.links += [(each["text"].line, each["url"].url) for each in attachment["actions"].items]
    post.images.append(attachment["image_url"].url)
    colour = attachment["color"].text.removeprefix("#")
    if re.fullmatch("[0-9A-Fa-f]{6}", colour := _COLOURS.get(colour, colour)):
        post.colours.append(int(colour, 16))


def _add_blocks(post: Post, blocks: Node) -> None:
    for block in blocks.items:
        if block["type"].text == "header":
            post.head(_words(post, block["text"]))
            continue
        texts = [_words(post, block["text"])]
        # A field is by custom a name, a line feed and a value.
        for each in block["fields"].items:
            name, _, value = _words(post, each).partition("\n")
            texts.append(labelled(name, value))
        for element in (*block["elements"].items, block["accessory"]):
            if element["type"].text == "button":
                post.links.append((element["text.text"].line, element["url"].url))
            else:
                texts.append(_words(post, element) or _rich_text(post, element))
        post.texts.append(lines(*texts))
        post.images.append(block["image_url"].url)


def _rich_text(post: Post, element: Node) -> str:
    """A section's runs of text, or a list of such sections."""
    pieces = []
    for child in element["elements"].items:
        for run in child["elements"].items or [child]:
            words = run["text"].value if isinstance(run["text"].value, str) else ""
            pieces.append(post.link(words, run["url"].text) if run["url"].text else words)
        pieces.append("\n" if child["elements"] else "")
    return Node("".join(pieces)).text


def _words(post: Post, holder: Node) -> str:
    if holder["type"].text == "plain_text":
        return holder["text"].text
    return _plain(post, holder if holder.text else holder["text"])


def _plain(post: Post, marked: Node) -> str:
    def angled(match: re.Match[str]) -> str:
        target, label = match[1], match[2] or ""
        if target.startswith(("http:", "https:")):
            return post.link(label, target.replace("&amp;", "&"))
        return label or re.sub("^!", "@", target).removeprefix("mailto:")

    text = outside_code(marked.text, lambda piece: _ANGLED.sub(angled, _BOLD.sub(r"\1", piece)))
    return text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
