"""Discord's webhooks: content, embeds and files."""

import re
from datetime import UTC, datetime
from functools import partial

from flask import Response, jsonify

from services.notifications.hooks.formats.chat import Post, labelled, outside_code
from services.notifications.hooks.nodes import Node
from services.notifications.hooks.payloads import Payload
from services.notifications.hooks.wording import Report, lines
from services.notifications.records import Record
from shared.clock import format_time
from shared.http.reader import query_value
from shared.setting_types import TRUE_WORDS

_OPTIONS = {"username", "avatar_url", "tts", "allowed_mentions", "components", "attachments"}
_OPTIONS |= {"flags", "thread_name", "applied_tags", "wait"}
_LINK = re.compile(r"\[([^\[\]\n]*)\]\(<?(https?://[^\s<>()]+)>?\)|<(https?://[^\s<>]+)>")
_BOLD = re.compile(r"\*\*(?=\S)([^*\n]+)(?<=\S)\*\*")
_TIME = re.compile(r"<t:([0-9]{1,10})(?::[A-Za-z])?>")


def recognises(payload: Payload) -> bool:
    names = payload.root.names
    return payload.is_payload_json or "embeds" in names or names - _OPTIONS == {"content"}


def read(payload: Payload) -> Report | None:
    root, post = payload.root, Post()
    plain = partial(_plain, post)
    post.url = root["embeds.0.url"].url
    post.texts.append(plain(root["content"]))
    for embed in root["embeds"].items:
        post.head(plain(embed["title"]), embed["url"].url)
        fields = (labelled(plain(f["name"]), plain(f["value"])) for f in embed["fields"].items)
        parts = (plain(embed["author.name"]), plain(embed["description"]), *fields)
        post.texts.append(lines(*parts, embed["footer.text"].text))
        post.images.append(embed["image.url"].url)
        if re.fullmatch("[0-9]{1,8}", colour := embed["color"].text) and 0 < int(colour) < 2**24:
            post.colours.append(int(colour))
    for row in root["components"].items:
        post.links += [(each["label"].line, each["url"].url) for each in row["components"].items]
    return post.report(root["username"].text, bool(payload.files))


def answer(record: Record) -> Response:
    if query_value("wait").lower() not in TRUE_WORDS:
        return Response(status=204)
    application_id = str(record.application_id)
    return jsonify(
        id=str(record.id),
        type=0,
        channel_id=application_id,
        webhook_id=application_id,
        author={"id": application_id, "username": record.title, "bot": True},
        content=record.message,
        timestamp=format_time(record.created_at),
        embeds=[],
        attachments=[],
    )


def _plain(post: Post, marked: Node) -> str:
    def unmark(text: str) -> str:
        text = _TIME.sub(_time, _BOLD.sub(r"\1", text))
        return _LINK.sub(lambda match: post.link(match[1], match[2] or match[3]), text)

    return outside_code(marked.text, unmark)


def _time(match: re.Match[str]) -> str:
    return f"{datetime.fromtimestamp(int(match[1]), UTC):%Y-%m-%d %H:%M} UTC"
