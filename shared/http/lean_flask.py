"""Flask, with less work for each request.

Each class overrides public methods to skip what Hearye does not use, and gives the same answers.
"""

from functools import lru_cache
from typing import Any
from wsgiref.types import WSGIEnvironment

import flask
import orjson
from flask.json.provider import DefaultJSONProvider
from werkzeug.datastructures import Headers
from werkzeug.http import parse_options_header
from werkzeug.routing import MapAdapter
from werkzeug.wsgi import get_content_length

_AS_FLASK_WRITES = orjson.OPT_APPEND_NEWLINE | orjson.OPT_PASSTHROUGH_DATETIME


@lru_cache(maxsize=64)
def _content_type(header: str) -> tuple[str, dict[str, str]]:
    mimetype, parameters = parse_options_header(header)
    return mimetype.lower(), parameters


class _Request(flask.Request):
    # Werkzeug has these as properties, and the body's readers ask for each several times.
    mimetype: str = ""
    mimetype_params: dict[str, str] = {}
    content_length: int | None = None

    def __init__(self, environ: WSGIEnvironment, *args: Any, **kwargs: Any) -> None:
        super().__init__(environ, *args, **kwargs)
        self.mimetype, self.mimetype_params = _content_type(environ.get("CONTENT_TYPE", ""))
        self.content_length = get_content_length(environ)


class _JSONResponse(flask.Response):
    def get_wsgi_headers(self, environ: WSGIEnvironment) -> Headers:
        """Werkzeug copies them to correct a length or a location, which a 200 does not need."""
        return self.headers if self.status_code == 200 else super().get_wsgi_headers(environ)


class _JSONProvider(DefaultJSONProvider):
    sort_keys = False
    ensure_ascii = False

    def response(self, *args: Any, **kwargs: Any) -> Any:
        shape = args[0] if len(args) == 1 else args or kwargs or None
        try:
            body = orjson.dumps(shape, option=_AS_FLASK_WRITES)
        except TypeError:  # A sender's extras may hold a number of more than 64 bits.
            return super().response(shape)
        return _JSONResponse(body, content_type=self.mimetype)


class LeanFlask(flask.Flask):
    request_class = _Request
    json_provider_class = _JSONProvider

    def __init__(self, name: str) -> None:
        super().__init__(name, static_folder=None)
        # Flask and flask-smorest ask whether each layer of a view is async, on every request.
        self.ensure_sync = lru_cache(maxsize=1024)(super().ensure_sync)  # type: ignore[method-assign]

    def create_url_adapter(self, request: flask.Request | None) -> MapAdapter | None:
        """Routes by path and method alone.

        A WebSocket route is thus an ordinary one, and a plain GET gets its 401 or 400 too.
        """
        if request is None:
            return super().create_url_adapter(None)
        request.trusted_hosts = self.config["TRUSTED_HOSTS"]
        return self.url_map.bind(
            request.host,
            request.root_path,
            url_scheme=request.scheme,
            default_method=request.method,
            path_info=request.path,
        )

    def preprocess_request(self) -> Any:
        if self.before_request_funcs or self.url_value_preprocessors:
            return super().preprocess_request()
        return None

    def do_teardown_request(self, *args: Any, **kwargs: Any) -> None:
        if self.teardown_request_funcs or flask.request_tearing_down.receivers:
            super().do_teardown_request(*args, **kwargs)
