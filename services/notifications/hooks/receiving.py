"""Which format a payload is in, and what its sender expects back."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from flask import Response, jsonify

from services.notifications.attachments.actions import name_of
from services.notifications.hooks.formats import (
    alertmanager,
    discord,
    forge,
    grafana,
    listing,
    slack,
)
from services.notifications.hooks.payloads import Payload
from services.notifications.hooks.wording import Report, as_title
from services.notifications.records import Record, as_sent
from shared.errors import RateLimited, Unavailable
from shared.http.reader import header


class Format(NamedTuple):
    recognises: Callable[[Payload], bool]
    read: Callable[[Payload], Report | None]
    answer: Callable[[Record], Response] = lambda record: jsonify(as_sent(record))


_FORGE = Format(forge.recognises, forge.read)
# Formats are tried in this order, and the last one takes any payload.
FORMATS = {
    "github": _FORGE,
    "gitea": _FORGE,
    "forgejo": _FORGE,
    "grafana": Format(grafana.recognises, grafana.read),
    "alertmanager": Format(alertmanager.recognises, alertmanager.read),
    "discord": Format(discord.recognises, discord.read, discord.answer),
    "slack": Format(slack.recognises, slack.read, slack.answer),
    "json": Format(lambda payload: True, listing.read),
}


def recognised(payload: Payload) -> str:
    return next(name for name, each in FORMATS.items() if each.recognises(payload))


def report_of(payload: Payload, format_name: str) -> Report:
    """What the format makes of the payload or, if it does not fit, a list of its values."""
    report = FORMATS[format_name].read(payload) or listing.read(payload)
    draft = report.draft.with_uploads(*payload.files)
    title = as_title(draft.title or "")
    files = [*map(name_of, payload.files), *(each["name"] for each in draft.attachments or ())]
    message = draft.message or ", ".join(files) or title or "The webhook was called with no text."
    return report._replace(draft=draft._replace(title=title, message=message))


@contextmanager
def retried_by_alertmanager(format_name: str) -> Iterator[None]:
    """Turn a 429 into a 503 for Alertmanager, which retries a 503 but gives up on a 429.

    Its Slack and Discord receivers do the same, and are known by their User-Agent.
    """
    try:
        yield
    except RateLimited as error:
        if format_name == "alertmanager" or header("User-Agent").startswith("Alertmanager/"):
            raise Unavailable(str(error), error.retry_after) from None
        raise
