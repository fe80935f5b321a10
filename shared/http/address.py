"""Who the request is from, and where it was sent."""

import ipaddress
from functools import lru_cache

from flask import request

from shared.http.reader import header
from shared.runtime import current_request, settings
from shared.setting_types import Network


def client_address() -> str:
    """The peer's address, or the one it vouches for if it is a trusted proxy."""
    if _from_proxy() and (forwarded := header("X-Forwarded-For")):
        return forwarded.rpartition(",")[2].strip()
    return current_request().remote_addr or ""


def public_url() -> str:
    """Hearye's address as this client knows it, with no trailing slash."""
    if settings().base_url:
        return settings().base_url
    secure = _from_proxy() and header("X-Forwarded-Proto") == "https"
    return f"{'https' if secure else request.scheme}://{request.host or settings().listen_addr}"


def _from_proxy() -> bool:
    """A peer with no address came through a Unix socket, which only a proxy here can reach."""
    peer = current_request().remote_addr
    return not peer or _is_within(peer, settings().trusted_proxies)


@lru_cache(maxsize=1024)
def _is_within(address: str, networks: tuple[Network, ...]) -> bool:
    try:
        return any(ipaddress.ip_address(address) in network for network in networks)
    except ValueError:
        return False
