"""What few notifications have: tags, buttons and attachments."""

from functools import lru_cache
from typing import Any

import puremagic
from marshmallow import Schema, fields, missing

from shared.http.fields import AlertText, Items, Part, WebAddress, mended
from shared.http.schemas import Input
from shared.runtime import settings

MOST_ACTIONS = 3
# Nothing else is shown inline: SVG and HTML can carry scripts.
RASTER_TYPES = {"image/png": "png", "image/jpeg": "jpg", "image/gif": "gif", "image/webp": "webp"}

_MOST_TAGS = 50
_TAG_LENGTH = 100


def sniff(start: bytes) -> str:
    """The type that a file's first bytes show, or nothing."""
    try:
        return str(puremagic.from_string(start, mime=True))
    except (puremagic.PureError, ValueError):
        return ""


def tidy_tags(given: list[str]) -> list[str]:
    """In their order and case, without blanks and repeats."""
    tags = (mended(" ".join(tag.split()))[:_TAG_LENGTH] for tag in given)
    return list(dict.fromkeys(filter(None, tags)))[:_MOST_TAGS]


class Tags(fields.List[str]):
    """A sender may use this name for something else, which is no reason to lose its message."""

    def __init__(self) -> None:
        about = "Emoji short codes, such as `warning`, are shown as emoji."
        super().__init__(fields.String(), allow_none=True, metadata={"description": about})

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        given = value.split(",") if isinstance(value, str) else value
        if not isinstance(given, list):
            return missing
        return tidy_tags([tag for tag in given if isinstance(tag, str)])


class ActionSchema(Input):
    label = AlertText(100, required=True, trim=True)
    url = WebAddress(required=True, allow_none=False)


class Actions(Items):
    """Judged only if it looks like buttons, for the same reason."""

    def __init__(self) -> None:
        about = {"description": "Link buttons."}
        super().__init__(Part(ActionSchema), MOST_ACTIONS, allow_none=True, metadata=about)

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        items = value if isinstance(value, list) else [value]
        names = {name.lower() for each in items if isinstance(each, dict) for name in each}
        return super()._deserialize(items, *args, **kwargs) if names & {"label", "url"} else missing


class AttachmentSchema(Schema):
    name = fields.String(required=True)
    type = fields.String(metadata={"description": "With `size`, unless it is only a link."})
    size = fields.Integer()
    url = fields.String(required=True)


def shown(details: dict[str, Any]) -> dict[str, Any]:
    return (
        details | {"attachments": attachments_of(details)} if "attachments" in details else details
    )


def attachments_of(details: dict[str, Any] | None, base_url: str = "") -> list[dict[str, Any]]:
    """A file's URL follows BASE_URL. Without that, it is under the address that its sender used."""
    attachments = []
    for stored in (details or {}).get("attachments", ()):
        attachments.append(each := dict(stored))
        if each.pop("token", None) and (base := base_url or settings().base_url):
            each["url"] = f"{base}/file/{each['url'].rpartition('/')[2]}"
    return attachments


def has_tag(details: dict[str, Any] | None, tag: str) -> bool:
    return tag.casefold() in map(str.casefold, (details or {}).get("tags", ()))


def picture_of(details: dict[str, Any] | None) -> str | None:
    pictures = (each["url"] for each in attachments_of(details) if each.get("type") in RASTER_TYPES)
    return next(pictures, None)


def emoji_of(details: dict[str, Any] | None) -> dict[str, str]:
    """For each tag that is a short code, its emoji."""
    return {tag: found for tag in (details or {}).get("tags", ()) if (found := _emoji(tag))}


@lru_cache(maxsize=1024)
def _emoji(tag: str) -> str:
    import emoji  # Its table takes several MB.

    code = f":{tag.lower()}:"
    found: str = emoji.emojize(code, language="alias")
    return found if emoji.is_emoji(found) else ""
