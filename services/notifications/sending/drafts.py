"""What a sender asks for, before it has an id."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

from services.notifications.records import Record


class Sender(NamedTuple):
    """The application that a token stands for."""

    id: int
    name: str
    default_priority: int
    token_hash: str


class Draft(NamedTuple):
    """A missing title or priority is the application's name or default."""

    message: str
    title: str | None = None
    priority: int | None = None
    key: str | None = None
    ttl: int | None = None
    url: str | None = None
    markdown: bool = False
    extras: dict[str, Any] | None = None

    def as_record(self, sender: Sender, notification_id: int, created_at: datetime) -> Record:
        return Record(
            notification_id,
            sender.id,
            sender.name,
            self.title or sender.name,
            self.message,
            sender.default_priority if self.priority is None else self.priority,
            created_at,
            created_at + timedelta(seconds=self.ttl) if self.ttl else None,
            self.key or None,
            self.url or None,
            self.markdown,
            self.extras or None,
        )
