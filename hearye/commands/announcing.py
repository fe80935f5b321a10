"""What `hearye announce` does with its options."""

import sys
from datetime import datetime
from typing import Any

import click

from hearye.remote import Remote
from shared import languages
from shared.clock import format_time, now
from shared.http.charsets import decode_text


def publish(remote: Remote, options: dict[str, Any], dry_run: bool) -> None:
    if "title" not in options:
        raise click.UsageError("give a TITLE")
    titles, contents = options.pop("title_in", ()), options.pop("content_in", ())
    if [options.get("content"), *(text for _, text in contents)].count("-") > 1:
        raise click.UsageError("only one text can come from standard input")
    if "content" in options:
        options["content"] = _or_piped(options["content"])
    for part, pairs in (("title", titles), ("content", contents)):
        for language, text in pairs:
            tag = languages.normalised(language) or language
            wording = options.setdefault("translations", {}).setdefault(tag, {})
            if part in wording:
                raise click.UsageError(f"--{part}-in {tag} is given twice")
            wording[part] = _or_piped(text) if part == "content" else text
    _read_now(options)
    if joined := next((tag for tag in options.get("tags", ()) if "," in tag), None):
        click.echo(f"{joined!r} is one tag; for several, repeat --tag.", err=True)

    _count_the_audience(remote, options, dry_run)
    if dry_run:
        return
    record = remote.announce(options)
    if record.get("end_at") and datetime.fromisoformat(record["end_at"]) <= now():
        click.echo("Its end has passed, so it is not live and nobody is told.", err=True)
    click.echo(record["id"])


def add_update(
    remote: Remote, announcement_id: int, options: dict[str, Any], dry_run: bool
) -> None:
    _read_now(options)
    end_at = options.pop("end_at", None)
    if len(options) > 1 or options.keys() - {"title", "content"} or not (options or end_at):
        raise click.UsageError("--update takes one text, --end or both, and no other option")
    _count_the_audience(remote, remote.announcement(announcement_id), dry_run)
    if dry_run:
        return
    for text in options.values():
        click.echo(remote.add_update(announcement_id, _or_piped(text))["id"])
    if end_at:
        remote.end(announcement_id, end_at)


def change_update(remote: Remote, announcement_id: int, options: dict[str, Any]) -> None:
    if options.keys() == {"delete"}:
        remote.change_update(announcement_id, options["delete"], None)
    elif options.keys() in ({"edit", "title"}, {"edit", "content"}):
        text = _or_piped(options["title" if "title" in options else "content"])
        remote.change_update(announcement_id, options["edit"], text)
    else:
        raise click.UsageError("--edit takes one text, --delete none, and neither another option")


def manage_subscribers(remote: Remote, options: dict[str, Any]) -> None:
    if "subscribers" in options:
        click.echo(remote.subscribers(), nl=False)
    else:
        click.echo(remote.remove_subscriber(options["unsubscribe"])["message"])


def _read_now(options: dict[str, Any]) -> None:
    for name in ("announce_at", "start_at", "end_at"):
        if options.get(name, "").strip().lower() == "now":
            options[name] = format_time(now(), "milliseconds")


def _or_piped(text: str) -> str:
    return decode_text(sys.stdin.buffer.read()) if text == "-" else text


def _count_the_audience(remote: Remote, record: dict[str, Any], dry_run: bool) -> None:
    """The counts go to standard error, so a script reads only the id, or a dry run's total."""
    total = 0
    if record.get("notify"):
        audience = remote.audience(record.get("tags", ()), record.get("level", 0))
        total = audience["total"]
        click.echo(
            f"Subscribers to notify while it is public: {total:,} ({audience['email']:,} by mail, "
            f"{audience['push']:,} by Web Push, {audience['destinations']:,} destinations)",
            err=True,
        )
    if dry_run:
        click.echo(total)
