from collections import Counter

import click

from hearye import migrations
from hearye.context import app_context
from services.announcements.actions import prune as prune_announcements
from services.announcements.subscriptions.actions import prune_unconfirmed
from services.auth import prune as prune_accounts
from services.notifications.inbox.sweeping import sweep_all
from services.notifications.pruning import prune as prune_notifications
from shared.database import database
from shared.database.base import SCHEMA_REVISION


@click.command()
def migrate() -> None:
    """Create the schema, or bring it up to date."""
    with app_context():
        found = migrations.migrate(database())
        if not found:
            click.echo(f"Started an empty database in {database().location}.", err=True)
    if found < SCHEMA_REVISION:
        click.echo(f"Migrated the schema to revision {SCHEMA_REVISION}.")
    else:
        click.echo(f"The schema is at revision {found}; there is nothing to do.")


@click.command()
def prune() -> None:
    """Purge old rows now, as the services do while they run."""
    removed: Counter[str] = Counter()
    with app_context():
        removed.update(prune_announcements())
        removed["unconfirmed subscribers"] = prune_unconfirmed()
        removed.update(prune_accounts())
        removed.update(prune_notifications())
        removed["batches of unfinished large changes"] = sweep_all()
    for what, count in removed.items():
        click.echo(f"{count:>8}  {what}")
