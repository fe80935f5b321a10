"""Subscribers' pushes, and sending a batch of them side by side."""

import logging
import threading
from functools import partial

from services.announcements.subscriptions.batches import Batch, wanted_by
from shared.announcements import page_url
from shared.concurrency import let_others_run, spawn
from shared.labels import label_language
from shared.models import Subscriber
from shared.notices import telling
from shared.outbox import web_push
from shared.outbox.attempts import INTERNAL_ERROR, Answer
from shared.runtime import settings

# A push that is too large is cut and sent again.
REQUESTS_PER_PUSH = 2

_TTL_SECONDS = 3 * 86400
_GIVE_WAY_SECONDS = 0.02

log = logging.getLogger(__name__)


def send(batch: Batch) -> Answer:
    """Push to every recipient at once, and put each one's answer in `batch.answers`."""
    finished = threading.Semaphore(0)

    def push(subscriber: Subscriber) -> None:
        try:
            batch.answers[subscriber.id] = _push(batch, subscriber)
        except Exception:
            log.exception("a push to a subscriber failed unexpectedly")
            batch.answers[subscriber.id] = INTERNAL_ERROR
        finally:
            finished.release()

    for subscriber in batch.recipients:
        let_others_run(_GIVE_WAY_SECONDS)
        spawn(partial(push, subscriber))
    for _ in batch.recipients:
        finished.acquire()
    return Answer(200)


def _push(batch: Batch, subscriber: Subscriber) -> Answer:
    wanted, site = wanted_by(subscriber), settings().base_url or subscriber.target["site"]
    told = telling(batch.notice, batch.announcement, wanted)
    shown = {
        "title": told.title,
        "body": told.text,
        "lang": label_language(wanted),
        "navigate": page_url(site, batch.announcement.id),
        "icon": f"{site}/assets/icon-192.png",
        # If a killed worker's push is sent again, the same tag makes it replace the first silently.
        "tag": f"notice-{batch.notice.id}",
    }
    return web_push.send(subscriber.target, shown, _TTL_SECONDS)
