"""Accounts: logins, users, invitation and reset links, and devices' client tokens."""

import logging

from flask import Flask

from services.auth import gotify
from services.auth.clients.routes import blueprint as clients
from services.auth.links.routes import blueprint as links
from services.auth.mailing.routes import blueprint as mail_routes
from services.auth.remembering import prune_lapsed
from services.auth.sessions.routes import blueprint as sessions
from services.auth.single_sign_on.provider import require_library
from services.auth.single_sign_on.routes import blueprint as sign_on_routes
from services.auth.users.actions import create_first_admin
from services.auth.users.queries import has_admin
from services.auth.users.routes import blueprint as users
from shared.concurrency import keep_running
from shared.errors import Conflict, Unavailable
from shared.http.app import create_service
from shared.http.protocols import blueprints_of
from shared.outbox.mail_queue import mail_queue, prune_expired
from shared.runtime import settings
from shared.settings import Settings

PROTOCOLS = (gotify.PROTOCOL,)
BLUEPRINTS = (
    sessions,
    users,
    links,
    clients,
    mail_routes,
    sign_on_routes,
    *blueprints_of(PROTOCOLS),
)

_PRUNE_SECONDS = 3600

log = logging.getLogger(__name__)


def create_app(settings: Settings | None = None) -> Flask:
    app = create_service("auth", BLUEPRINTS, settings, PROTOCOLS)
    with app.app_context():
        require_library()
    return app


def prune() -> dict[str, int]:
    return {"lapsed logins": prune_lapsed(), "expired mails": prune_expired()}


def start() -> None:
    """Start the background work, and make the first administrator if ADMIN_PASSWORD is set."""
    mail_queue().start()
    keep_running("pruning", prune, pause=_PRUNE_SECONDS)
    try:
        if password := settings().admin_password:
            create_first_admin(settings().admin_username, password)
        elif not has_admin():
            log.warning("no administrator: set ADMIN_PASSWORD, or use `hearye user create --admin`")
    except (Conflict, Unavailable) as error:
        log.warning("the first administrator was not checked or made: %s", error)
