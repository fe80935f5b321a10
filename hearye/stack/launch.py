"""`hearye up` and `hearye proxy`: which processes run, on which addresses."""

import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

import click

from hearye import SERVICES
from hearye.advice import print_doubts
from hearye.stack import endpoints, gunicorn, kept_secrets, nginx
from hearye.stack.data_dir import make_data_dir
from hearye.stack.endpoints import UnixSocket
from hearye.stack.supervisor import Child, supervise
from shared.errors import BadSetting
from shared.setting_types import Address
from shared.settings import Settings
from shared.site_logo import read_logo

_DEFAULT_PORTS = {"announcements": 8081, "auth": 8082, "notifications": 8083}


def up(use_nginx: bool) -> None:
    settings = Settings.load()
    read_logo(settings)
    endpoints.require_free(settings.listen_addr, "LISTEN_ADDR")
    kept_secrets.generate_missing(settings.data_dir)
    settings = Settings.load()
    print_doubts(settings)
    folder = run_folder(settings)
    binary = nginx.find_nginx() if use_nginx else None
    if binary or settings.workers > 1:  # Sharing saves memory only among several workers.
        gunicorn.import_common_libraries()
    _prepare(settings, folder, with_database=True)

    def run(services: list[Child], proxy: Child | None) -> None:
        supervise(services, proxy, partial(_is_healthy, settings), partial(_welcome, settings))

    if binary:
        # Not in DATA_DIR, because a socket's path can have only about 100 characters.
        private = Path(mkdtemp(prefix="hearye-"))
        try:
            sockets = {name: [UnixSocket(private / name)] for name in SERVICES}
            _write_config(settings, folder, sockets)
            services = [_service(name, sockets[name][0], settings) for name in SERVICES]
            run(services, nginx.Nginx(binary, folder))
        finally:  # A TemporaryDirectory would also be removed by each forked child as it exits.
            shutil.rmtree(private, ignore_errors=True)
    else:
        why = "nginx is not installed" if use_nginx else "--no-nginx"
        click.echo(f"Serving from gunicorn alone, without nginx and its read cache ({why}).")
        app = "hearye.all_in_one:app"
        run([gunicorn.child("gunicorn", app, [settings.listen_addr], settings.workers)], None)


def proxy(write_to: Path | None) -> None:
    settings = Settings.load()
    upstreams = {
        name: getattr(settings, f"{name}_addr") or [Address("127.0.0.1", _DEFAULT_PORTS[name])]
        for name in SERVICES
    }
    folder = write_to or run_folder(settings)
    binary = nginx.find_nginx()
    if not write_to:
        endpoints.require_free(settings.listen_addr, "LISTEN_ADDR")
    _prepare(settings, folder, with_database=False)
    _write_config(settings, folder, upstreams)
    if write_to:
        click.echo(f"Run it with: nginx -p {folder.resolve()}/ -c nginx.conf")
    elif not binary:
        raise BadSetting("nginx is not installed; install it, or use `hearye up --no-nginx`")
    else:
        supervise(
            [],
            nginx.Nginx(binary, folder),
            is_ready=lambda: endpoints.status_of(settings.listen_addr, "/") is not None,
            on_ready=lambda: click.echo(f"nginx is listening on {settings.listen_addr}"),
        )


def run_folder(settings: Settings) -> Path:
    return settings.data_dir / "run" / str(settings.listen_addr.port)


def _prepare(settings: Settings, folder: Path, with_database: bool) -> None:
    """In a process of its own, so that the supervisor does not carry three services' imports."""
    make_data_dir(settings.data_dir)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        pool.submit(_prepare_here, settings, folder, with_database).result()


def _prepare_here(settings: Settings, folder: Path, with_database: bool) -> None:
    from hearye.stack import preparation

    if with_database:
        preparation.prepare_database(settings)
    preparation.build_site(settings, folder / "site")


def _write_config(settings: Settings, folder: Path, upstreams: nginx.Upstreams) -> None:
    if "$" in str(folder.resolve()):
        raise BadSetting(f"nginx reads the $ in {folder} as a variable; set another DATA_DIR")
    (folder / "nginx.conf").write_text(nginx.render_config(settings, upstreams))


def _service(name: str, for_nginx: UnixSocket, settings: Settings) -> Child:
    own_ports: tuple[Address, ...] = getattr(settings, f"{name}_addr")
    for address in own_ports:
        endpoints.require_free(address, f"{name.upper()}_ADDR")
    return gunicorn.child(
        name, gunicorn.service_app(name), [for_nginx, *own_ports], settings.workers
    )


def _is_healthy(settings: Settings) -> bool:
    paths = (f"/health/{name}" for name in SERVICES)
    return all(endpoints.status_of(settings.listen_addr, path) == 200 for path in paths)


def _welcome(settings: Settings) -> None:
    local = f"http://{settings.listen_addr.reachable}{settings.base_path}"
    public = f" (public address: {settings.base_url}/)" if settings.base_url else ""
    click.secho(f"\nHearye is running at {local}/{public}", bold=True)
    click.echo("Next: open that address, sign in, and create an application.")
    click.echo(f"Its data is in {settings.data_dir}. Stop it with Ctrl-C.\n")
