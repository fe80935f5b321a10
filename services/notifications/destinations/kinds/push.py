"""A browser's push subscription."""

from typing import Any
from urllib.parse import urlsplit

from services.notifications.acknowledging import acknowledge_url
from services.notifications.destinations.kinds.kind import Kind, Target
from services.notifications.destinations.parcels import Parcel
from services.notifications.details import picture_of
from services.notifications.inbox.queries import unread_total
from shared.clock import now
from shared.credentials.tokens import hash_token
from shared.errors import InvalidInput
from shared.http.address import public_url
from shared.models import Destination, User
from shared.outbox import web_push
from shared.outbox.attempts import INTERNAL_ERROR, Answer
from shared.runtime import settings


class Push(Kind):
    requests = 2  # After a 413 the push is shortened and sent again.
    ends_with_login = True

    def target(self, user: User, body: dict[str, Any]) -> Target:
        if not (subscription := body.get("subscription")):
            raise InvalidInput("subscription is required, as the browser's PushSubscription")
        # A push needs an absolute link, and BASE_URL is optional.
        console = (body.get("console_url") or public_url()).partition("#")[0].rstrip("/")
        return Target({**subscription, "console": console}, subscription["endpoint"])

    def label(self, destination: Destination, user: User) -> str:
        return urlsplit(destination.target["endpoint"]).hostname or ""

    def send(self, destination: Destination, user: User, parcel: Parcel) -> Answer:
        console, record = settings().base_url or destination.target["console"], parcel.record
        shown: dict[str, Any] = {
            "title": parcel.title,
            "body": parcel.text_with_tags,
            "navigate": parcel.url(console),
            "icon": f"{console}/assets/icon-192.png",
            "app_badge": unread_total(user.id),
        }
        if not record:
            return web_push.send(destination.target, shown)
        keyed = record.key and hash_token(f"{record.application_id} {record.key}")[:16]
        shown["tag"] = keyed or f"notification-{record.id}"
        if keyed:  # A browser would otherwise replace the earlier one without a sound.
            shown["renotify"] = True
        shown["data"] = {"id": str(record.id), "priority": record.priority}
        shown["image"] = picture_of(record.details, console)
        actions = [
            {"action": f"link-{place}", "title": label, "navigate": url}
            for place, (label, url) in enumerate(parcel.links(console))
        ]
        if url := acknowledge_url(console, user.id, record):
            shown["data"]["acknowledge"] = url
            actions.insert(0, {"action": "acknowledge", "title": "Acknowledge", "navigate": url})
        shown["actions"] = actions or None
        ttl = web_push.LONGEST_TTL_SECONDS
        if record.expires_at:
            ttl = int((record.expires_at - now()).total_seconds())
        return web_push.send(destination.target, shown, ttl, replaces=keyed)

    def may_blame_the_message(self, failure: Answer) -> bool:
        return failure.status_code in (400, 413) or failure == INTERNAL_ERROR

    def is_gone(self, answer: Answer) -> bool:
        return answer.status_code in web_push.GONE
