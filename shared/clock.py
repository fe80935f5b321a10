"""The current time, and the forms in which times go on the wire."""

import re
from datetime import UTC, datetime

import orjson

_TO_THE_SECOND = orjson.OPT_UTC_Z | orjson.OPT_OMIT_MICROSECONDS

# The units keep their case, since `1M` is as likely to mean a month as a minute.
_UNITS = {"w": 7 * 86400, "d": 86400, "h": 3600, "m": 60, "s": 1}
_AMOUNT = r"([0-9]{1,12}) *([wdhms]) *"


def now() -> datetime:
    return datetime.now(UTC)


def format_time(moment: datetime, precision: str = "seconds") -> str:
    """RFC 3339 for a UTC time, to `seconds`, `milliseconds` or `microseconds`."""
    if precision == "seconds":  # A page has many, and `isoformat` takes over three times as long.
        return orjson.dumps(moment, option=_TO_THE_SECOND)[1:-1].decode()
    return moment.isoformat(timespec=precision).replace("+00:00", "Z")


def seconds_in(duration: str) -> int | None:
    """For amounts with units, such as `25h` or `1h30m`. None for anything else."""
    if not re.fullmatch(f"(?:{_AMOUNT})+", duration.strip()):
        return None
    return sum(int(amount) * _UNITS[unit] for amount, unit in re.findall(_AMOUNT, duration))
