"""Site announcements: a public API, an admin API, feeds, a web page and subscriptions."""

from flask import Flask

from services.announcements import notices, subscriptions
from services.announcements.actions import prune
from services.announcements.admin.routes import blueprint as admin
from services.announcements.feeds.routes import blueprint as feeds
from services.announcements.page.routes import blueprint as page
from services.announcements.public.routes import blueprint as public
from services.announcements.updates.routes import admin_blueprint as admin_updates
from services.announcements.updates.routes import public_blueprint as public_updates
from shared import pruning
from shared.concurrency import keep_running
from shared.http.app import create_service
from shared.settings import Settings

BLUEPRINTS = (public, public_updates, feeds, admin, admin_updates, *subscriptions.BLUEPRINTS)


def create_app(settings: Settings | None = None) -> Flask:
    # The page is for people, so it is not among the BLUEPRINTS that the API's document lists.
    return create_service("announcements", (*BLUEPRINTS, page), settings)


def start() -> None:
    keep_running("pruning", prune, pause=pruning.INTERVAL_SECONDS)
    notices.start()
    subscriptions.start()
