from collections.abc import Mapping
from datetime import UTC, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo


def quiet_until(quiet: Mapping[str, Any] | None, moment: datetime) -> datetime | None:
    """When the quiet hours that `moment` lies in will end, by the clocks of their zone."""
    if not quiet:
        return None
    start, end = time.fromisoformat(quiet["from"]), time.fromisoformat(quiet["to"])
    local = moment.astimezone(ZoneInfo(quiet["zone"]))
    clock = local.time()
    if not (start <= clock < end if start < end else clock >= start or clock < end):
        return None
    day = local.date() + timedelta(days=clock >= end)
    # In the hour that autumn repeats, the end is in the same pass through it as `moment`.
    return datetime.combine(day, end.replace(fold=local.fold), local.tzinfo).astimezone(UTC)
