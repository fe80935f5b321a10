"""What Slack's and Discord's messages have in common."""

import colorsys
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from services.notifications.details import emoji_of
from services.notifications.hooks.nodes import web_address
from services.notifications.hooks.wording import (
    HIGH,
    ORDINARY,
    TITLE_LENGTH,
    Report,
    buttons,
    paragraphs,
    pictures,
)
from services.notifications.sending.drafts import Draft

_CODE = re.compile(r"```\n?(.*?)\n?```|`([^`\n]+)`", re.S)
# An emoji's short code needs white space around it, or times and IPv6 addresses would match.
_SHORT_CODE = re.compile(r"(?<!\S):([a-z0-9_+-]{1,50}):(?!\S)")


@dataclass
class Post:
    """A chat message's pieces, gathered in reading order."""

    title: str = ""
    url: str = ""
    texts: list[str] = field(default_factory=list)
    links: list[tuple[str, str]] = field(default_factory=list)
    images: list[str] = field(default_factory=list)
    colours: list[int] = field(default_factory=list)

    def head(self, heading: str, url: str = "") -> None:
        """The first heading is the title. Later ones stay in the text."""
        if self.title or len(heading) > TITLE_LENGTH:
            self.texts.append(heading)
            self.links.append((heading, url))
        else:
            self.title, self.url = heading, self.url or url

    def link(self, label: str, target: str) -> str:
        """A link as plain text. The first that leads to the web is where a click goes."""
        self.url = self.url or web_address(target)
        return f"{label} ({target})" if label and label != target else target

    def report(self, author: str, has_files: bool) -> Report | None:
        text = paragraphs(*(each for each in self.texts if each != self.title))
        attachments = pictures(self.images)
        if not (text or self.title or attachments or has_files):
            return None
        moods = set(map(_mood_of, self.colours))
        is_firing = self.title.startswith("[FIRING")
        # With no text, the heading is the message and its author is the title.
        draft = Draft(
            text or self.title,
            (self.title if text else "") or author,
            HIGH if "red" in moods else ORDINARY,
            url=self.url,
            actions=buttons(self.links),
            attachments=attachments,
        )
        is_resolved = self.title.startswith("[RESOLVED]") or (moods == {"green"} and not is_firing)
        return Report(draft, is_resolved)


def outside_code(text: str, unmark: Callable[[str], str]) -> str:
    """Takes the markup off a text, but leaves what is quoted as code just as it is."""
    return "".join(
        piece if place % 3 else _SHORT_CODE.sub(_emoji, unmark(piece))
        for place, piece in enumerate(_CODE.split(text))
        if piece
    ).strip()


def labelled(name: str, value: str) -> str:
    return f"{name.removesuffix(':')}: {value}" if name and value else name or value


def _emoji(match: re.Match[str]) -> str:
    return emoji_of({"tags": [match[1]]}).get(match[1], match[0])


def _mood_of(colour: int) -> str:
    hue, saturation, value = colorsys.rgb_to_hsv(*(each / 255 for each in colour.to_bytes(3)))
    if saturation < 0.4 or value < 0.3:
        return ""
    degrees = hue * 360
    return "red" if degrees < 20 or degrees > 335 else "green" if 75 < degrees < 170 else ""
