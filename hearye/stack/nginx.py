"""Fitting deploy/nginx.conf to the settings, and running it as the current user."""

import os
import re
import resource
import shutil
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import click

from hearye import BUNDLED
from hearye.stack.endpoints import Endpoint
from hearye.stack.supervisor import Child
from shared.settings import Settings

Upstreams = Mapping[str, Sequence[Endpoint]]

_MARKED_LINE = re.compile(r"^( *).*# setting: (\w+)\n", re.MULTILINE)
_MOST_OPEN_FILES = 65536
_LOG_BYTES = 20 * 1024 * 1024
# The cache is paused when less than its own largest size is free, well before a write can fail.
_SPARE_BYTES = 64 * 1024 * 1024
_SPARE_FILES = 1000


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
        "trusted_networks": [f"{each} 1;" for each in settings.trusted_proxies],
        "route_under_base_path": [
            rf'"~^(?<verb>\S+) /+{re.escape(base[1:])}/+(?<rest>[^? ]*)" "$verb /$rest";'
        ]
        if base
        else [],
        "site_language": [f"default {settings.site_language.partition('-')[0]};"],
        "largest_upload": [f"client_max_body_size {settings.largest_upload};"],
        "listen": [f"listen {settings.listen_addr} backlog=4096;"],
        # The console's links are relative, so its own address needs the trailing slash.
        "base_path": [
            f"location = {base} {{",
            f"    if ($request_method ~ ^(GET|HEAD)$) {{ return 308 {base}/; }}",
            "    rewrite ^ / last;",
            "}",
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
    # Without -e, which came in 1.19.5, nginx complains if it may not open the system's log.
    usage = subprocess.run([binary, "-h"], capture_output=True).stderr
    early_log = ["-e", "stderr"] if b"-e filename" in usage else []
    return [binary, *early_log, "-p", f"{folder}/", "-c", "nginx.conf", "-g", f"daemon off;{user}"]


def is_nearly_full(folder: Path) -> bool:
    disk = os.statvfs(folder)
    counts_files = disk.f_files > 0  # Btrfs does not.
    lacks_files = counts_files and disk.f_favail < _SPARE_FILES
    return lacks_files or disk.f_bavail * disk.f_frsize < _SPARE_BYTES


class Nginx(Child):
    remedy = "Hearye needs nginx 1.18 or newer with its realip module, or `hearye up --no-nginx`"

    def __init__(self, binary: str, folder: Path) -> None:
        super().__init__("nginx", lambda: os.execv(binary, command(binary, folder)))
        self._folder = folder

    def start(self) -> None:
        self._pause_cache_if_full()
        super().start()

    def tend(self) -> None:
        super().tend()
        self._pause_cache_if_full()
        self._rotate_log()

    def _pause_cache_if_full(self) -> None:
        flag = self._folder / "cache-paused"
        with suppress(OSError):
            if not is_nearly_full(self._folder):
                flag.unlink(missing_ok=True)
            elif not flag.exists():
                flag.touch()
                click.echo("DATA_DIR's disk is nearly full, so nginx's cache is paused", err=True)

    def _rotate_log(self) -> None:
        log = self._folder / "access.log"
        with suppress(OSError):
            if log.stat().st_size > _LOG_BYTES:
                log.replace(log.with_suffix(".log.1"))
                self.send(signal.SIGUSR1)
