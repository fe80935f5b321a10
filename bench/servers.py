"""Hearye as `hearye up` starts it, and what it is measured against."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hearye import SERVICES
from hearye.stack import gunicorn, nginx
from hearye.stack.endpoints import UnixSocket
from shared.setting_types import Address
from shared.settings import Settings
from tests.support.api import SETTINGS, Device, http_api, ok
from tests.support.processes import HEARYE, Server, free_port

NCHAN_MODULE = Path("/usr/lib/nginx/modules/ngx_nchan_module.so")

_BASELINE_LOCATIONS = """
        location = /file.json { root .; }
        location = /publish { nchan_publisher; nchan_channel_id bench; nchan_store_messages off; }
        location = /subscribe { nchan_subscriber websocket; nchan_channel_id bench; }
"""


@dataclass
class Running:
    server: Any
    api: Any
    ready_seconds: float = 0


@contextmanager
def hearye(folder: Path, *flags: str, **variables: object) -> Iterator[Running]:
    """Default settings, but for a message limit that is counted and never reached."""
    folder.mkdir()
    port, started = free_port(), time.perf_counter()
    given = {name: value for name, value in SETTINGS.items() if name != "BCRYPT_ROUNDS"}
    given |= {"LISTEN_ADDR": f"127.0.0.1:{port}", "MESSAGE_RATE_LIMIT": "999999999/minute"}
    with Server([*HEARYE, "up", *flags], port, folder / "log", **given | variables) as server:
        server.wait_for(lambda: "Hearye is running" in server.log)
        api, seconds = http_api(server.url), time.perf_counter() - started
        yield Running(server, api, seconds)
    shutil.rmtree(folder)


@contextmanager
def baselines(folder: Path) -> Iterator[Running]:
    """The shipped nginx and gunicorn settings around the echo route, a plain file, and Nchan."""
    folder.mkdir()
    echo, front = UnixSocket(folder / "echo"), Address("127.0.0.1", free_port())
    settings = Settings.load({"LISTEN_ADDR": str(front)})
    config = nginx.render_config(settings, {name: [echo] for name in SERVICES})
    config = config.replace("    server {\n", "    server {" + _BASELINE_LOCATIONS)
    (folder / "nginx.conf").write_text(f"load_module {NCHAN_MODULE};\n{config}")
    with (
        Server(
            gunicorn.command("bench.echo:app", echo, 1),
            None,
            folder / "echo.log",
        ) as app,
        Server(
            nginx.command(nginx.find_nginx() or "", folder), front.port, folder / "log"
        ) as proxy,
    ):
        app.wait_for(echo.path.exists)
        yield Running(proxy.wait_for_port(), http_api(proxy.url))


@contextmanager
def gotify_application(url: str, login: tuple[str, str]) -> Iterator[tuple[Any, Any]]:
    """A sender and a reader on a Gotify that is already running, removed again afterwards."""
    api = http_api(url)
    client = ok(api.post("/client", {"name": "hearye bench"}, auth=login))
    reader = Device(api.client, client["id"], client["token"])
    made = ok(reader.post("/application", {"name": "hearye bench"}))
    try:
        yield Device(api.client, made["id"], made["token"]), reader
    finally:
        reader.delete(f"/application/{made['id']}")
        reader.delete(f"/client/{reader.id}")
