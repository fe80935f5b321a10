"""The command line that runs a WSGI app with deploy/gunicorn.conf.py."""

import sys

from hearye import BUNDLED
from shared.setting_types import Address


def command(app: str, address: Address, workers: int) -> list[str]:
    return [
        *(sys.executable, "-P", "-m", "gunicorn"),
        *("--config", str(BUNDLED / "deploy" / "gunicorn.conf.py")),
        # Ahead of the working directory, which may have a `shared` or `services` of its own.
        *("--pythonpath", str(BUNDLED.parent.parent)),
        *("--bind", str(address), "--workers", str(workers)),
        app,
    ]


def service_app(service: str) -> str:
    return f"services.{service}.wsgi:app"
