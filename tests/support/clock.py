"""Moving the time on, for apps in this process."""

from datetime import UTC, datetime, timedelta

from shared import clock


class Clock:
    """It stands still between calls of `advance`, so a test can name exact times."""

    def __init__(self, monkeypatch):
        self.moment = datetime.now(UTC).replace(microsecond=0)
        monkeypatch.setattr(clock, "datetime", self)

    def now(self, zone):
        return self.moment.astimezone(zone)

    def advance(self, seconds=0, **delta):
        self.moment += timedelta(seconds=seconds, **delta)

    def text(self, seconds=0):
        """That many seconds from now, as the API writes it."""
        return clock.format_time(self.moment + timedelta(seconds=seconds))
