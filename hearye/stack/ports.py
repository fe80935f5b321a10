"""Finding out whether an address can be listened on."""

import errno
import socket
from contextlib import ExitStack

from shared.errors import BadSetting
from shared.setting_types import Address


def require_free(address: Address, variable: str) -> None:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        with socket.socket(family) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind(address)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise BadSetting(f"{address} is already in use; set another {variable}") from None
        raise BadSetting(f"cannot listen on {address} ({variable}): {error.strerror}") from None


def free_loopback_addresses(count: int) -> list[Address]:
    with ExitStack() as held:
        probes = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [Address(*probe.getsockname()) for probe in probes]
