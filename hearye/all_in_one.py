"""`gunicorn hearye.all_in_one:app`: the three services and the site, doing without nginx."""

import re
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, Response, redirect, send_from_directory

from hearye import BUNDLED
from hearye.stack.launch import run_folder
from services.announcements.wsgi import app as announcements
from services.auth.wsgi import app as auth
from services.notifications.wsgi import app as notifications
from shared.http.app import bare_app, rerouted
from shared.http.paths import route_path
from shared.settings import Settings

_settings = Settings.load()
_services = {each.name: each for each in (notifications, announcements, auth)}
_site = bare_app("site", _settings)

_WIDGET = "/v1/announcements/widget.js"
# The part of a path that says whose it is: its first segment, after any that services share.
_SECTION = re.compile(r"(/api/[^/]+|/v1)?/[^/]*")


def _section(path: str) -> str:
    return found[0] if (found := _SECTION.match(path)) else ""


_owners = {
    _section(rule.rule): service
    for service in _services.values()
    for rule in service.url_map.iter_rules()
    if rule.rule != "/metrics"  # As with nginx, not for the public.
}

# Read from nginx.conf, so that the console has one policy however it is served.
(_POLICY,) = re.findall(
    r'Content-Security-Policy "(.+)"', (BUNDLED / "deploy" / "nginx.conf").read_text()
)


def app(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    given = environ.get("PATH_INFO", "")
    path = route_path(given, _settings.base_path)
    if service := _services.get(path.removeprefix("/health/")):
        environ["PATH_INFO"] = "/health"
    elif rerouted(notifications, environ["REQUEST_METHOD"], path):
        service = notifications
    elif not (service := _owner(path)):
        if given == _settings.base_path:  # The console's links are relative.
            return redirect(f"{given}/", 308)(environ, start_response)
        service = _site
    return service(environ, start_response)


def _owner(path: str) -> Flask | None:
    """A service answers for its whole section, so that a 404 there has that service's shape."""
    return None if path == _WIDGET else _owners.get(_section(path))


def _static(name: str) -> Response:
    response = send_from_directory(run_folder(_settings) / "site", name)
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "no-referrer"
    return response


@_site.get("/")
def _console() -> Response:
    return _static("index.html")


@_site.get('/<any("sw.js", "manifest.webmanifest"):name>')
def _app_file(name: str) -> Response:
    return _static(name)


@_site.get("/docs")
def _docs() -> Response:
    return _static("docs.html")


@_site.get("/openapi.json")
@_site.get("/docs/openapi.json")
def _document() -> Response:
    return _static("openapi.json")


@_site.get("/assets/<path:name>")
@_site.get("/docs/assets/<path:name>")
def _asset(name: str) -> Response:
    return _static(f"assets/{name}")


@_site.get(_WIDGET)
def _widget() -> Response:
    response = _static("widget.js")
    response.headers["Cache-Control"] = "public, max-age=3600"
    response.headers["Access-Control-Allow-Origin"] = "*"
    return response
