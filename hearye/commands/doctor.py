"""`hearye doctor`. A check returns what it found, or raises what to do about it."""

import os
import resource
import shutil
from collections.abc import Callable
from functools import partial

import click
import urllib3
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from hearye import SERVICES
from hearye.advice import doubts, unfinished_mail
from hearye.context import app_context
from hearye.remote import socket_url
from hearye.secret_probe import has_secret
from hearye.stack.nginx import is_nearly_full
from services.auth.single_sign_on import provider
from services.auth.users.queries import has_admin
from shared.database import database
from shared.database.base import revision_of
from shared.database.sqlite import SQLiteDatabase
from shared.errors import HearyeError
from shared.outbox import mail
from shared.rate_limits import counters
from shared.runtime import settings
from shared.setting_types import Address

_SECONDS = 8
_FILES_FOR_10_000_SOCKETS = 16384


class Advice(HearyeError):
    """Hearye works, but could be set up better."""


@click.command()
@click.option("--url", help="The address that clients use. Default: BASE_URL, or LISTEN_ADDR.")
def doctor(url: str | None) -> None:
    """Check the settings, the database, mail, single sign-on and the running services."""
    with app_context():
        local = f"http://{settings().listen_addr.reachable}"
        url = (url or settings().base_url or local).rstrip("/")
        own: dict[str, Callable[[], str]] = {
            "database": _database,
            "settings": _settings,
            "disk": _disk,
            "rate limits": _rate_limits,
            "open files": _open_files,
            "mail": partial(_mail, url),
            "sign-on": partial(_single_sign_on, url),
            "server": partial(_server, url),
        }
        running: dict[str, Callable[[], str]] = {
            **{service: partial(_health, url, service) for service in SERVICES},
            "JWT_SECRET": partial(_shared_secret, url),
            "WebSocket": partial(_websocket, url),
        }
        verdicts = [_run(name, check) for name, check in own.items()]
        if verdicts[-1] == "ok":  # Without a server, all of these would fail for that reason.
            verdicts += [_run(name, check) for name, check in running.items()]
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
    if not settings().jwt_secret and _has_no_data():
        raise Advice("no JWT_SECRET; `hearye up` keeps one in DATA_DIR, with the database")
    settings().require_jwt_secret()
    if found := list(doubts(settings())):
        raise Advice("; ".join(found))
    return "all valid"


def _has_no_data() -> bool:
    opened = database()
    return isinstance(opened, SQLiteDatabase) and not opened.path.exists()


def _database() -> str:
    if not has_admin():
        raise Advice(
            f"there is no administrator in {database().location}; "
            "run `hearye user create --admin NAME`"
        )
    revision = database().read(lambda session: revision_of(session.connection()))
    return f"{database().engine.name}, schema revision {revision}, in {database().location}"


def _disk() -> str:
    data_dir = settings().data_dir
    folder = next(each for each in (data_dir, *data_dir.parents) if os.access(each, os.F_OK))
    free = f"{shutil.disk_usage(folder).free // 2**20:,} MiB free for {data_dir}"
    if is_nearly_full(folder):
        raise Advice(f"{free}, or too few inodes; make room, or writes will fail")
    return free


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


def _mail(url: str) -> str:
    if problem := unfinished_mail(settings()):
        raise HearyeError(problem)
    if not (server := settings().smtp_url):
        return "off"
    address = Address(server.host, server.port)
    try:
        mail.check()
    except (OSError, ValueError) as error:
        raise HearyeError(f"{address}: {mail.explain(error)}") from None
    _require_running_with(url, "mail", "the mail settings")
    return f"{address} accepts mail from {settings().mail_from}"


def _single_sign_on(url: str) -> str:
    if not (issuer := settings().oidc_issuer):
        return "off"
    to_enter = (
        f"its redirect URL for Hearye must be {settings().base_url or url}/auth/oidc/callback"
    )
    try:
        provider.check()
    except HearyeError as error:
        raise HearyeError(f"{issuer}: {error}; {to_enter}") from None
    _require_running_with(url, "oidc", "the OIDC settings")
    return f"{issuer} answers; {to_enter}"


def _require_running_with(url: str, option: str, what: str) -> None:
    """Settings are read at start-up, so this command can have some that the server lacks."""
    try:
        options = urllib3.request("GET", f"{url}/auth/options", retries=False, timeout=_SECONDS)
        is_lacking = options.status == 200 and option not in options.json()
    except (urllib3.exceptions.HTTPError, ValueError):
        return  # The checks of the server say what is wrong with it.
    if is_lacking:
        raise HearyeError(f"the server at {url} is running without {what}; restart it with them")


def _status(address: str) -> int:
    try:
        return urllib3.request("GET", address, retries=False, timeout=_SECONDS).status
    except urllib3.exceptions.HTTPError as error:
        if isinstance(error.__cause__, ConnectionRefusedError):
            raise HearyeError(
                f"nothing is running at {address}; start Hearye, or give its address with --url"
            ) from None
        raise HearyeError(f"cannot reach {address}: {error.__cause__ or error}") from None


def _server(url: str) -> str:
    _status(f"{url}/")
    return f"{url}/ answers"


def _health(url: str, service: str) -> str:
    address = f"{url}/health/{service}"
    if (status := _status(address)) != 200:
        why = "; the service is stopped, or cannot use its database" if status == 503 else ""
        raise HearyeError(f"{address} answered {status}{why}")
    return f"{address} answers"


def _shared_secret(url: str) -> str:
    if not (secret := settings().jwt_secret):
        raise Advice("not compared, because it is not set here")
    verdicts = {service: has_secret(url, service, secret, _SECONDS) for service in SERVICES}
    unasked = [service for service, verdict in verdicts.items() if verdict is None]
    # The proxy shows only one instance of each service.
    for service in SERVICES:
        for address in getattr(settings(), f"{service}_addr"):
            own = f"http://{address.reachable}"
            verdicts[f"{service} at {address}"] = has_secret(own, service, secret, _SECONDS)
    if differing := [name for name, verdict in verdicts.items() if verdict is False]:
        raise HearyeError(
            f"differs from this command's in {', '.join(differing)}; "
            "give every service the same one, and restart them"
        )
    if unasked:
        raise Advice(f"could not be compared with {', '.join(unasked)}")
    return "the same in all three services"


def _websocket(url: str) -> str:
    address = socket_url(url, "/ws/announcements")
    try:
        with connect(address, open_timeout=_SECONDS, proxy=None, max_queue=None) as socket:
            if not socket.ping().wait(_SECONDS):
                raise TimeoutError("no pong")
    except (OSError, WebSocketException) as error:
        raise HearyeError(f"{address}: {error}; every proxy must pass Upgrade on") from None
    return f"{address} answers a ping"
