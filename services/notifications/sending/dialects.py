"""A protocol that shares `POST /message` with Hearye's own."""

from typing import Any

from services.notifications.records import Record
from services.notifications.sending.drafts import Draft
from shared.http.protocols import Protocol


class Dialect(Protocol):
    def admit_sender(self) -> bool:
        """Accept a credential of its own, when the request has no application's token."""
        return False

    def read_draft(self) -> Draft:
        raise NotImplementedError

    def print_record(self, record: Record) -> dict[str, Any]:
        raise NotImplementedError

    def advise(self, given: dict[str, Any]) -> str | None:
        """What to add when Hearye's own dialect refuses fields that this one would take."""
        return None
