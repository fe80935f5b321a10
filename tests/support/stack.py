"""The shipped stack as separate processes: `hearye serve` for each service, and `hearye proxy`."""

import signal
from contextlib import suppress

import httpx

from hearye import SERVICES
from tests.support.api import ADMIN_TOKEN, SETTINGS, http_api
from tests.support.processes import HEARYE, Server, free_port, require_program


def is_healthy(url):
    with suppress(httpx.TransportError):
        return httpx.get(url, trust_env=False, verify=False).status_code == 200
    return False


class Service(Server):
    def wait_for_health(self):
        self.wait_for(lambda: is_healthy(f"{self.url}/health"))
        self.wait_for(lambda: len(self.children()) >= int(self.variables.get("WORKERS", 1)))


class Stack:
    """`instances` notifications services, each with `workers` workers, and one of the others."""

    def __init__(self, folder, database_url, instances=1, workers=1, **variables):
        require_program("nginx", "nginx")
        self.folder, self.database_url = folder, database_url
        self.variables = {**SETTINGS, "DATABASE_URL": database_url, "DATA_DIR": folder, **variables}

        def server(kind, command, log_name, **more):
            port = free_port()
            more = {**self.variables, **more, "LISTEN_ADDR": f"127.0.0.1:{port}"}
            return kind([*HEARYE, *command], port, folder / f"{log_name}.log", **more)

        self.services = {
            name: [
                server(
                    Service,
                    ["serve", name],
                    f"{name}-{number}",
                    TRUSTED_PROXIES="127.0.0.1",
                    WORKERS=workers if name == "notifications" else 1,
                )
                for number in range(instances if name == "notifications" else 1)
            ]
            for name in SERVICES
        }
        upstreams = {
            f"{name.upper()}_ADDR": ",".join(f"127.0.0.1:{each.port}" for each in servers)
            for name, servers in self.services.items()
        }
        self.proxy = server(Server, ["proxy"], "proxy", **upstreams)
        self.url = self.proxy.url
        self.api = http_api(self.url)
        self.publisher = self.api.bearer(ADMIN_TOKEN)

    @property
    def all_services(self):
        return [each for servers in self.services.values() for each in servers]

    @property
    def access_log(self):
        return (self.folder / "run" / str(self.proxy.port) / "access.log").read_text()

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
