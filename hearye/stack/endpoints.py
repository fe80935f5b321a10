"""Where processes listen: whether a port is free, and whether a server answers."""

import errno
import http.client
import socket
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from shared.errors import BadSetting
from shared.setting_types import Address


class UnixSocket(NamedTuple):
    path: Path

    def __str__(self) -> str:
        return f"unix:{self.path}"


Endpoint = Address | UnixSocket


def require_free(address: Address, variable: str) -> None:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        with socket.socket(family) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind(address)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise BadSetting(f"{address} is already in use; set another {variable}") from None
        remedy = (
            "a port below 1024 needs privileges, so choose a higher one"
            if error.errno == errno.EACCES
            else "name an address that this machine has, or :PORT for all of them"
        )
        failure = f"cannot listen on {address} ({variable}): {error.strerror}"
        raise BadSetting(f"{failure}; {remedy}") from None


def status_of(address: Address, path: str) -> int | None:
    try:
        with closing(http.client.HTTPConnection(*address.reachable, timeout=3)) as connection:
            connection.request("GET", path)
            return connection.getresponse().status
    except (OSError, http.client.HTTPException):
        return None
