"""A notification's `details`: the tags, buttons and attachments that only some have."""

from contextlib import suppress
from functools import cache
from typing import Any

from marshmallow import Schema, ValidationError, fields

from shared.http.fields import AlertText, Gleaned, WebAddress, mended
from shared.http.schemas import Input
from shared.runtime import settings

MOST_ACTIONS = 3
LABEL_LENGTH = 100
# Only these types are shown inline, because others, such as SVG and HTML, can carry scripts.
RASTER_TYPES = {"image/png": "png", "image/jpeg": "jpg", "image/gif": "gif", "image/webp": "webp"}

_MOST_TAGS = 50
_TAG_LENGTH = 100
_MOST_CONSIDERED = 100


def sniff(start: bytes) -> str:
    """The media type that a file's first bytes show, or an empty string."""
    import puremagic  # Its table takes more than 1 MB.

    try:
        return str(puremagic.from_string(start, mime=True))
    except (puremagic.PureError, ValueError):
        return ""


def tidy_tags(given: list[str]) -> list[str]:
    """The tags in their order and case, without blanks and repeats, and cut to the limits."""
    tags = (mended(" ".join(tag.split()))[:_TAG_LENGTH] for tag in given)
    return list(dict.fromkeys(filter(None, tags)))[:_MOST_TAGS]


class Tags(Gleaned):
    def __init__(self) -> None:
        about = "Emoji short codes, such as `warning`, are shown as emoji."
        super().__init__(fields.String(), allow_none=True, metadata={"description": about})

    def glean(self, items: list[Any]) -> list[str]:
        # A text that starts with a brace is broken JSON, which would split into nonsense tags.
        texts = (each for each in items if isinstance(each, str) and not each.startswith("{"))
        return tidy_tags([tag for text in texts for tag in text.split(",")])


class ActionSchema(Input):
    label = AlertText(LABEL_LENGTH, required=True)
    url = WebAddress(required=True, allow_none=False)


class Actions(Gleaned):
    def __init__(self) -> None:
        about = {"description": f"Link buttons. The first {MOST_ACTIONS} usable ones are taken."}
        super().__init__(fields.Nested(ActionSchema), allow_none=True, metadata=about)

    def glean(self, items: list[Any]) -> list[dict[str, str]]:
        buttons = (_button(each) for each in items[:_MOST_CONSIDERED] if isinstance(each, dict))
        return list(filter(None, buttons))[:MOST_ACTIONS]


_ACTION = ActionSchema()


def _button(item: dict[str, Any]) -> dict[str, str] | None:
    given = {name.lower(): value for name, value in item.items()}
    # An action of the kind `http` has a label and a URL too, but it is not a link to open.
    if given.get("action", "view") == "view" and isinstance(label := given.get("label"), str):
        with suppress(ValidationError):
            label = " ".join(label.split())[:LABEL_LENGTH]
            return dict(_ACTION.load({"label": label, "url": given.get("url")}))
    return None


class AttachmentSchema(Schema):
    name = fields.String(required=True)
    type = fields.String(metadata={"description": "With `size`, unless it is only a link."})
    size = fields.Integer()
    url = fields.String(required=True)


def shown(details: dict[str, Any]) -> dict[str, Any]:
    """The stored details as readers get them, with each attachment's public fields."""
    return (
        details | {"attachments": attachments_of(details)} if "attachments" in details else details
    )


def attachments_of(details: dict[str, Any] | None, base_url: str = "") -> list[dict[str, Any]]:
    """The attachments as readers get them.

    A stored file's URL is rebuilt under `base_url` or BASE_URL, so that it survives a move. With
    neither, it stays under the address that its sender used.
    """
    attachments = []
    for stored in (details or {}).get("attachments", ()):
        attachments.append(each := dict(stored))
        if each.pop("token", None) and (base := base_url or settings().base_url):
            each["url"] = f"{base}/file/{each['url'].rpartition('/')[2]}"
    return attachments


def has_tag(details: dict[str, Any] | None, tag: str) -> bool:
    return tag.casefold() in map(str.casefold, (details or {}).get("tags", ()))


def picture_of(details: dict[str, Any] | None, base_url: str = "") -> str | None:
    attachments = attachments_of(details, base_url)
    return next((each["url"] for each in attachments if each.get("type") in RASTER_TYPES), None)


def emoji_of(details: dict[str, Any] | None) -> dict[str, str]:
    """For each tag that is a short code, its emoji."""
    tags = (details or {}).get("tags", ())
    return {tag: found for tag in tags if (found := _short_codes().get(f":{tag.lower()}:"))}


@cache
def _short_codes() -> dict[str, str]:
    import emoji  # Imported on first use, because its table takes several MB.

    whole = emoji.STATUS["fully_qualified"]
    known = {each: about for each, about in emoji.EMOJI_DATA.items() if about["status"] <= whole}
    names = {about["en"].lower(): each for each, about in known.items()}
    return names | {name: each for each, about in known.items() for name in about.get("alias", ())}
