"""What one attempt carries: a notification, or a summary of several. Each kind words it its way."""

import re
from dataclasses import dataclass

from services.notifications.records import Record

_ESCAPE_SEQUENCES = re.compile(
    r"\x1b(\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]{0,2048}(\x07|\x1b\\)|[@-_]?)"
)
_LINE_LENGTH = 80


def without_colours(text: str) -> str:
    return _ESCAPE_SEQUENCES.sub("", text)


@dataclass(frozen=True)
class Parcel:
    title: str
    text: str
    priority: int = 5
    # The console's screen for it, after the `#`.
    screen: str = "/"
    # None for a summary or a test.
    record: Record | None = None

    @classmethod
    def of(cls, record: Record) -> "Parcel":
        title, text = without_colours(record.title), without_colours(record.message)
        return cls(title, text, record.priority, f"/notification/{record.id}", record)

    @classmethod
    def summary(cls, count: int, newest: list[Record], is_urgent: bool) -> "Parcel":
        lines = [_line(record) for record in newest]
        if count > len(newest):
            lines.append(f"… and {count - len(newest):,} more")
        title = f"{count:,} {'urgent' if is_urgent else 'new'} notifications"
        priority = max(record.priority for record in newest)
        return cls(title, "\n".join(lines), priority, "/?read=false")


def _line(record: Record) -> str:
    source = "" if record.title == record.application_name else f"{record.application_name}: "
    words = f"{source}{record.title[:200]} \u2013 {record.message[:200]}"
    line = " ".join(without_colours(words).split())
    return line if len(line) <= _LINE_LENGTH else line[: _LINE_LENGTH - 1] + "…"


TEST = Parcel("Test from Hearye", "This destination works.", screen="/destinations")
