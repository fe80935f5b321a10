import os
from dataclasses import replace
from pathlib import Path

import click

from hearye import SERVICES
from hearye.advice import print_doubts
from hearye.stack import endpoints, gunicorn, launch
from shared import setting_types
from shared.settings import Settings
from shared.site_logo import read_logo


@click.command()
@click.option("--no-nginx", is_flag=True, help="Serve everything from gunicorn alone.")
def up(no_nginx: bool) -> None:
    """Migrate, then run nginx and the three services."""
    launch.up(use_nginx=not no_nginx)


@click.command()
@click.argument("service", type=click.Choice(SERVICES))
@click.option("--listen", metavar="HOST:PORT", help="Listen here, whatever LISTEN_ADDR is.")
def serve(service: str, listen: str | None = None) -> None:
    """Run one service on LISTEN_ADDR."""
    from hearye.context import app_context
    from shared.http.app import check_readiness

    settings = Settings.load()
    if listen:
        try:
            settings = replace(settings, listen_addr=setting_types.address(listen))
        except ValueError as error:
            raise click.BadParameter(f"must be {error}", param_hint="--listen") from None
        os.environ["LISTEN_ADDR"] = listen  # The workers read the settings again.
    settings.require_jwt_secret()
    if service == "announcements":
        read_logo(settings)
    endpoints.require_free(settings.listen_addr, "--listen" if listen else "LISTEN_ADDR")
    with app_context(settings):
        check_readiness()
    print_doubts(settings)
    click.echo(f"Starting {service} on {settings.listen_addr}", err=True)
    command = gunicorn.command(
        gunicorn.service_app(service), settings.listen_addr, settings.workers
    )
    os.execv(command[0], command)


@click.command()
@click.option(
    "--write",
    "write_to",
    type=click.Path(file_okay=False, path_type=Path),
    help="Only write nginx.conf and the site into this folder.",
)
def proxy(write_to: Path | None) -> None:
    """Run nginx alone, in front of services that `serve` runs."""
    launch.proxy(write_to)
