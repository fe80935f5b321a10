"""The shipped stack as separate processes: a gunicorn for each service, and nginx."""

import atexit
import shutil
import signal
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import httpx

from hearye import SERVICES
from hearye.stack import gunicorn, nginx
from hearye.stack.preparation import build_site
from shared.setting_types import Address
from shared.settings import Settings
from tests.support.api import ADMIN_TOKEN, SETTINGS, http_api
from tests.support.processes import HEARYE, Server, free_port, require_program

MESSAGING = ("auth", "notifications")


def is_healthy(url):
    with suppress(httpx.TransportError):
        return httpx.get(url, trust_env=False, verify=False).status_code == 200
    return False


class Service(Server):
    def wait_for_health(self):
        self.wait_for(lambda: is_healthy(f"{self.url}/health"))
        self.wait_for(lambda: len(self.children()) >= int(self.variables.get("WORKERS", 1)))


def outer_nginx(folder, port, site):
    """An operator's own nginx, to put in front of a stack."""
    kinds = ("client_body", "proxy", "fastcgi", "scgi", "uwsgi")
    folders = "".join(f"{kind}_temp_path tmp;" for kind in kinds)
    folder.mkdir(exist_ok=True)
    (folder / "nginx.conf").write_text(
        f"pid nginx.pid; error_log stderr; events {{}} http {{ access_log off; {folders}\n{site} }}"
    )
    return Server(nginx.command(require_program("nginx", "nginx"), folder), port, folder / "log")


@cache
def _site(base_url):
    folder = Path(tempfile.mkdtemp(prefix="hearye-site-"))
    atexit.register(shutil.rmtree, folder)
    build_site(Settings.load({"BASE_URL": base_url}), folder)
    return folder


class Stack:
    """`instances` notifications services with `workers` workers, and one of each other service.

    With `by_command` they start through `hearye serve` and `hearye proxy`. Without, the same
    programs are run directly, which takes half the time. `sub_path` sets BASE_URL.
    """

    def __init__(
        self,
        folder,
        database_url,
        services=SERVICES,
        instances=1,
        workers=1,
        by_command=False,
        sub_path="",
        **variables,
    ):
        binary, port = require_program("nginx", "nginx"), free_port()
        self.variables = {
            **SETTINGS,
            "DATABASE_URL": database_url,
            "DATA_DIR": str(folder),
            **variables,
        }
        if sub_path:
            self.variables["BASE_URL"] = f"http://127.0.0.1:{port}{sub_path}"

        def service(name, number, workers):
            address = Address("127.0.0.1", free_port())
            direct = gunicorn.command(gunicorn.service_app(name), address, workers)
            own = {"LISTEN_ADDR": address, "WORKERS": workers, "TRUSTED_PROXIES": "127.0.0.1"}
            command = [*HEARYE, "serve", name] if by_command else direct
            return Service(
                command, address.port, folder / f"{name}-{number}.log", **self.variables | own
            )

        self.services = {name: [service(name, 0, 1)] for name in SERVICES}
        self.services["notifications"] = [
            service("notifications", number, workers) for number in range(instances)
        ]
        self.all_services = [each for name in services for each in self.services[name]]

        upstreams = {
            name: [f"127.0.0.1:{each.port}" for each in self.services[name]] for name in SERVICES
        }
        own = {f"{name.upper()}_ADDR": ",".join(addresses) for name, addresses in upstreams.items()}
        own |= {**self.variables, "LISTEN_ADDR": f"127.0.0.1:{port}"}
        self._run_folder = folder / "run" / str(port)
        command = [*HEARYE, "proxy"] if by_command else nginx.command(binary, self._run_folder)
        self.proxy = Server(command, port, folder / "proxy.log", **own)
        if not by_command:
            settings = Settings.load({name: str(value) for name, value in own.items()})
            self._run_folder.mkdir(parents=True)
            (self._run_folder / "nginx.conf").write_text(nginx.render_config(settings, upstreams))
            (self._run_folder / "site").symlink_to(_site(settings.base_url))

        self.url = self.proxy.url + sub_path
        self.api = http_api(self.proxy.url)
        self.publisher = self.api.bearer(ADMIN_TOKEN)

    @property
    def access_log(self):
        return (self._run_folder / "access.log").read_text()

    def __enter__(self):
        try:
            for server in (*self.all_services, self.proxy):
                server.start()
            for service in self.all_services:
                service.wait_for_health()
            self.proxy.wait_for_port()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.api.client.close()
        self.proxy.stop()
        running = [each for each in self.all_services if each.process]
        for service in running:
            service.send(signal.SIGTERM)
        for service in running:
            service.stop()
