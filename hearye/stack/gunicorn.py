"""Running a WSGI app with deploy/gunicorn.conf.py."""

import atexit
import gc
import importlib
import sys
from collections.abc import Sequence

from hearye import BUNDLED
from hearye.stack.endpoints import Endpoint
from hearye.stack.supervisor import Child

# What all three services use. These are imported before gevent patches the standard library, so
# none may make a lock of its own as it loads, or import a name from `ssl`, as PyJWT and urllib3 do.
# prometheus_client must wait too: it reads the name of a service's metrics folder as it loads.
_COMMON_MODULES = (
    *("bcrypt", "encodings.idna", "flask_cors", "flask_smorest"),
    *("gunicorn.app.wsgiapp", "gunicorn.glogging", "gunicorn.workers.ggevent"),
    *("gevent.builtins", "gevent.events", "gevent.os", "gevent.queue", "gevent.selectors"),
    *("gevent.signal", "gevent.ssl", "gevent.subprocess", "gevent.threading", "gevent.time"),
    *("sqlalchemy.dialects.postgresql", "sqlalchemy.dialects.sqlite"),
    *("shared.announcements", "shared.credentials.passwords", "shared.database", "shared.events"),
    *("shared.http.blueprint", "shared.http.failures", "shared.http.schemas"),
    *("shared.outbox.mail_queue", "shared.rate_limits"),
)


def service_app(service: str) -> str:
    return f"services.{service}.wsgi:app"


def _arguments(app: str, addresses: Sequence[Endpoint], workers: int) -> list[str]:
    return [
        *("--config", str(BUNDLED / "deploy" / "gunicorn.conf.py")),
        # Ahead of the working directory, which may have a `shared` or `services` of its own.
        *("--pythonpath", str(BUNDLED.parent.parent)),
        *(f"--bind={address}" for address in addresses),
        f"--workers={workers}",
        app,
    ]


def command(app: str, address: Endpoint, workers: int) -> list[str]:
    return [sys.executable, "-P", "-m", "gunicorn", *_arguments(app, [address], workers)]


def import_common_libraries() -> None:
    """Children that are forked afterwards share this memory, and start sooner."""
    for name in _COMMON_MODULES:
        importlib.import_module(name)
    importlib.import_module("sqlalchemy.orm").configure_mappers()
    gc.freeze()  # A collection would write to every page, and so unshare it.


def child(name: str, app: str, addresses: Sequence[Endpoint], workers: int) -> Child:
    from gunicorn.app.wsgiapp import WSGIApplication

    # Reading its settings writes to megabytes of pages, which a master that did so would copy.
    argv = ["gunicorn", *_arguments(app, addresses, workers)]
    own_argv, sys.argv = sys.argv, argv
    application = WSGIApplication()
    sys.argv = own_argv
    gc.freeze()

    def run() -> None:
        sys.argv = argv  # gunicorn reads it again on SIGHUP.
        try:
            application.run()
        finally:
            # A forked process skips atexit functions, and a worker closes its sockets in one.
            atexit._run_exitfuncs()

    return Child(name, run)
