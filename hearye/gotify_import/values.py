"""Gotify's stored values as ours. Whatever has to change on the way is noted in the report."""

import re
from datetime import datetime
from typing import Any

from marshmallow import ValidationError

from hearye.gotify_import.report import Report
from services.notifications.extras import Extras
from shared.credentials.tokens import hash_token
from shared.errors import InvalidInput
from shared.http.fields import UNSTORABLE, Time

_TIME, _EXTRAS = Time(empty=None), Extras(empty=None)


class Values:
    """Reads the columns of one row."""

    def __init__(self, row: dict[str, Any], subject: str, report: Report) -> None:
        self._row, self._subject, self._report = row, subject, report

    def _raw_text(self, column: str) -> str:
        value = self._row.get(column)
        if isinstance(value, bytes):
            return value.decode(errors="surrogateescape")
        return "" if value is None else str(value)

    def text(self, column: str) -> str:
        text, replaced = UNSTORABLE.subn("\ufffd", self._raw_text(column))
        if replaced:
            self._report.note("bytes that are not text became U+FFFD", self._subject)
        return text

    def token_hash(self) -> str | None:
        """The hash of the token as stored. Gotify 3 stores only a key pair's public half."""
        return hash_token(token) if (token := self.text("token")) else None

    def priority(self, column: str) -> int:
        given = int(self._row.get(column) or 0)
        if not 0 <= given <= 10:
            self._report.note("a priority was moved into 0 to 10", self._subject)
        return min(max(given, 0), 10)

    def time(self, column: str) -> datetime | None:
        # Some drivers follow the offset with the zone's name.
        text = re.sub(r"(?<=[+-]\d{4}) .*", "", self._raw_text(column))
        try:
            moment: datetime | None = _TIME.deserialize(text)
        except ValidationError:
            self._report.note("a date could not be read", self._subject)
            return None
        return moment

    def extras(self) -> dict[str, Any] | None:
        try:
            extras: dict[str, Any] | None = _EXTRAS.deserialize(self._raw_text("extras"))
        except (ValidationError, InvalidInput):
            self._report.note("extras could not be read and were left out", self._subject)
            return None
        return extras
