"""Push notifications: applications send them; inboxes, sockets and webhooks receive them."""

from flask import Flask

from services.notifications.acknowledging import blueprint as acknowledge_routes
from services.notifications.applications.images import blueprint as images
from services.notifications.applications.routes import blueprint as applications
from services.notifications.attachments.routes import blueprint as file_routes
from services.notifications.destinations.courier import Courier
from services.notifications.destinations.routes import blueprint as destination_routes
from services.notifications.gotify.protocol import PROTOCOL as GOTIFY
from services.notifications.hooks.protocol import PROTOCOL as HOOKS
from services.notifications.inbox.routes import blueprint as inbox
from services.notifications.inbox.sweeping import Sweeper
from services.notifications.muting import blueprint as mute_routes
from services.notifications.ntfy.protocol import PROTOCOL as NTFY
from services.notifications.pruning import prune
from services.notifications.scheduling.routes import blueprint as scheduling_routes
from services.notifications.scheduling.scheduler import Scheduler
from services.notifications.sending.routes import blueprint as sending
from services.notifications.sharing import blueprint as sharing_routes
from services.notifications.stream.follower import Follower
from services.notifications.stream.handshake import SOCK_SERVER_OPTIONS
from services.notifications.stream.routes import blueprint as stream
from services.notifications.stream.switchboard import switchboard
from services.notifications.webhooks.dispatcher import Dispatcher
from services.notifications.webhooks.routes import blueprint as webhooks
from shared.concurrency import keep_running
from shared.events import Kind
from shared.http.app import create_service
from shared.http.protocols import blueprints_of
from shared.pruning import INTERVAL_SECONDS
from shared.settings import Settings

PROTOCOLS = (GOTIFY, NTFY, HOOKS)
BLUEPRINTS = (
    sending,
    inbox,
    stream,
    applications,
    sharing_routes,
    webhooks,
    images,
    file_routes,
    destination_routes,
    mute_routes,
    scheduling_routes,
    acknowledge_routes,
    *blueprints_of(PROTOCOLS),
)


def create_app(settings: Settings | None = None) -> Flask:
    app = create_service("notifications", BLUEPRINTS, settings, PROTOCOLS)
    app.config["SOCK_SERVER_OPTIONS"] = SOCK_SERVER_OPTIONS
    return app


def start() -> None:
    dispatcher, courier, scheduler, sweeper = Dispatcher(), Courier(), Scheduler(), Sweeper()
    wakes = {
        Kind.DESTINATIONS: courier.on_change,
        Kind.WAITING: scheduler.wake,
        Kind.SWEEPS: sweeper.wake,
    }
    follower = Follower(switchboard(), dispatcher.wake, wakes, courier.on_notifications)
    for loop in (dispatcher, courier, scheduler, sweeper, switchboard(), follower):
        loop.start()
    keep_running("pruning", prune, pause=INTERVAL_SECONDS)
