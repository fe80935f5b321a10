"""Requests that arrive together share one transaction, and so one sync to disk."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from sqlalchemy.orm import Session

from shared.concurrency import let_others_run
from shared.database import database
from shared.errors import Unavailable

Item = TypeVar("Item")
Result = TypeVar("Result")

# Requests that have already arrived get this long to join a group. An idle worker does not wait.
_GATHER_SECONDS = 0.02


@dataclass(slots=True)
class _Waiter(Generic[Item, Result]):
    item: Item
    weight: int
    asleep: threading.Lock
    outcome: Result | Exception | None = None


class GroupCommit(Generic[Item, Result]):
    """The first in line commits for everyone who is waiting, then hands over to the next."""

    def __init__(
        self, write: Callable[[Session, list[Item]], Sequence[Result | Exception]], capacity: int
    ) -> None:
        self._write = write
        self._capacity = capacity
        self._waiting: deque[_Waiter[Item, Result]] = deque()
        self._has_leader = False
        self._handover = threading.Lock()

    def submit(self, item: Item, weight: int = 1) -> Result:
        waiter: _Waiter[Item, Result] = _Waiter(item, weight, threading.Lock())
        waiter.asleep.acquire()
        with self._handover:
            self._waiting.append(waiter)
            must_wait, self._has_leader = self._has_leader, True
        if must_wait:
            waiter.asleep.acquire()  # Until it has an outcome, or it is next to lead.
        if waiter.outcome is None:
            self._lead()
        assert waiter.outcome is not None
        if isinstance(waiter.outcome, Exception):
            raise waiter.outcome
        return waiter.outcome

    def _lead(self) -> None:
        try:
            let_others_run(_GATHER_SECONDS)
            self._commit([self._waiting.popleft()], room=self._capacity)
        finally:
            with self._handover:
                self._has_leader = bool(self._waiting)
                if self._waiting:
                    self._waiting[0].asleep.release()

    def _commit(self, group: list[_Waiter[Item, Result]], room: int) -> None:
        def write(session: Session) -> Sequence[Result | Exception]:
            # The group is filled only now, so that waiting for a turn to write makes it larger.
            weight = group[0].weight
            while self._waiting and weight < room:
                group.append(self._waiting.popleft())
                weight += group[-1].weight
            return self._write(session, [waiter.item for waiter in group])

        try:
            outcomes = database().write(write, is_brief=True, may_start_early=True)
        except Unavailable as error:
            # The rest of the queue fails too, instead of each waiting in turn for the database.
            while self._waiting:
                group.append(self._waiting.popleft())
            outcomes = [Unavailable(str(error)) for _ in group]
        except Exception as error:
            if len(group) > 1:  # One bad row must fail only its own request.
                for waiter in group:
                    self._commit([waiter], room=0)
                return
            outcomes = [error]
        for waiter, outcome in zip(group, outcomes, strict=True):
            waiter.outcome = outcome
            waiter.asleep.release()
