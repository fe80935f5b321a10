"""Requests that arrive together share one transaction, and so one sync to disk."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from shared.errors import Unavailable

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(slots=True)
class _Waiter(Generic[Item, Result]):
    item: Item
    weight: int
    outcome: Result | Exception | None = None


class GroupCommit(Generic[Item, Result]):
    """Whoever gets the turn commits for everyone who is waiting, so there is no timer to tune."""

    def __init__(
        self, commit: Callable[[list[Item]], Sequence[Result | Exception]], capacity: int
    ) -> None:
        self._commit = commit
        self._capacity = capacity
        self._waiting: deque[_Waiter[Item, Result]] = deque()
        self._turn = threading.Lock()

    def submit(self, item: Item, weight: int = 1) -> Result:
        waiter: _Waiter[Item, Result] = _Waiter(item, weight)
        self._waiting.append(waiter)
        with self._turn:
            while waiter.outcome is None:
                self._settle(self._next_group())
        if isinstance(waiter.outcome, Exception):
            raise waiter.outcome
        return waiter.outcome

    def _next_group(self) -> list[_Waiter[Item, Result]]:
        group, weight = [], 0
        while self._waiting and weight < self._capacity:
            group.append(self._waiting.popleft())
            weight += group[-1].weight
        return group

    def _settle(self, group: list[_Waiter[Item, Result]]) -> None:
        try:
            outcomes = self._commit([waiter.item for waiter in group])
        except Unavailable as error:
            # Those who queued up behind a database that is away need not each wait for it too.
            while self._waiting:
                group.append(self._waiting.popleft())
            outcomes = [Unavailable(str(error)) for _ in group]
        except Exception as error:
            if len(group) > 1:  # One bad row must fail only its own request.
                for waiter in group:
                    self._settle([waiter])
                return
            outcomes = [error]
        for waiter, outcome in zip(group, outcomes, strict=True):
            waiter.outcome = outcome
