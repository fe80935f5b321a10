"""What `hearye announce` does with its options."""

import sys
from typing import Any

import click

from hearye.remote import Remote
from shared import languages
from shared.clock import format_time, now
from shared.http.decoding import decode_text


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
    if options.get("announce_at", "").strip().lower() == "now":
        options["announce_at"] = format_time(now())

    _count_the_audience(remote, options, dry_run)
    if not dry_run:
        click.echo(remote.announce(options)["id"])


def add_update(
    remote: Remote, announcement_id: int, options: dict[str, Any], dry_run: bool
) -> None:
    if options.keys() not in ({"title"}, {"content"}):
        raise click.UsageError("--update takes one text, and no option that describes a record")
    (text,) = options.values()
    _count_the_audience(remote, remote.announcement(announcement_id), dry_run)
    if not dry_run:
        click.echo(remote.add_update(announcement_id, _or_piped(text))["id"])


def _or_piped(text: str) -> str:
    return decode_text(sys.stdin.buffer.read()) if text == "-" else text


def _count_the_audience(remote: Remote, record: dict[str, Any], dry_run: bool) -> None:
    """Standard output is for the id, and in a dry run for the total."""
    total = 0
    if record.get("notify"):
        audience = remote.audience(record.get("tags", ()), record.get("level", 0))
        total = audience["total"]
        click.echo(
            f"To be told while it is public: {total:,} ({audience['email']:,} by mail, "
            f"{audience['push']:,} by Web Push, {audience['destinations']:,} destinations)",
            err=True,
        )
    if dry_run:
        click.echo(total)
