"""What a sender asks for, before it has an id."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from services.notifications.extras import implied_fields
from services.notifications.records import Record
from shared.credentials.callers import Caller
from shared.http.fields import MAX_TEXT, mended, shortened
from shared.http.uploads import Upload
from shared.models import Application


class Sender(NamedTuple):
    """The application that a token stands for."""

    id: int
    name: str
    default_priority: int
    token_hash: str
    # Its owner, when they send with a credential of their own.
    caller: Caller | None = None

    @classmethod
    def of(cls, application: Application, caller: Caller | None = None) -> "Sender":
        fields = (application.name, application.default_priority, application.token_hash)
        return cls(application.id, *fields, caller)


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
    delay: int | None = None
    deliver_at: datetime | None = None
    repeat: int | None = None
    repeat_for: int | None = None
    tags: list[str] | None = None
    actions: list[dict[str, str]] | None = None
    # Files that are stored, or links to files elsewhere.
    attachments: list[dict[str, Any]] | None = None
    # Files that are still to be stored. `send` turns them into attachments.
    uploads: Sequence[Upload] | None = None

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "Draft":
        extras = fields.get("extras")
        return cls(**implied_fields(extras) | fields) if extras else cls(**fields)

    def with_uploads(self, *uploads: Upload) -> "Draft":
        return self._replace(uploads=(*(self.uploads or ()), *uploads)) if uploads else self

    def within_limits(self) -> "Draft":
        """For protocols with no limit: a longer text loses its middle, and is attached whole."""
        fitted = self._replace(message=mended(shortened(self.message, MAX_TEXT)))
        if len(self.message) <= MAX_TEXT:
            return fitted
        return fitted.with_uploads(Upload.of_text("message.txt", self.message))

    def _details(self) -> dict[str, Any] | None:
        if not (self.repeat or self.tags or self.actions or self.attachments):
            return None
        names = ("repeat", "tags", "actions", "attachments")
        return {name: value for name in names if (value := getattr(self, name))}

    def due_at(self, sent_at: datetime) -> datetime | None:
        """None if it is not to wait."""
        due = sent_at + timedelta(seconds=self.delay) if self.delay else self.deliver_at
        return due if due and due > sent_at else None

    def as_record(self, sender: Sender, notification_id: int, created_at: datetime) -> Record:
        due = self.due_at(created_at)
        return Record(
            notification_id,
            sender.id,
            sender.name,
            self.title or sender.name,
            self.message,
            sender.default_priority if self.priority is None else self.priority,
            created_at,
            (due or created_at) + timedelta(seconds=self.ttl) if self.ttl else None,
            self.key or None,
            self.url or None,
            self.markdown,
            self.extras or None,
            details=self._details(),
            deliver_at=due,
        )
