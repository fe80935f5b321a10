"""Who the request is from, and where it was sent."""

import ipaddress
import re
from functools import lru_cache

from flask import request

from shared.http.reader import header
from shared.runtime import current_request, settings
from shared.setting_types import Network

# A chain of proxies lists the client's scheme first, and Traefik says wss for a WebSocket.
_SECURE = re.compile(r"(https|wss)\b", re.IGNORECASE)
# Azure's gateway and IIS add the client's port, which differs for every connection.
_WITH_PORT = re.compile(r"\[(.+)\](?::\d+)?|([\d.]+):\d+")


def client_address() -> str:
    """The peer's address, or the one it vouches for if it is a trusted proxy."""
    if _from_proxy() and (forwarded := header("X-Forwarded-For")):
        # As in nginx: the nearest hop that is not itself a trusted proxy, or else the first.
        first, *hops = forwarded.split(",")
        for hop in map(_without_port, reversed(hops)):
            if not _is_within(hop, settings().trusted_proxies):
                return hop
        return _without_port(first)
    return current_request().remote_addr or ""


def public_url() -> str:
    """Hearye's address as this client knows it, with no trailing slash."""
    if settings().base_url:
        return settings().base_url
    secure = _from_proxy() and _SECURE.match(header("X-Forwarded-Proto"))
    return f"{'https' if secure else request.scheme}://{request.host or settings().listen_addr}"


@lru_cache(maxsize=1024)
def _without_port(hop: str) -> str:
    found = _WITH_PORT.fullmatch(hop := hop.strip())
    return (found[1] or found[2]) if found else hop


def _from_proxy() -> bool:
    """A peer with no address came through a Unix socket, which only a proxy here can reach."""
    peer = current_request().remote_addr
    return not peer or _is_within(peer, settings().trusted_proxies)


@lru_cache(maxsize=1024)
def _is_within(address: str, networks: tuple[Network, ...]) -> bool:
    try:
        given = ipaddress.ip_address(address)
    except ValueError:
        return False
    # A socket that listens on [::] shows an IPv4 peer as ::ffff:10.0.0.1.
    unmapped = getattr(given, "ipv4_mapped", None) or given
    return any(given in network or unmapped in network for network in networks)
