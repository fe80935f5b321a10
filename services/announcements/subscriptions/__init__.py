"""Mailboxes and browsers that follow announcements with no account.

`routes` and `actions` sign them up. `mailings` cuts each notice's range of subscribers into
batches, the `Mailer` sends those, and `letters` and `pushes` word and deliver them.
"""

from services.announcements.subscriptions.actions import prune_unconfirmed
from services.announcements.subscriptions.admin_routes import blueprint as for_administrators
from services.announcements.subscriptions.mailer import mailer
from services.announcements.subscriptions.routes import blueprint as for_anyone
from shared.concurrency import keep_running
from shared.outbox.mail_queue import mail_queue

BLUEPRINTS = (for_anyone, for_administrators)

_PRUNE_SECONDS = 3600


def start() -> None:
    mail_queue().start()
    mailer().start()
    keep_running("pruning subscribers", prune_unconfirmed, pause=_PRUNE_SECONDS)
