"""One run: what every measurement shares, and the table that they write to."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from statistics import median
from typing import Any

from bench import servers
from bench.servers import Running
from bench.wrk import Load, Target

MESSAGE = {"title": "Backup finished", "message": "412 files, 1.3 GB, in 48 s", "priority": 5}


@dataclass
class Run:
    folder: Path
    baselines: Running
    seconds: int
    rounds: int
    gotify_url: str | None
    gotify_login: tuple[str, str]
    new_postgres_database: Callable[[], str]
    _numbers: Iterator[int] = field(default_factory=count)

    @property
    def echo(self) -> Target:
        return Target(f"{self.baselines.server.url}/message", body=MESSAGE)

    def hearye(self, *flags: str, **variables: object) -> AbstractContextManager[Running]:
        return servers.hearye(self.folder / f"hearye-{next(self._numbers)}", *flags, **variables)

    def gotify(self) -> AbstractContextManager[tuple[Any, Any] | None]:
        if not self.gotify_url:
            return nullcontext()
        return servers.gotify_application(self.gotify_url, self.gotify_login)

    def load_in_turn(self, targets: Mapping[str, Target], connections: int = 32) -> dict[str, Load]:
        """Medians over rounds. Taking turns spreads the machine's moods over all the targets."""
        for target in targets.values():
            target.load(1, connections)
        rounds = [
            {name: target.load(self.seconds, connections) for name, target in targets.items()}
            for _ in range(self.rounds)
        ]
        return {
            name: Load(*map(median, zip(*(each[name] for each in rounds), strict=True)))
            for name in targets
        }


def time_in_turn(timers: Mapping[str, Callable[[], float]], times: int) -> dict[str, float]:
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(times)]
    return {name: median(each[name] for each in rounds) for name in timers}


def milliseconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return (time.perf_counter() - started) * 1000


HEADING = "| Work | Measured | Against | Ratio | Goal |\n| --- | --- | --- | --- | --- |"


def _figure(value: float, unit: str) -> str:
    return f"{value:,.0f}{unit}" if value >= 100 else f"{value:.3g}{unit}"


def _verdict(value: float, at_least: float | None, at_most: float | None, unit: str) -> str:
    if at_least is not None:
        return f"≥ {at_least}{unit}: {'met' if value >= at_least else '**missed**'}"
    if at_most is not None:
        return f"≤ {at_most}{unit}: {'met' if value <= at_most else '**missed**'}"
    return ""


def compare(
    work: str,
    value: float,
    against: str,
    baseline: float,
    unit: str = "/s",
    *,
    at_least: float | None = None,
    at_most: float | None = None,
) -> None:
    ratio = value / baseline
    cells = (work, _figure(value, unit), f"{against}, {_figure(baseline, unit)}", f"{ratio:.2f}x")
    print(f"| {' | '.join(cells)} | {_verdict(ratio, at_least, at_most, 'x')} |", flush=True)


def state(work: str, value: float, unit: str, at_most: float | None = None) -> None:
    print(
        f"| {work} | {_figure(value, unit)} | | | {_verdict(value, None, at_most, unit)} |",
        flush=True,
    )
