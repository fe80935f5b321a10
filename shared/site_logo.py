"""SITE_LOGO, which is a file or a URL."""

import re
from pathlib import Path
from typing import NamedTuple

from shared.errors import BadSetting
from shared.settings import Settings

SVG = "image/svg+xml"

_LARGEST = 2**20
# The origin goes into a content policy, so it is kept to what a policy can name.
_URL = re.compile(r"(https?://[a-z0-9.-]+(?::[0-9]{1,5})?)([/?]\S*)?", re.IGNORECASE | re.ASCII)
_KINDS = {
    "image/png": rb"\x89PNG",
    "image/jpeg": rb"\xff\xd8\xff",
    "image/gif": rb"GIF8[79]a",
    "image/webp": rb"RIFF.{4}WEBP",
    SVG: rb"(\xef\xbb\xbf)?\s*(<[?!].*)?<svg[\s>]",
}


class LinkedLogo(NamedTuple):
    url: str
    origin: str


class LogoFile(NamedTuple):
    content: bytes
    content_type: str


def read_logo(settings: Settings) -> LinkedLogo | LogoFile | None:
    if not (given := settings.site_logo):
        return None
    if found := _URL.fullmatch(given):
        return LinkedLogo(given, found[1])
    if "://" in given:
        raise BadSetting("SITE_LOGO must be a file, or a URL such as https://example.org/logo.png")
    try:
        with Path(given).expanduser().open("rb") as file:
            content = file.read(_LARGEST + 1)
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", error)
        raise BadSetting(f"SITE_LOGO must be a file or a URL; {given!r}: {cause}") from None
    if len(content) > _LARGEST:
        raise BadSetting("SITE_LOGO must be at most 1 MiB")
    for content_type, start in _KINDS.items():
        if re.match(start, content, re.DOTALL):
            return LogoFile(content, content_type)
    raise BadSetting("SITE_LOGO must be a PNG, JPEG, GIF, WebP or SVG image")
