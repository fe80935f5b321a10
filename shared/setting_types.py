"""How the text of a setting becomes its value. Each `ValueError` finishes "NAME must be ..."."""

import ipaddress
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from shared import languages

Network = ipaddress.IPv4Network | ipaddress.IPv6Network

TRUE_WORDS = frozenset({"true", "yes", "on", "1", "t", "y"})
FALSE_WORDS = frozenset({"false", "no", "off", "0", "f", "n"})
MAILBOX = (
    r"[A-Za-z0-9#$&'*+/=^_`{|}~-]+(?:\.[A-Za-z0-9#$&'*+/=^_`{|}~-]+)*"
    r"@[A-Za-z0-9-]+(?:\.[A-Za-z0-9-]+)*"
)
_PERIODS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def reachable(self) -> "Address":
        """Where this machine connects to reach a server that listens here."""
        return Address({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host), self.port)


class Rate(NamedTuple):
    amount: int
    seconds: int


@dataclass(frozen=True, repr=False)
class MailServer:
    host: str
    port: int
    # "implicit", "required", "if offered" or "off".
    tls: str
    username: str
    password: str


def address(text: str) -> Address:
    match = re.fullmatch(r"(?:(?:\[([0-9a-fA-F:.]+)\]|([\w.-]*)):)?([0-9]{1,5})", text)
    if not match or not 0 < int(match[3]) < 65536:
        raise ValueError("host:port, such as 127.0.0.1:8080, or :8080 for every interface")
    unnamed = "0.0.0.0" if text.startswith(":") else "127.0.0.1"
    return Address(match[1] or match[2] or unnamed, int(match[3]))


def boolean(text: str) -> bool:
    if text.lower() not in TRUE_WORDS | FALSE_WORDS:
        raise ValueError("true or false")
    return text.lower() in TRUE_WORDS


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,12}", text) or not least <= int(text) <= most:
            raise ValueError(f"a whole number from {least} to {most}")
        return int(text)

    return parse


def days_or_off(text: str) -> int | None:
    return None if text.lower() in FALSE_WORDS else whole_number(1, 36500)(text)


def count_or_off(text: str) -> int | None:
    return None if text.lower() in FALSE_WORDS else whole_number(1, 10**9)(text)


def size(text: str) -> int:
    if not (match := re.fullmatch(r"([0-9]{1,12}) *(?:([kmg])i?)?b?", text.lower())):
        raise ValueError("a size such as 500KB, 15MB or 2GB")
    return int(match[1]) << 10 * " kmg".index(match[2] or " ")


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value <= 10**8:
        raise ValueError("a number of seconds above 0")
    return value


def one_of(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise ValueError(" or ".join(choices))
        return text.lower()

    return parse


def rate_or_off(text: str) -> Rate | None:
    if text.lower() in FALSE_WORDS:
        return None
    pattern = rf"([1-9][0-9]*) *(?:/|per) *([1-9][0-9]*)? *({'|'.join(_PERIODS)})s?"
    if not (match := re.fullmatch(pattern, text.lower())):
        raise ValueError("a rate such as 10/minute or 100/5 minutes, or off")
    return Rate(int(match[1]), int(match[2] or 1) * _PERIODS[match[3]])


def _items(text: str) -> list[str]:
    return text.replace(",", " ").split()


def addresses(text: str) -> tuple[Address, ...]:
    return tuple(address(item) for item in _items(text))


def seconds_list(text: str) -> tuple[float, ...]:
    return tuple(seconds(item) for item in _items(text))


def networks(text: str) -> tuple[Network, ...]:
    try:
        return tuple(ipaddress.ip_network(item, strict=False) for item in _items(text))
    except ValueError:
        raise ValueError("addresses or CIDR networks, such as 10.0.0.0/8,::1") from None


def base_url(text: str) -> str:
    # The path goes into the nginx configuration, so it is kept to plain characters.
    if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w.~-]+)*/?", text, re.ASCII):
        raise ValueError("an http(s) URL, such as https://example.org/hearye")
    return text.rstrip("/")


def web_address(text: str) -> str:
    try:
        has_host = bool(urlsplit(text).hostname)
    except ValueError:
        has_host = False
    if not (has_host and re.fullmatch(r"https?://\S+", text) and text.isprintable()):
        raise ValueError("an http(s) URL, such as https://example.org")
    return text


def language(text: str) -> str:
    if not (tag := languages.normalised(text)):
        raise ValueError("a language tag, such as en or pt-BR")
    return tag


def origins(text: str) -> tuple[str, ...]:
    found = tuple(item.rstrip("/").lower() for item in _items(text))
    if not all(re.fullmatch(r"\*|[a-z-]+://[\w.:\[\]-]+", origin) for origin in found):
        raise ValueError("origins with no path, such as https://app.example.org")
    return found


def database_url(text: str) -> str:
    """Any spelling of a PostgreSQL URL becomes the one that names the supported driver."""
    if match := re.fullmatch(r"postgres(?:ql)?(?:\+\w+)?://(.*)", text):
        try:
            _ = urlsplit(text).port
        except ValueError:
            raise ValueError("a URL; percent-encode any / ? # in the password") from None
        return f"postgresql+psycopg://{match[1]}"
    if not re.fullmatch(r"sqlite:///(?!:memory:).+", text):
        raise ValueError("sqlite:///path/to/file or postgresql://user:password@host/name")
    return text


def limit_storage_url(text: str) -> str:
    if not re.match(r"(memory|rediss?|redis\+unix)://", text):
        raise ValueError("redis://host:port, rediss://host:port or memory://")
    return text


def mail_server(text: str) -> MailServer:
    shape = "smtp://user:password@host:587 or smtps://…; percent-encode any / ? # @ in the password"
    try:
        parts = urlsplit(text)
        port = parts.port or (465 if parts.scheme == "smtps" else 587 if parts.username else 25)
    except ValueError:
        raise ValueError(shape) from None
    if parts.scheme not in {"smtp", "smtps"} or not parts.hostname or parts.path.strip("/"):
        raise ValueError(shape)
    name, _, value = parts.query.lower().partition("=")
    if parts.query and (name != "starttls" or value not in TRUE_WORDS | FALSE_WORDS):
        raise ValueError("a URL whose only option is ?starttls=off")
    if parts.scheme == "smtps":
        tls = "implicit"
    elif value:
        tls = "required" if value in TRUE_WORDS else "off"
    else:
        tls = "if offered" if _is_loopback(parts.hostname) else "required"
    login = unquote(parts.username or ""), unquote(parts.password or "")
    return MailServer(parts.hostname, port, tls, *login)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def mail_sender(text: str) -> str:
    if not text.isprintable() or not re.fullmatch(rf"{MAILBOX}|[^<>]*<{MAILBOX}>", text):
        raise ValueError("an address, such as hearye@example.org or Hearye <hearye@example.org>")
    return text
