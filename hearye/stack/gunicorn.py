"""Running a WSGI app with deploy/gunicorn.conf.py."""

import atexit
import gc
import importlib
import sys
from collections.abc import Sequence

from hearye import BUNDLED
from hearye.stack.endpoints import Endpoint
from hearye.stack.supervisor import Child

# Large, used by all three services, and safe to import before gevent patches the standard library.
_COMMON_LIBRARIES = (
    "flask",
    "flask_smorest",
    "gunicorn.app.wsgiapp",
    "sqlalchemy.dialects.postgresql",
    "sqlalchemy.dialects.sqlite",
    "sqlalchemy.orm",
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
    for name in _COMMON_LIBRARIES:
        importlib.import_module(name)
    gc.freeze()  # A collection would write to every page, and so unshare it.


def child(name: str, app: str, addresses: Sequence[Endpoint], workers: int) -> Child:
    def run() -> None:
        from gunicorn.app import wsgiapp

        sys.argv = ["gunicorn", *_arguments(app, addresses, workers)]
        try:
            wsgiapp.run()
        finally:
            # A forked process skips these, and a worker says goodbye to its sockets in one.
            atexit._run_exitfuncs()

    return Child(name, run)
