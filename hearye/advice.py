"""Settings that are valid, but probably not what the operator meant."""

from collections.abc import Iterator
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path

import click

from shared.environment import read_file
from shared.settings import Settings


def doubts(settings: Settings) -> Iterator[str]:
    known = [field.name.upper() for field in fields(Settings)]
    for name in read_file(Path(".env")):
        if name not in known and (meant := get_close_matches(name.upper(), known, 1, cutoff=0.9)):
            yield f"{name} in .env is not a setting and is ignored; did you mean {meant[0]}?"
    if len(settings.jwt_secret) < 32:
        yield "JWT_SECRET is shorter than 32 characters, and so could be guessed"
    is_local = settings.listen_addr.host in {"127.0.0.1", "::1", "localhost"}
    if settings.is_open_to_all and (settings.base_url or not is_local):
        yield "anyone who can reach Hearye can register; see ALLOW_REGISTRATION"


def unfinished_mail(settings: Settings) -> str | None:
    """Mail needs BASE_URL too, but that has other uses, so it is no sign that mail is wanted."""
    if not (settings.smtp_url or settings.mail_from):
        return None
    from shared.outbox.mail import missing_settings  # It imports Flask, which takes 10 MB.

    if missing := missing_settings(settings):
        return f"no mail is sent until you also set {' and '.join(missing)}"
    return None


def print_doubts(settings: Settings) -> None:
    for doubt in filter(None, [*doubts(settings), unfinished_mail(settings)]):
        click.echo(f"Warning: {doubt}", err=True)
