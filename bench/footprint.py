"""What the whole stack costs while nothing happens."""

import time

import psutil

from bench.run import Run, state
from bench.servers import Running

_SETTLING_SECONDS = 3
_IDLE_SECONDS = 15


def footprint(run: Run) -> None:
    with run.hearye() as hearye:
        processes = _after_a_first_use(hearye)
        before = _cpu_seconds(processes)
        time.sleep(_IDLE_SECONDS)
        share = (_cpu_seconds(processes) - before) / _IDLE_SECONDS
        state("idle stack, memory (PSS)", _megabytes(processes), " MB", at_most=230)
    with run.hearye("--no-nginx") as alone:
        memory = _megabytes(_after_a_first_use(alone))
        state("idle stack, memory (PSS), `--no-nginx`", memory, " MB", at_most=130)
    state("idle stack, share of a core", share * 100, "%", at_most=1)
    state("first start, until ready", hearye.ready_seconds, " s", at_most=5)


def _after_a_first_use(hearye: Running) -> list[psutil.Process]:
    hearye.api.new_user().new_app().send()
    hearye.api.get("/v1/announcements")
    time.sleep(_SETTLING_SECONDS)
    return [psutil.Process(hearye.server.process.pid), *hearye.server.children()]


def _cpu_seconds(processes: list[psutil.Process]) -> float:
    return sum(sum(each.cpu_times()[:2]) for each in processes)


def _megabytes(processes: list[psutil.Process]) -> float:
    return sum(each.memory_full_info().pss for each in processes) / 1e6
