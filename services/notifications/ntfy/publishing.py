"""From a request in any of ntfy's forms to a draft."""

import json
import math
import re
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import unquote, urlsplit

from flask import request
from marshmallow import ValidationError

from services.notifications.applications.schemas import TOPIC_RULE, is_topic
from services.notifications.attachments.actions import name_of
from services.notifications.details import LABEL_LENGTH, RASTER_TYPES, sniff, tidy_tags
from services.notifications.ntfy import buttons, errors
from services.notifications.ntfy.parameters import Parameters, duration_of, level_of
from services.notifications.ntfy.printing import EXTRAS_KEY, PRIORITIES
from services.notifications.sending.drafts import Draft
from services.notifications.sending.schemas import LONGEST_DELAY_SECONDS, Timing
from shared.clock import now
from shared.errors import InvalidInput
from shared.http import reader
from shared.http.blueprint import load
from shared.http.charsets import decode_text
from shared.http.decoding import decode_json
from shared.http.fields import MAX_TEXT, Time, is_web_address, shortened
from shared.http.uploads import Upload, body_pieces

_NOT_BUILT = {
    "email": (
        errors.EMAIL,
        "a sender cannot choose a mailbox; add a mail destination in the console",
    ),
    "call": (errors.CALL, "Hearye makes no calls; use repeat, or an Apprise destination"),
}
_TIMING, _TIME = Timing(), Time()
_LONGEST_URL = 8192


def read_json() -> tuple[str, Parameters]:
    """The topic that a JSON body names, and its other keys as parameters."""
    try:
        raw = reader.raw_body(reader.BODY_LIMIT)
        body = decode_json(reader.body_text(raw, mend=True)) if raw.strip() else {}
    except InvalidInput as error:
        raise errors.refusal(errors.JSON, f"{error}; {errors.WHERE_ELSE}") from None
    given = {name.lower(): value for name, value in body.items()} if isinstance(body, dict) else {}
    if not isinstance(topic := given.get("topic"), str) or not is_topic(topic):
        missing = f"the body must be JSON with a topic; {errors.WHERE_ELSE}"
        raise errors.refusal(errors.TOPIC, f"topic {TOPIC_RULE}" if topic else missing)
    # Null, false, 0 and an empty list all mean that a key is not set.
    return topic, Parameters(
        {name: _as_text(name, value) for name, value in given.items() if value}
    )


def _as_text(name: str, value: Any) -> str:
    if name == "tags" and isinstance(value, list):
        return ",".join(map(str, value))
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def read_body(given: Parameters) -> str | Upload:
    """The body as the message's text, whatever its Content-Type.

    It is a file instead if the request gives a filename, or the body is too long or is not text.
    """
    upload = Upload(given["filename"], request.mimetype)
    is_named = given["filename"] and not given["attach"]
    start = bytearray()
    for piece in body_pieces():
        start += piece
        if is_named or len(start) > reader.BODY_LIMIT or upload.size:
            upload.write(bytes(start))
            start.clear()
    if not upload.size and (text := _text_in(bytes(start))) is not None:
        return text.strip()
    upload.write(bytes(start))
    return upload


def _text_in(raw: bytes) -> str | None:
    try:
        return raw.decode("utf-8-sig") if b"\0" not in raw[:512] else _mended_text(raw)
    except UnicodeError:
        return _mended_text(raw)


def _mended_text(raw: bytes) -> str | None:
    try:
        text = decode_text(raw, request.mimetype_params.get("charset"), mend=True)
    except InvalidInput:
        return None
    damage = text.count("\ufffd") + text.count("\0")
    is_binary = damage > 1 + len(text) // 50 or sniff(raw[:64]) in {
        *RASTER_TYPES,
        "application/pdf",
    }
    return None if is_binary else text


def as_draft(given: Parameters, body: str | Upload = "", is_json: bool = False) -> Draft:
    _refuse_what_is_not_built(given)
    attachments = [_link(url, given["filename"])] if (url := _url(given, "attach")) else None
    uploads = [body] if isinstance(body, Upload) else []
    message = body if isinstance(body, str) else ""
    message = message or (given["message"] if is_json else given["message"].replace("\\n", "\n"))
    if not message:
        names = [*map(name_of, uploads), *(each["name"] for each in attachments or ())]
        message = f"You received a file: {names[0]}" if names else "triggered"
    draft = Draft(
        message,
        priority=PRIORITIES[3],
        markdown=given.is_true("markdown") or given["content_type"].lower() == "text/markdown",
        attachments=attachments,
        uploads=uploads or None,
    )
    return with_parameters(draft, given)


def with_parameters(draft: Draft, given: Parameters) -> Draft:
    """The draft, with each field that a parameter gives replaced by that parameter's value."""
    fields: dict[str, Any] = _timing(given)
    own: dict[str, Any] = {}
    if given["title"]:
        fields["title"] = shortened(given["title"], MAX_TEXT)
    if given["priority"]:
        fields["priority"] = PRIORITIES[level_of(given["priority"])]
    if tags := tidy_tags(given.items_of("tags")):
        fields["tags"] = tags
    if is_web_address(click := _url(given, "click")):
        fields["url"] = click
    elif click:  # Such as mailto: or geo:, which only ntfy's apps may open.
        own["click"] = click
    if icon := _url(given, "icon"):
        if not is_web_address(icon):
            raise errors.refusal(errors.ICON, "icon must be an http:// or https:// URL")
        own["icon"] = icon
    if given["actions"]:
        try:
            actions = buttons.parse(given["actions"])
        except InvalidInput as error:
            raise errors.refusal(errors.ACTIONS, str(error)) from None
        links = [
            each for each in actions if each["action"] == "view" and is_web_address(each["url"])
        ]
        fields["actions"] = [
            {"label": " ".join(each["label"].split())[:LABEL_LENGTH], "url": each["url"]}
            for each in links
        ]
        if len(links) < len(actions) or any(each["clear"] for each in links):
            own["actions"] = actions
    return draft._replace(
        **fields, extras={EXTRAS_KEY: own} if own else draft.extras
    ).within_limits()


def _refuse_what_is_not_built(given: Parameters) -> None:
    for field, refusal in _NOT_BUILT.items():
        if given[field] and given[field].lower() not in {"no", "false", "0"}:
            raise errors.refusal(*refusal)
    if given.is_true("unifiedpush") or reader.header("Content-Encoding") == "aes128gcm":
        raise InvalidInput("Hearye is not a UnifiedPush distributor")


def _url(given: Parameters, field: str) -> str:
    if len(url := given[field]) > _LONGEST_URL:
        raise InvalidInput(f"{field} may have {_LONGEST_URL:,} characters")
    return url


def _link(url: str, filename: str) -> dict[str, str]:
    if not is_web_address(url):
        raise errors.refusal(errors.ATTACH, "attach must be an http:// or https:// URL")
    name = filename or unquote(urlsplit(url).path).rpartition("/")[2]
    return {"name": name_of(Upload(name)) if name else "attachment", "url": url}


def _timing(given: Parameters) -> dict[str, Any]:
    timing: dict[str, Any] = {}
    for field in ("repeat", "repeat_for"):
        if text := given[field]:
            timing[field] = int(length.total_seconds()) if (length := duration_of(text)) else text
    if text := given["delay"]:
        if (length := duration_of(text)) is not None:
            timing["delay"] = math.ceil(length.total_seconds())
        else:
            timing["deliver_at"] = _time_of(text).isoformat()
        if timing.get("delay", 0) > LONGEST_DELAY_SECONDS:
            raise errors.refusal(errors.DELAY_TOO_LONG, "delay must be within a year")
    return load(_TIMING, timing) if timing else {}


def _time_of(text: str) -> datetime:
    try:
        is_unix = re.fullmatch("[0-9]{1,11}", text)
        moment: datetime = (
            datetime.fromtimestamp(int(text), UTC) if is_unix else _TIME.deserialize(text)
        )
    except ValidationError:
        raise errors.refusal(
            errors.DELAY,
            "delay must be a duration (30m, 2 days), a Unix time or an ISO 8601 time; "
            "Hearye does not read English such as 'tomorrow, 10am'",
        ) from None
    if moment < now() - timedelta(minutes=5):
        raise errors.refusal(errors.DELAY, "delay is a time in the past; for seconds, write 30s")
    if moment > now() + timedelta(seconds=LONGEST_DELAY_SECONDS):
        raise errors.refusal(errors.DELAY_TOO_LONG, "delay must be within a year")
    return moment
