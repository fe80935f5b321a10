"""`make bench`: prints the table in docs/performance.md."""

import resource
import shutil
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

import click

from bench import (
    footprint,
    large_changes,
    mailing,
    pushing,
    reading,
    round_trips,
    sending,
    servers,
    streaming,
)
from bench.run import HEADING, Run
from hearye.stack.nginx import find_nginx
from tests.support.databases import Postgres

MEASUREMENTS = {
    each.__name__.replace("_", "-"): each
    for each in (
        footprint.footprint,
        sending.sending,
        pushing.sending_with_destinations,
        round_trips.round_trips,
        reading.announcements,
        reading.inbox,
        reading.large_inbox,
        large_changes.large_changes,
        streaming.fan_out,
        streaming.latency,
        pushing.push_fan_out,
        pushing.push_latency,
        streaming.idle_sockets,
        streaming.login_flood,
        mailing.mailing,
    )
}


@click.command()
@click.argument("only", nargs=-1, type=click.Choice(list(MEASUREMENTS)))
@click.option("--gotify", metavar="URL", help="Also load a Gotify that is running on loopback.")
@click.option("--gotify-login", nargs=2, default=("admin", "admin"), show_default=True)
@click.option("--seconds", type=click.IntRange(1, 60), default=2, show_default=True)
@click.option("--rounds", type=click.IntRange(1, 25), default=5, show_default=True)
def main(
    only: tuple[str, ...],
    gotify: str | None,
    gotify_login: tuple[str, str],
    seconds: int,
    rounds: int,
) -> None:
    """Measure Hearye beside its baselines."""
    has_postgres = shutil.which("initdb") or Path("/usr/lib/postgresql").exists()
    if not (
        shutil.which("wrk") and find_nginx() and servers.NCHAN_MODULE.exists() and has_postgres
    ):
        raise click.ClickException("run: apt-get install nginx libnginx-mod-nchan postgresql wrk")
    if gotify and urlsplit(gotify).hostname not in {"127.0.0.1", "localhost", "::1"}:
        raise click.BadParameter("must be on loopback, to be comparable", param_hint="--gotify")
    _, open_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (open_files, open_files))

    # Not /tmp, which is often in memory, where a sync costs nothing.
    with (
        tempfile.TemporaryDirectory(prefix="hearye-bench-", dir="/var/tmp") as folder,
        servers.baselines(Path(folder) / "baselines") as baselines,
        Postgres(parent="/var/tmp") as postgres,
    ):
        gotify = gotify and gotify.rstrip("/")
        run = Run(
            Path(folder), baselines, seconds, rounds, gotify, gotify_login, postgres.empty_database
        )
        print(HEADING)
        for name in only or MEASUREMENTS:
            MEASUREMENTS[name](run)


main()
