"""Putting a payload's pieces together as a message."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from services.notifications.attachments.actions import name_of
from services.notifications.details import LABEL_LENGTH, MOST_ACTIONS
from services.notifications.sending.drafts import Draft
from shared.clipping import clipped
from shared.http.uploads import MOST_FILES, Upload

QUIET, CALM, ORDINARY, NOTABLE, HIGH, URGENT = 1, 3, 5, 7, 8, 10
TITLE_LENGTH = 250

_SEVERITIES = {
    word: priority
    for priority, words in {
        URGENT: "critical crit fatal emergency disaster page urgent max",
        HIGH: "error high major",
        ORDINARY: "warning warn average medium",
        CALM: "info information informational notice low minor",
        QUIET: "none debug min",
    }.items()
    for word in words.split()
}


class Report(NamedTuple):
    """What a format makes of a payload."""

    draft: Draft
    is_resolved: bool = False

    def settled(self, draft: Draft) -> Draft:
        """The draft, kept quiet and without repeats if this report is of a resolved alert.

        One URL gets both firing and resolved alerts, and its `priority` and `repeat` are meant for
        those that fire.
        """
        if not self.is_resolved:
            return draft
        priority = min(draft.priority or CALM, CALM)
        return draft._replace(priority=priority, repeat=None, repeat_for=None)


def priority_of(severity: str, default: int) -> int:
    """The priority for a severity word, or for a number from 6 to 10.

    Lower numbers get the default, because to many tools 1 is the worst.
    """
    if severity in map(str, range(ORDINARY + 1, URGENT + 1)):
        return int(severity)
    return _SEVERITIES.get(severity.lower(), default)


def as_title(text: str) -> str:
    return clipped(" ".join(text.split()), TITLE_LENGTH)


def lines(*parts: str) -> str:
    """The parts, one to a line, leaving out any that is empty or repeated."""
    return "\n".join(dict.fromkeys(filter(None, parts)))


def paragraphs(*parts: str) -> str:
    return re.sub(r"\n{3,}", "\n\n", "\n\n".join(filter(None, parts)))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def buttons(links: Iterable[tuple[str, str]]) -> list[dict[str, str]]:
    """Buttons for the first few (label, URL) pairs that have both."""
    found = [
        {"label": clipped(label, LABEL_LENGTH), "url": url}
        for label, url in dict.fromkeys(links)
        if label and url
    ]
    return found[:MOST_ACTIONS]


def pictures(urls: Iterable[str]) -> list[dict[str, Any]]:
    """Attachments that only link to the pictures. The server does not fetch them."""
    return [
        {"name": name_of(Upload(unquote(urlsplit(url).path))), "url": url}
        for url in list(dict.fromkeys(filter(None, urls)))[:MOST_FILES]
    ]
