import functools
import io
import json
import os
import re
import socket
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from hearye.commands import announcing
from hearye.remote import NamedFile, Remote
from shared import setting_types
from shared.clock import seconds_in
from shared.errors import InvalidInput, TooLarge
from shared.http.charsets import decode_text
from shared.values import LEVELS, MAX_TEXT, PRIORITY_WORDS, is_web_address, shortened

_MOST_ACTIONS = 3

# A message must not be able to move the cursor, or reorder or retitle the reader's terminal.
_CONTROLS = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class _Level(click.IntRange):
    name = "level"

    def __init__(self) -> None:
        super().__init__(0, len(LEVELS) - 1)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if (name := str(value).strip().lower()) in LEVELS:
            return LEVELS.index(name)
        try:
            return super().convert(value, param, ctx)
        except click.BadParameter:
            self.fail(f"must be 0 to 3, or one of {', '.join(LEVELS)}", param, ctx)


class _Priority(click.IntRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(PRIORITY_WORDS.get(str(value).strip().lower(), value), param, ctx)


class _Duration(click.IntRange):
    """Seconds, or amounts with units, such as `25h` or `1h30m`."""

    name = "duration"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if (with_units := seconds_in(str(value))) is not None:
            value = with_units
        try:
            seconds = int(value)
        except ValueError:
            self.fail("must be seconds, or a duration such as 90s, 10m, 1h30m or 2d", param, ctx)
        return super().convert(seconds, param, ctx)


def _action(value: str) -> dict[str, str]:
    text = _as_text(os.fsencode(value)).strip()
    found = re.fullmatch(r"(.+?)\s*=\s*(https?://.{1,2040})", text)
    if not found or not is_web_address(found[2]):
        raise ValueError("must be a label and an http(s) URL, as in Logs=https://…")
    return {"label": found[1], "url": found[2]}


def _remote(kind_of_token: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @click.option(
            "--server",
            envvar="HEARYE_URL",
            show_envvar=True,
            default="http://127.0.0.1:8080",
            show_default=True,
        )
        @click.option(
            "--token", envvar="HEARYE_TOKEN", show_envvar=True, required=True, help=kind_of_token
        )
        @functools.wraps(command)
        def with_remote(server: str, token: str, **options: Any) -> None:
            try:
                url = setting_types.base_url(server.strip())
            except ValueError as error:
                raise click.UsageError(f"HEARYE_URL must be {error}") from None
            if not (token := token.strip()).isprintable() or not token.isascii():
                raise click.UsageError("HEARYE_TOKEN holds a character that no token has")
            command(Remote(url, token), **{k: v for k, v in options.items() if v is not None})

        return with_remote

    return decorate


def _as_text(raw: bytes) -> str:
    """Bytes that are not text are replaced, since refusing a job's output would lose its alert."""
    try:
        text = decode_text(raw)
    except InvalidInput:
        text = raw.decode(errors="replace")
    return text.replace("\0", "\ufffd").rstrip("\r\n")


def _deliver(
    remote: Remote, fields: dict[str, Any], text: str, paths: Sequence[Path], retries: int
) -> dict[str, Any]:
    message = shortened(text, MAX_TEXT) if text.strip() else "(empty)"

    def send_with(*more: NamedFile) -> dict[str, Any]:
        with ExitStack() as opened:
            files = [
                NamedFile(_as_text(os.fsencode(path.name)), opened.enter_context(path.open("rb")))
                for path in paths
            ]
            return remote.send(fields | {"message": message}, retries, [*files, *more])

    if len(text) <= MAX_TEXT:
        return send_with()
    notice = f"The message has {len(text):,} characters; its middle is left out"
    try:
        sent = send_with(NamedFile("message.txt", io.BytesIO(text.encode())))
    except TooLarge:  # Nothing was stored, and the alert matters more than its whole text.
        sent = send_with()
    is_attached = any(each["name"] == "message.txt" for each in sent.get("attachments", ()))
    click.echo(f"{notice}, and it is attached whole." if is_attached else f"{notice}.", err=True)
    return sent


@click.command()
@click.argument("message", required=False)
@click.option("-t", "--title", default=socket.gethostname, show_default="this machine's name")
@click.option("-p", "--priority", type=_Priority(1, 10), help="Or a word, such as high.")
@click.option("-k", "--key", help="Replace the last notification with this key.")
@click.option("--ttl", type=_Duration(1), help="How long until it disappears.")
@click.option("--delay", type=_Duration(0), help="How long until it is sent, such as 90 or 25h.")
@click.option("--at", "deliver_at", help="When it is sent. ISO 8601; UTC unless it has an offset.")
@click.option("--repeat", type=_Duration(10), help="Send it this often, until someone reads it.")
@click.option("--repeat-for", type=_Duration(10), help="How long it repeats.  [default: 3h]")
@click.option("--url", help="Where a click on it leads.")
@click.option("--markdown", is_flag=True)
@click.option("--tag", "tags", multiple=True, help="A word, or an emoji's short code. Repeatable.")
@click.option(
    "--action",
    "actions",
    type=_action,
    metavar="LABEL=URL",
    multiple=True,
    help="A link button. Up to 3.",
)
@click.option(
    "-f",
    "--file",
    "files",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="A file to attach. Repeatable.",
)
@click.option("--retries", type=click.IntRange(0), default=8, show_default=True)
@_remote("An application token.")
def send(
    remote: Remote, retries: int, message: str = "-", files: Sequence[Path] = (), **fields: Any
) -> None:
    """Send MESSAGE, or standard input, and print its id.

    A duration is seconds, or has the units s, m, h, d and w. A message that waits is replaced by
    the next one with its key.
    """
    if "delay" in fields and "deliver_at" in fields:
        raise click.UsageError("give --delay or --at, not both")
    if "repeat_for" in fields and "repeat" not in fields:
        raise click.UsageError("--repeat-for needs --repeat")
    if len(fields.get("actions", ())) > _MOST_ACTIONS:
        raise click.UsageError(f"give --action at most {_MOST_ACTIONS} times")
    if message == "-" and sys.stdin.isatty():
        if not files:
            raise click.UsageError("give a MESSAGE, or pipe one in")
        message = ""
    raw = sys.stdin.buffer.read() if message == "-" else os.fsencode(message)
    raw = raw if raw.strip() else b", ".join(os.fsencode(each.name) for each in files) or raw
    fields["title"] = _as_text(os.fsencode(fields["title"]))
    click.echo(_deliver(remote, fields, _as_text(raw), files, retries)["id"])


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
@click.option("--since", type=click.IntRange(0), help="Start after this id; 0 is the beginning.")
@click.option("--app-id", type=click.IntRange(1))
@click.option("--min-priority", type=click.IntRange(0, 10))
@_remote("A client token, or a login token.")
def listen(remote: Remote, as_json: bool, **query: int) -> None:
    """Print notifications as they come, and miss none while reconnecting."""
    for each in remote.listen(query, lambda cause: click.echo(f"Reconnecting: {cause}", err=True)):
        if as_json:
            click.echo(json.dumps(each))
        else:
            line = (
                f"{each['created_at']} [{each['app']['name']}] {each['title']}: {each['message']}"
            )
            line = line.replace("\r\n", "\n").replace("\n", "\n    ")
            click.echo(_CONTROLS.sub(lambda found: ascii(found[0])[1:-1], line))


@click.command()
@click.argument("title", required=False)
@click.option("-c", "--content", help="Markdown, or - for standard input.")
@click.option("-l", "--level", type=_Level(), help=f"0 to 3, or {', '.join(LEVELS)}.")
@click.option("--tag", "tags", multiple=True)
@click.option("--author")
@click.option("--start", "start_at", help="ISO 8601, in UTC unless it has an offset; or now.")
@click.option("--end", "end_at", help="Likewise. With --update, it ends that announcement.")
@click.option("--announce-at", help="Show it as upcoming from this time, or now. Needs --start.")
@click.option("--title-in", nargs=2, multiple=True, metavar="LANG TITLE", help="Repeatable.")
@click.option(
    "--content-in", nargs=2, multiple=True, metavar="LANG MARKDOWN", help="Repeatable. Takes - too."
)
@click.option("--notify", is_flag=True, help="Tell the subscribers, and say how many they are.")
@click.option("--dry-run", is_flag=True, help="Only print how many would be told.")
@click.option(
    "-u",
    "--update",
    "announcement_id",
    type=click.IntRange(1),
    metavar="ID",
    help="Add the text as an update to this announcement.",
)
@click.option("--edit", type=click.IntRange(1), metavar="UPDATE", help="With --update: reword one.")
@click.option("--delete", type=click.IntRange(1), metavar="UPDATE", help="With --update: drop one.")
@click.option("--subscribers", is_flag=True, help="Only print the subscribed addresses, as CSV.")
@click.option("--unsubscribe", metavar="ADDRESS", help="Only remove this subscriber.")
@_remote("ADMIN_TOKEN, or an administrator's login token.")
def announce(
    remote: Remote, announcement_id: int | None = None, dry_run: bool = False, **fields: Any
) -> None:
    """Publish an announcement, and print its id.

    With --update, TITLE is the update's Markdown, or - for standard input, and the id is its own.
    """
    given = {name: value for name, value in fields.items() if value is not False and value != ()}
    if given.keys() & {"subscribers", "unsubscribe"}:
        if len(given) > 1 or announcement_id or dry_run:
            raise click.UsageError("--subscribers and --unsubscribe each stand alone")
        announcing.manage_subscribers(remote, given)
    elif given.keys() & {"edit", "delete"}:
        if not announcement_id or dry_run:
            raise click.UsageError("--edit and --delete need --update, and have no dry run")
        announcing.change_update(remote, announcement_id, given)
    elif announcement_id:
        announcing.add_update(remote, announcement_id, given, dry_run)
    else:
        announcing.publish(remote, given, dry_run)
