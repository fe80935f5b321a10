"""`hearye up` and `hearye proxy`: which processes run, on which addresses."""

import http.client
import multiprocessing
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

import click

from hearye import SERVICES
from hearye.stack import gunicorn, kept_secrets, nginx, ports
from hearye.stack.supervisor import Child, supervise
from shared.errors import BadSetting
from shared.setting_types import Address
from shared.settings import Settings

_DEFAULT_PORTS = {"announcements": 8081, "auth": 8082, "notifications": 8083}


def up(use_nginx: bool) -> None:
    settings = Settings.load()
    ports.require_free(settings.listen_addr, "LISTEN_ADDR")
    kept_secrets.generate_missing(settings.data_dir)
    settings = Settings.load()
    folder = run_folder(settings)
    gunicorn.import_common_libraries()

    if not (binary := use_nginx and nginx.find_nginx()):
        _prepare(settings, folder, with_database=True)
        why = "--no-nginx" if not use_nginx else "nginx is not installed"
        click.echo(f"Serving from gunicorn alone, without nginx and its read cache ({why}).")
        app = "hearye.all_in_one:app"
        return supervise(
            [gunicorn.child("gunicorn", app, settings.listen_addr, settings.workers, {})],
            None,
            is_ready=lambda: _are_healthy([settings.listen_addr]),
            on_ready=lambda: _welcome(settings),
        )

    addresses = _local_addresses(settings)
    _prepare(settings, folder, with_database=True)
    _write_config(
        settings, folder, {name: [address.reachable] for name, address in addresses.items()}
    )
    return supervise(
        [_service(name, address, settings) for name, address in addresses.items()],
        nginx.Nginx(binary, folder),
        is_ready=lambda: _are_healthy([*addresses.values(), settings.listen_addr]),
        on_ready=lambda: _welcome(settings),
    )


def proxy(write_to: Path | None) -> None:
    settings = Settings.load()
    upstreams = {
        name: getattr(settings, f"{name}_addr") or [Address("127.0.0.1", _DEFAULT_PORTS[name])]
        for name in SERVICES
    }
    folder = write_to or run_folder(settings)
    binary = nginx.find_nginx()
    if not write_to:
        ports.require_free(settings.listen_addr, "LISTEN_ADDR")
    _prepare(settings, folder, with_database=False)
    _write_config(settings, folder, upstreams)
    if write_to:
        click.echo(f"Run it with: nginx -p {folder.resolve()}/ -c nginx.conf")
    elif not binary:
        raise BadSetting("nginx is not installed")
    else:
        supervise(
            [],
            nginx.Nginx(binary, folder),
            is_ready=lambda: _status(settings.listen_addr, "/") is not None,
            on_ready=lambda: click.echo(f"nginx is listening on {settings.listen_addr}"),
        )


def run_folder(settings: Settings) -> Path:
    return settings.data_dir / "run" / str(settings.listen_addr.port)


def _prepare(settings: Settings, folder: Path, with_database: bool) -> None:
    """In a process of its own, so that the supervisor does not carry three services' imports."""
    settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        pool.submit(_prepare_here, settings, folder, with_database).result()


def _prepare_here(settings: Settings, folder: Path, with_database: bool) -> None:
    from hearye.stack import preparation

    if with_database:
        preparation.prepare_database(settings)
    preparation.build_site(settings, folder / "site")


def _write_config(settings: Settings, folder: Path, upstreams: nginx.Upstreams) -> None:
    (folder / "nginx.conf").write_text(nginx.render_config(settings, upstreams))


def _local_addresses(settings: Settings) -> dict[str, Address]:
    addresses = dict(zip(SERVICES, ports.free_loopback_addresses(len(SERVICES)), strict=True))
    for name in SERVICES:
        if chosen := getattr(settings, f"{name}_addr"):
            ports.require_free(chosen[0], f"{name.upper()}_ADDR")
            addresses[name] = chosen[0]
    return addresses


def _service(name: str, address: Address, settings: Settings) -> Child:
    trust_nginx = {"TRUSTED_PROXIES": "127.0.0.1,::1"}
    return gunicorn.child(name, gunicorn.service_app(name), address, settings.workers, trust_nginx)


def _are_healthy(addresses: Iterable[Address]) -> bool:
    return all(_status(address, "/health") == 200 for address in addresses)


def _status(address: Address, path: str) -> int | None:
    try:
        with closing(http.client.HTTPConnection(*address.reachable, timeout=3)) as connection:
            connection.request("GET", path)
            return connection.getresponse().status
    except (OSError, http.client.HTTPException):
        return None


def _welcome(settings: Settings) -> None:
    local = f"http://{settings.listen_addr.reachable}{settings.base_path}"
    public = f" (public address: {settings.base_url}/)" if settings.base_url else ""
    click.secho(f"\nHearye is running at {local}/{public}", bold=True)
    click.echo("Next: open that address, sign in, and create an application.")
    click.echo(f"Its data is in {settings.data_dir}. Stop it with Ctrl-C.\n")
