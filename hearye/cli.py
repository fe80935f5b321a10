"""`hearye`. A command's module is imported only when it is used, so that `send` starts quickly."""

import os
import pkgutil
import sys
from typing import Any

import click

from shared import __version__
from shared.errors import HearyeError

_COMMANDS = {
    "up": "running:up",
    "serve": "running:serve",
    "proxy": "running:proxy",
    "user": "users:user",
    "migrate": "upkeep:migrate",
    "prune": "upkeep:prune",
    "doctor": "doctor:doctor",
    "backup": "moving:backup",
    "restore": "moving:restore",
    "copy-db": "moving:copy_db",
    "import": "moving:import_",
    "send": "terminal:send",
    "listen": "terminal:listen",
    "announce": "terminal:announce",
}


def _restart_in_utf8_mode() -> None:
    """Under an ASCII locale, Python cannot use a path or a secret that has any other character."""
    os.environ["PYTHONUTF8"] = "1"  # For gunicorn, which `serve` starts.
    os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])


class _Commands(click.Group):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        is_the_program = not args and not kwargs
        if (
            is_the_program
            and sys.getfilesystemencoding() == "ascii"
            and "utf8" not in sys._xoptions
        ):
            _restart_in_utf8_mode()
        return super().__call__(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        target = _COMMANDS.get(cmd_name)
        return pkgutil.resolve_name(f"hearye.commands.{target}") if target else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except HearyeError as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            if not error.filename:
                raise
            raise click.ClickException(f"{error.filename}: {error.strerror}") from None


@click.group(cls=_Commands, name="hearye", context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="hearye", message="%(prog)s %(version)s")
def main() -> None:
    """Announcements and push notifications. Settings come from the environment or ./.env."""
