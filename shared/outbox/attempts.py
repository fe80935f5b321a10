"""What came of trying to send something, and when to try again."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

_JITTER = 0.15


@dataclass(frozen=True)
class Answer:
    """`status_code` is HTTP's or SMTP's, and None if no answer came."""

    status_code: int | None = None
    error: str | None = None
    retry_after: float = 0
    # The start of the answer's body, which may say why it is a refusal.
    reason: str = ""

    @property
    def is_success(self) -> bool:
        return 200 <= (self.status_code or 0) < 300

    @property
    def in_words(self) -> str:
        return self.error or f"the answer was {self.status_code} {self.reason}".strip()


INTERNAL_ERROR = Answer(error="internal error")


def printable(text: object) -> str:
    """Another server's words, made fit for a log line or a database."""
    return ascii(" ".join(str(text).split()))[1:-1][:200]


def retry_delay(schedule: Sequence[float], failures: int, retry_after: float) -> float | None:
    """Seconds until the next attempt, or None to give up."""
    if failures > len(schedule):
        return None
    return max(retry_after, schedule[failures - 1] * random.uniform(1 - _JITTER, 1 + _JITTER))
