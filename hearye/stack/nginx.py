"""Fitting deploy/nginx.conf to the settings, and running it as the current user."""

import os
import re
import resource
import shutil
import signal
from collections.abc import Mapping, Sequence
from pathlib import Path

from hearye import BUNDLED
from hearye.stack.endpoints import Endpoint
from hearye.stack.supervisor import Child
from shared.settings import Settings

Upstreams = Mapping[str, Sequence[Endpoint]]

_MARKED_LINE = re.compile(r"^( *).*# setting: (\w+)\n", re.MULTILINE)
_MOST_OPEN_FILES = 65536
_LOG_BYTES = 20 * 1024 * 1024


def find_nginx() -> str | None:
    # Debian keeps it in /usr/sbin, which is not on an ordinary user's PATH.
    return shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin:/usr/local/sbin")


def render_config(settings: Settings, upstreams: Upstreams) -> str:
    _, hard_limit = resource.getrlimit(resource.RLIMIT_NOFILE)
    open_files = hard_limit if 0 < hard_limit < _MOST_OPEN_FILES else _MOST_OPEN_FILES
    base = settings.base_path
    lines = {
        "open_files": [f"worker_rlimit_nofile {open_files};"],
        "connections": [f"worker_connections {min(open_files, 32768)};"],
        "access_log": [f"access_log access.log {settings.log_format} buffer=64k flush=1s;"],
        "trusted_proxies": [f"set_real_ip_from {each};" for each in settings.trusted_proxies],
        "listen": [f"listen {settings.listen_addr} backlog=4096;"],
        # The console's links are relative, so its own address needs the trailing slash.
        "base_path": [
            f"location = {base} {{ return 308 {base}/; }}",
            f"rewrite ^{re.escape(base)}(/.*)$ $1;",
        ]
        if base
        else [],
        **{
            service: [f"server {address} max_fails=0;" for address in addresses]
            for service, addresses in upstreams.items()
        },
    }
    return _MARKED_LINE.sub(
        lambda marked: "".join(f"{marked[1]}{line}\n" for line in lines[marked[2]]),
        (BUNDLED / "deploy" / "nginx.conf").read_text(),
    )


def command(binary: str, folder: Path) -> list[str]:
    # Started by root, nginx would hand its workers to `nobody`, who cannot read the folder.
    user = " user root root;" if os.geteuid() == 0 else ""
    return [
        binary,
        "-e",
        "stderr",
        "-p",
        f"{folder}/",
        "-c",
        "nginx.conf",
        "-g",
        f"daemon off;{user}",
    ]


class Nginx(Child):
    def __init__(self, binary: str, folder: Path) -> None:
        super().__init__("nginx", lambda: os.execv(binary, command(binary, folder)))
        self._log = folder / "access.log"

    def tend(self) -> None:
        """Also keep the access log to two files."""
        super().tend()
        if self._log.exists() and self._log.stat().st_size > _LOG_BYTES:
            self._log.replace(self._log.with_suffix(".log.1"))
            self.send(signal.SIGUSR1)
