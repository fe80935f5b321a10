from collections.abc import Mapping
from datetime import UTC, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo


def quiet_until(quiet: Mapping[str, Any] | None, moment: datetime) -> datetime | None:
    """When the quiet hours that `moment` lies in will end, by the clocks of their zone."""
    if not quiet:
        return None
    start, end = time.fromisoformat(quiet["from"]), time.fromisoformat(quiet["to"])
    zone = ZoneInfo(quiet["zone"])
    today = moment.astimezone(zone).date()
    for day in (today - timedelta(days=1), today):
        begins = datetime.combine(day, start, zone).astimezone(UTC)
        last = datetime.combine(day + timedelta(days=end < start), end, zone)
        # When the clocks go back and `to` comes twice, the second one ends the quiet hours.
        ends = max(last.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
        if begins <= moment < ends:
            return ends
    return None
