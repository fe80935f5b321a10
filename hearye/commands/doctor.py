"""`hearye doctor`. A check returns what it found, or raises what to do about it."""

import resource
from collections.abc import Callable
from functools import partial

import click
import urllib3
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from hearye import SERVICES
from hearye.advice import doubts
from hearye.context import app_context
from hearye.remote import socket_url
from services.auth.users.queries import has_admin
from shared.database import database
from shared.database.base import revision_of
from shared.errors import HearyeError
from shared.rate_limits import counters
from shared.runtime import settings

_SECONDS = 8
_FILES_FOR_10_000_SOCKETS = 16384


class Advice(HearyeError):
    """Hearye works, but could be set up better."""


@click.command()
@click.option("--url", help="The address that clients use. Default: BASE_URL, or LISTEN_ADDR.")
def doctor(url: str | None) -> None:
    """Check the settings, the database and the running services."""
    with app_context():
        url = (url or settings().base_url or f"http://{settings().listen_addr.reachable}").rstrip(
            "/"
        )
        checks: dict[str, Callable[[], str]] = {
            "settings": _settings,
            "database": _database,
            "rate limits": _rate_limits,
            "open files": _open_files,
            **{service: partial(_health, url, service) for service in SERVICES},
            "WebSocket": partial(_websocket, url),
        }
        verdicts = [_run(name, check) for name, check in checks.items()]
    if "FAIL" in verdicts:
        raise click.exceptions.Exit(1)


def _run(name: str, check: Callable[[], str]) -> str:
    try:
        verdict, finding = "ok", check()
    except HearyeError as error:
        verdict, finding = "warn" if isinstance(error, Advice) else "FAIL", str(error)
    click.echo(f"{verdict:4}  {name:13}  {finding}")
    return verdict


def _settings() -> str:
    settings().require_jwt_secret()
    if found := list(doubts(settings())):
        raise Advice("; ".join(found))
    return "all valid"


def _database() -> str:
    if not has_admin():
        raise Advice("there is no administrator; run `hearye user create --admin NAME`")
    revision = database().read(lambda session: revision_of(session.connection()))
    return f"{database().engine.name}, schema revision {revision}"


def _rate_limits() -> str:
    if settings().rate_limit_storage_url.startswith("memory"):
        return "counted in each worker"
    if not counters().is_shared():
        raise HearyeError("Redis does not answer; check RATE_LIMIT_STORAGE_URL")
    return "shared through Redis"


def _open_files() -> str:
    _, limit = resource.getrlimit(resource.RLIMIT_NOFILE)
    if limit == resource.RLIM_INFINITY:
        return "no limit"
    if limit < _FILES_FOR_10_000_SOCKETS:
        raise Advice(f"the limit of {limit} caps the sockets; raise it with LimitNOFILE or ulimit")
    return f"up to {limit} for each process"


def _health(url: str, service: str) -> str:
    address = f"{url}/health/{service}"
    try:
        status = urllib3.request("GET", address, retries=False, timeout=_SECONDS).status
    except urllib3.exceptions.HTTPError as error:
        raise HearyeError(f"cannot reach {address}: {error.__cause__ or error}") from None
    if status != 200:
        raise HearyeError(f"{address} answered {status}")
    return f"{address} answers"


def _websocket(url: str) -> str:
    address = socket_url(url, "/ws/announcements")
    try:
        with connect(address, open_timeout=_SECONDS, proxy=None, max_queue=None) as socket:
            if not socket.ping().wait(_SECONDS):
                raise TimeoutError("no pong")
    except (OSError, WebSocketException) as error:
        raise HearyeError(f"{address}: {error}; every proxy must pass Upgrade on") from None
    return f"{address} answers a ping"
