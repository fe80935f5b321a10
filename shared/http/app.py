"""Building a service, and putting it to work."""

import gc
import logging
import re
import string
import sys
import time
from collections.abc import Callable, Iterable
from functools import partial
from urllib.parse import quote
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, Response
from flask_cors import CORS

from shared import logs
from shared.database import database
from shared.errors import BadSetting, SchemaOutdated, Unavailable
from shared.http import health, request_log
from shared.http.blueprint import Blueprint
from shared.http.failures import respond_to_failure
from shared.http.lean_flask import LeanFlask
from shared.http.paths import IdConverter, route_path
from shared.http.protocols import Protocol
from shared.rate_limits import counters
from shared.runtime import current_request
from shared.settings import Settings

# Tells gunicorn that starting another worker would not help.
_BOOT_ERROR = 3
# Python collects garbage after 700 new objects, which a few requests in progress already hold.
_OBJECTS_BETWEEN_COLLECTIONS = 10_000

log = logging.getLogger(__name__)


class _App(LeanFlask):
    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        environ[request_log.STARTED] = time.perf_counter()
        base_path = self.extensions["settings"].base_path
        path = route_path(environ.get("PATH_INFO", ""), base_path)
        environ["PATH_INFO"] = rerouted(self, environ["REQUEST_METHOD"], path) or path
        if not (query := environ.get("QUERY_STRING", "")).isascii():
            environ["QUERY_STRING"] = quote(query, safe=string.punctuation, encoding="latin-1")
        return self.wsgi_app(environ, start_response)


def rerouted(app: Flask, method: str, path: str) -> str | None:
    """Where one of the app's protocols takes this request, if not at its own path."""
    for protocol in app.extensions.get("protocols", ()):
        if target := protocol.reroute(method, path):
            return str(target)
    return None


def bare_app(name: str, settings: Settings) -> Flask:
    """An app with no routes, in whose context actions and queries can run."""
    app = _App(name)
    app.extensions["settings"] = settings
    app.url_map.converters["id"] = IdConverter
    app.register_error_handler(Exception, respond_to_failure)
    return app


def create_service(
    name: str,
    blueprints: Iterable[Blueprint],
    settings: Settings | None,
    protocols: Iterable[Protocol] = (),
) -> Flask:
    settings = settings or Settings.load()
    settings.require_jwt_secret()
    app = bare_app(name, settings)
    app.extensions["protocols"] = tuple(protocols)
    app.after_request(partial(_finish, name))
    if settings.cors_origins:
        CORS(
            app,
            origins=[_exactly(origin) for origin in settings.cors_origins],
            expose_headers=["Retry-After", "X-Request-Id"],
            always_send=False,
            max_age=3600,
        )
    for blueprint in (*blueprints, health.blueprint):
        app.register_blueprint(blueprint)
    app.add_url_rule("/metrics", view_func=health.show_metrics)
    return app


def _exactly(origin: str) -> re.Pattern[str]:
    # Given a string with a bracket in it, such as an IPv6 origin, flask-cors reads a pattern.
    return re.compile(".*" if origin == "*" else re.escape(origin) + r"\Z")


def _finish(service: str, response: Response) -> Response:
    if not response.headers.getlist("Cache-Control"):  # `setdefault` costs an exception.
        response.headers.add("Cache-Control", "no-store")
    response.headers.add("X-Content-Type-Options", "nosniff")
    request_log.record(service, current_request(), response)
    return response


def check_readiness() -> None:
    """Raise on a bad setting or an outdated schema. An unreachable database may come back."""
    counters()
    try:
        database().check_schema()
    except SchemaOutdated:
        raise
    except Unavailable:
        log.warning("starting without the database; requests get 503 until it answers")


def boot(create_app: Callable[[], Flask], start: Callable[[], None]) -> Flask:
    """The app of a worker process, with its background work running."""
    try:
        app = create_app()
        logs.configure(app.extensions["settings"].log_format)
        with app.app_context():
            check_readiness()
            start()
    except (BadSetting, SchemaOutdated) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(_BOOT_ERROR)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    return app
