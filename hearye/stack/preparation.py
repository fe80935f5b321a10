"""What must be in place before anything listens."""

import hashlib
import json
import secrets
import shlex
import shutil
from importlib.resources import files
from pathlib import Path

import click

from hearye import BUNDLED
from hearye.context import app_context
from hearye.migrations import migrate
from hearye.openapi import write_document
from services.auth.users.actions import create_first_admin
from shared.database import database
from shared.rate_limits import counters
from shared.settings import Settings

# The console's links are relative, so at /hearye they would miss. When a proxy strips the sub-path,
# only the browser knows whether the slash is there. nginx.conf allows this script by its hash.
_ADD_TRAILING_SLASH = (
    '<script>const u=new URL(location);if(!u.pathname.endsWith("/"))'
    '{u.pathname+="/";location.replace(u)}</script>'
)


def prepare_database(settings: Settings) -> None:
    with app_context(settings):
        counters()
        migrate(database())
        password = settings.admin_password or secrets.token_urlsafe(15)
        if admin := create_first_admin(settings.admin_username, password):
            click.echo(f"Made the first administrator: {admin.username}")
            if not settings.password_login:
                command = shlex.join(["hearye", "user", "sign-in-link", admin.username])
                click.echo(f"Passwords are off. To sign in, run: {command}")
            elif not settings.admin_password:
                click.echo(f"Password, shown only this once: {password}")


def build_site(settings: Settings, folder: Path) -> None:
    """The static files: the console, the banner, and the API's document and its viewer."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(BUNDLED / "web", folder, copy_function=shutil.copyfile)
    page = folder / "index.html"
    # A console that stays open compares these two, to learn that it has been upgraded.
    edition = _digest(folder)
    (folder / "assets" / "edition.json").write_text(json.dumps({"edition": edition}))
    added = f'<meta name="edition" content="{edition}">{_ADD_TRAILING_SLASH}<title>'
    page.write_bytes(page.read_bytes().replace(b"<title>", added.encode(), 1))
    for name in ("swagger-ui-bundle.js", "swagger-ui.css"):
        viewer_file = files("flask_swagger_ui") / "dist" / name
        (folder / "assets" / name).write_bytes(viewer_file.read_bytes())
    write_document(settings, folder / "openapi.json")


def _digest(folder: Path) -> str:
    contents = (path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file())
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]
