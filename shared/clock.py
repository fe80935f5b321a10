"""The current time, and the forms in which times go on the wire."""

from datetime import UTC, datetime


def now() -> datetime:
    return datetime.now(UTC)


def format_time(moment: datetime, precision: str = "seconds") -> str:
    """RFC 3339 for a UTC time, to `seconds`, `milliseconds` or `microseconds`."""
    return moment.isoformat(timespec=precision).replace("+00:00", "Z")
