"""A notification, or an event, as ntfy's clients read it."""

import json
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from services.notifications.acknowledging import acknowledge_url
from services.notifications.details import MOST_ACTIONS, attachments_of
from services.notifications.ntfy import buttons
from services.notifications.ntfy.ids import MESSAGE, WAITING, Ids
from services.notifications.records import Record
from shared.errors import InvalidInput
from shared.http.fields import is_web_address, shortened

# What only ntfy has, such as an icon, travels in the notification's extras under this key.
EXTRAS_KEY = "ntfy::message"
PRIORITIES = {1: 1, 2: 3, 3: 5, 4: 8, 5: 10}
STATE_EVENTS = {"read": "message_clear", "deleted": "message_delete"}

# ntfy's priority for each of Hearye's, from 0 to 10. PRIORITIES maps the other way.
_LEVELS = (1, 1, 2, 2, 3, 3, 3, 4, 4, 5, 5)
# ntfy's own command line gives up on a line of 64 KB.
_LONGEST_LINE = 60_000

# In ASCII, because some clients end a line at any Unicode line break.
_encode = json.JSONEncoder(separators=(",", ":")).encode


def level(record: Record) -> int:
    return _LEVELS[record.priority]


@dataclass(frozen=True)
class Printer:
    ids: Ids
    base_url: str
    # Who is reading, and which topics they read only because those are open to anyone. Such a topic
    # is not in their inbox, so its messages get no Acknowledge button.
    user_id: int | None = None
    public_topics: frozenset[str] = frozenset()

    def id_of(self, record: Record) -> str:
        return self.ids.of(record.id, WAITING if record.deliver_at else MESSAGE)

    def message(self, record: Record) -> dict[str, Any]:
        id, own = self.id_of(record), _group(record.extras, EXTRAS_KEY)
        texts = {name: own[name] for name in ("click", "icon") if isinstance(own.get(name), str)}
        attachments = attachments_of(record.details, self.base_url)
        optional = {
            "expires": record.expires_at and int(record.expires_at.timestamp()),
            # With no title of its own, a notification is given its application's name.
            "title": record.title != record.application_name and record.title,
            "priority": level(record) != 3 and level(record),
            "tags": (record.details or {}).get("tags"),
            "click": record.url or texts.get("click"),
            "icon": texts.get("icon"),
            "actions": self._actions(record, id, own),
            "attachment": attachments[0] if attachments else _picture_in(record.extras),
            "content_type": record.markdown and "text/markdown",
            "sequence_id": record.key != id and record.key,
        }
        further = [f"{each['name']}: {each['url']}" for each in attachments[1:]]
        return {
            "id": id,
            "time": int((record.deliver_at or record.created_at).timestamp()),
            "event": "message",
            "topic": record.topic,
            "message": "\n\n".join([record.message, *further]),
            **{name: value for name, value in optional.items() if value},
        }

    def event(self, name: str, topic: str, cursor: int, **more: str) -> dict[str, Any]:
        """An event other than a message.

        A client may resume from any event's id, so the id holds the reader's cursor.
        """
        return {
            "id": self.ids.of_event(cursor),
            "time": int(time.time()),
            "event": name,
            "topic": topic,
            **more,
        }

    def _actions(self, record: Record, id: str, own: dict[str, Any]) -> list[dict[str, Any]]:
        links = (record.details or {}).get("actions", ())
        actions = [{"action": "view", **each, "clear": False} for each in links]
        if "actions" in own:
            with suppress(InvalidInput):  # Any sender can write extras, so these may be invalid.
                actions = buttons.checked(own["actions"])
        if url := self._acknowledge_url(record):
            # ntfy's app sends no credential when a button is pressed, so the URL holds a secret.
            button = {"action": "http", "label": "Acknowledge", "url": url, "method": "POST"}
            actions.insert(0, {**button, "clear": True})
        return [
            {"id": f"{id[:9]}{place}", **each} for place, each in enumerate(actions[:MOST_ACTIONS])
        ]

    def _acknowledge_url(self, record: Record) -> str | None:
        if not self.user_id or record.topic in self.public_topics or record.deliver_at:
            return None
        return acknowledge_url(self.base_url, self.user_id, record)


def _group(extras: dict[str, Any] | None, name: str) -> dict[str, Any]:
    return found if isinstance(found := (extras or {}).get(name), dict) else {}


def _picture_in(extras: dict[str, Any] | None) -> dict[str, str] | None:
    url = _group(extras, "client::notification").get("bigImageUrl")
    if not isinstance(url, str) or not is_web_address(url):
        return None
    return {"name": urlsplit(url).path.rpartition("/")[2] or "picture", "url": url}


def as_json(event: dict[str, Any]) -> str:
    line, length = _encode(event), _LONGEST_LINE
    while len(line) > _LONGEST_LINE and length > 1000:
        length = length * 2 // 3
        cut = {
            name: shortened(event[name], length) for name in ("title", "message") if name in event
        }
        line = _encode(event | cut)
    return line
