"""A worker's background loops, run step by step in this process, on a clock that the test moves."""

from datetime import timedelta

from services.notifications.destinations.courier import Courier
from services.notifications.scheduling.actions import send_due
from services.notifications.scheduling.queries import next_due
from services.notifications.stream.queries import events_after
from shared.events import Kind


class Worker:
    """Its courier looks for due deliveries only when woken or its wait ends, as a real one does."""

    def __init__(self, suite, clock):
        self.suite, self.clock = suite, clock
        self.restart()

    def restart(self):
        self.courier, self._event_id, self._is_awake = Courier(), 0, True
        self.courier.wake = lambda: setattr(self, "_is_awake", True)
        self.in_flight = []

    def claim(self):
        """Look once for due deliveries. Those that are claimed stay in flight until `finish`."""
        with self.suite.context():
            self._follow_events()
            if not (self._is_awake or self.courier.seconds_to_wait() == 0):
                return []
            self._is_awake = False
            jobs = self.courier.claim(self.in_flight)
        self.in_flight += jobs
        return jobs

    def finish(self, jobs):
        with self.suite.context():
            self.courier.record([(job, self.courier.attempt(job)) for job in jobs])
        self.in_flight = [each for each in self.in_flight if each not in jobs]
        self._is_awake = True

    def run(self, seconds=0):
        """Do all that is due, while so many seconds pass."""
        end = self.clock.moment + timedelta(seconds=seconds)
        for _ in range(10_000):
            with self.suite.context():
                if (waiting := next_due()) and waiting <= self.clock.moment:
                    send_due()
                    continue
            if jobs := self.claim():
                self.finish(jobs)
            elif not self._is_awake:
                if self.clock.moment >= end:
                    return
                with self.suite.context():
                    look = self.clock.moment + timedelta(seconds=self.courier.seconds_to_wait())
                self.clock.moment = min(end, look, waiting or end)
        raise AssertionError("the courier never came to rest")

    def _follow_events(self):
        while events := events_after(self._event_id):
            for self._event_id, kind, user_id, _ in events:
                if kind == Kind.NOTIFICATIONS:
                    self.courier.on_notifications(user_id)
                elif kind == Kind.DESTINATIONS:
                    self.courier.on_change()
