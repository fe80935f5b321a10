import sys
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import click

from hearye.context import app_context
from hearye.gotify_import.importer import import_gotify
from hearye.gotify_import.source import open_source
from hearye.transfer import backups
from hearye.transfer.copying import copy_into, require_source
from shared import setting_types
from shared.database import database, open_database
from shared.runtime import settings

_replace = click.option("--replace", is_flag=True, help="Discard the data that is already there.")


def _show_counts(counts: Mapping[str, int]) -> None:
    for table, count in counts.items():
        click.echo(f"{count:>10}  {table}")


@click.command()
@click.argument("path", type=click.Path(dir_okay=False, path_type=Path))
def backup(path: Path) -> None:
    """Write a consistent copy of the database, while it runs."""
    if not path.parent.is_dir():
        raise click.BadParameter(f"there is no folder {path.parent}", param_hint="PATH")
    with app_context():
        backups.back_up(database(), path)
        source = database().location
    click.echo(f"Wrote {path} ({path.stat().st_size:,} bytes).")
    if backups.is_empty(path):
        click.echo(
            f"Warning: {source} has no users and no announcements; "
            "if your data is elsewhere, set DATA_DIR or DATABASE_URL",
            err=True,
        )


@click.command()
@click.argument("path", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@_replace
def restore(path: Path, replace: bool) -> None:
    """Load a backup into the database."""
    with app_context():
        _show_counts(backups.restore(database(), path, settings().data_dir, replace))
        click.echo(f"The database is {database().location}.", err=True)
    click.echo(f"Restored {path}.")


@click.command("copy-db")
@click.argument("target_url")
@_replace
def copy_db(target_url: str, replace: bool) -> None:
    """Copy the database to another, such as from SQLite to PostgreSQL."""
    try:
        url = setting_types.database_url(target_url)
    except ValueError as error:
        raise click.BadParameter(f"must be {error}", param_hint="TARGET_URL") from None
    with app_context(), closing(open_database(url)) as target:
        if target.engine.url == database().engine.url:
            raise click.BadParameter("is the database in DATABASE_URL", param_hint="TARGET_URL")
        require_source(database())
        with database().locked() as source:
            _show_counts(copy_into(target, source, replace))
    click.echo("Copied, and every count matches. Now set DATABASE_URL to the target.")


@click.group("import")
def import_() -> None:
    """Move in from another server."""


@import_.command()
@click.argument("path", type=click.Path(exists=True, path_type=Path))
@click.option("--dry-run", is_flag=True, help="Report what would happen, and change nothing.")
@click.option(
    "--images",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Gotify's images folder, if it is not beside the file.",
)
@click.option(
    "--as",
    "names",
    multiple=True,
    metavar="GOTIFY_NAME=NAME",
    help="Bring a user in under this name, joining the account if it exists.",
)
def gotify(path: Path, dry_run: bool, images: Path | None, names: tuple[str, ...]) -> None:
    """Import users, applications, clients and messages from gotify.db."""
    renamed = {old: new.strip() for old, _, new in (pair.partition("=") for pair in names)}
    if not all(renamed.values()):
        raise click.BadParameter("must be GOTIFY_NAME=NAME", param_hint="--as")
    with app_context(), open_source(path, images) as source:
        with click.progressbar(
            length=source.count("messages"),
            label="Messages",
            file=sys.stderr,
            hidden=not sys.stderr.isatty(),
            update_min_steps=100,
        ) as progress:
            report = import_gotify(source, renamed, dry_run, progress.update)
        click.echo("A dry run: nothing was changed. It would import:" if dry_run else "Imported:")
        click.echo("\n".join(report.lines()))
