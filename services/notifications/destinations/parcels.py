"""What one attempt carries: a notification, a notice or a summary, for any kind to format."""

import re
from dataclasses import dataclass

from services.notifications.details import attachments_of, emoji_of
from services.notifications.records import Record
from shared.clipping import clipped

_ESCAPE_SEQUENCES = re.compile(
    r"\x1b(\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]{0,2048}(\x07|\x1b\\)|[@-_]?)"
)
_LINE_LENGTH = 80


def _without_colours(text: str) -> str:
    return _ESCAPE_SEQUENCES.sub("", text)


def summary_text(lines: list[str], count: int) -> str:
    more = [f"… and {count - len(lines):,} more"] if count > len(lines) else []
    return "\n".join(lines + more)


@dataclass(frozen=True)
class Parcel:
    title: str
    text: str
    priority: int = 5
    # The console's screen for it, after the `#`.
    screen: str = "/"
    # None for a notice, a summary or a test.
    record: Record | None = None
    # Lists the tags that are not emoji. Empty if there are none.
    tag_line: str = ""
    # For announcements: the path of the public page, which is opened in place of the console.
    page: str = ""
    # Sanitised HTML that says what `text` says, if there is no record to make it from.
    html: str = ""

    @classmethod
    def of(cls, record: Record) -> "Parcel":
        title, text = _without_colours(_title(record)), _without_colours(record.message)
        emoji = emoji_of(record.details)
        words = [tag for tag in (record.details or {}).get("tags", ()) if tag not in emoji]
        tag_line = _without_colours(f"Tags: {', '.join(words)}") if words else ""
        return cls(title, text, record.priority, f"/notification/{record.id}", record, tag_line)

    @classmethod
    def summary(cls, count: int, newest: list[Record], is_urgent: bool) -> "Parcel":
        text = summary_text([_line(record) for record in newest], count)
        title = f"{count:,} {'urgent' if is_urgent else 'new'} notifications"
        priority = max(record.priority for record in newest)
        return cls(title, text, priority, "/?read=false")

    @property
    def text_with_tags(self) -> str:
        return "\n".join(filter(None, [self.text, self.tag_line]))

    def url(self, base_url: str) -> str:
        return f"{base_url}{self.page}" if self.page else f"{base_url}/#{self.screen}"

    def links(self, base_url: str = "") -> list[tuple[str, str]]:
        """Labels and URLs: the sender's buttons, then the files."""
        details = (self.record and self.record.details) or {}
        links = [(each["label"], each["url"]) for each in details.get("actions", ())]
        links += [(each["name"], each["url"]) for each in attachments_of(details, base_url)]
        return [(" ".join(_without_colours(label).split()), url) for label, url in links]


def _title(record: Record) -> str:
    emoji = "".join(emoji_of(record.details).values())
    return f"{emoji} {record.title}" if emoji else record.title


def _line(record: Record) -> str:
    source = "" if record.title == record.application_name else f"{record.application_name}: "
    words = f"{source}{_title(record)[:200]} \u2013 {record.message[:200]}"
    line = " ".join(_without_colours(words).split())
    return clipped(line, _LINE_LENGTH)


TEST = Parcel("Test from Hearye", "This destination works.", screen="/destinations")
