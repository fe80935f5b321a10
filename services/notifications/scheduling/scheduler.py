"""Each worker's wait for the next message that is due."""

import threading

from services.notifications.scheduling import actions, queries
from shared.clock import now
from shared.concurrency import keep_running

# An event wakes the scheduler when a message is added. The longest wait matters only if the system
# clock is changed during a wait.
_LONGEST_WAIT_SECONDS = 30
_SHORTEST_WAIT_SECONDS = 0.02


class Scheduler:
    def __init__(self) -> None:
        self._changed = threading.Event()

    def start(self) -> None:
        keep_running("sending waiting messages", self._step, pause=_SHORTEST_WAIT_SECONDS)

    def wake(self) -> None:
        self._changed.set()

    def _step(self) -> None:
        self._changed.clear()
        due = queries.next_due()
        seconds = (due - now()).total_seconds() if due else _LONGEST_WAIT_SECONDS
        if seconds <= 0:
            actions.send_due()
        else:
            self._changed.wait(min(seconds, _LONGEST_WAIT_SECONDS))
