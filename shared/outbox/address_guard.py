"""Which addresses a user's URL may reach. Anyone can register, so private networks are refused."""

from collections.abc import Iterable, Sequence
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address, ip_network
from urllib.parse import urlsplit

from shared.setting_types import Network

_GLOBAL_UNICAST = ip_network("2000::/3")
_NAT64 = IPv6Network("64:ff9b::/96")
# Special ranges that some Python versions count as global: protocol assignments, and tunnels.
_SPECIAL = [
    ip_network(text)
    for text in ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "2002::/16", "3fff::/20")
]
_LOCAL_NAMES = (".home", ".home.arpa", ".internal", ".lan", ".local", ".localdomain", ".localhost")


def is_allowed(text: str, allowed_networks: Iterable[Network]) -> bool:
    return is_listed(text, allowed_networks) or _is_public(_parse(text))


def is_listed(text: str, allowed_networks: Iterable[Network]) -> bool:
    address = _parse(text)
    return any(address in network for network in allowed_networks)


def _parse(text: str) -> IPv4Address | IPv6Address:
    address = ip_address(text)
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address


def _is_public(address: IPv4Address | IPv6Address) -> bool:
    if address in _NAT64:
        return _is_public(IPv4Address(address.packed[-4:]))
    if address.version == 6 and address not in _GLOBAL_UNICAST:
        return False
    special = address.is_multicast or any(address in network for network in _SPECIAL)
    return address.is_global and not special


def looks_refused(
    url: str, allowed_networks: Sequence[Network], private_http_only: bool = False
) -> bool:
    """Whether the guard would refuse the URL, judged without DNS so that saving one never waits."""
    parts = urlsplit(url)
    host = (parts.hostname or "").rstrip(".")
    needs_listing = private_http_only and parts.scheme != "https"
    try:
        admits = is_listed if needs_listing else is_allowed
        return not admits("127.0.0.1" if host == "localhost" else host, allowed_networks)
    except ValueError:
        is_local = "." not in host or host.endswith(_LOCAL_NAMES)
        return not allowed_networks and (needs_listing or is_local)
