"""What the whole stack costs while nothing happens."""

import time

import psutil

from bench.run import Run, state

_IDLE_SECONDS = 30


def footprint(run: Run) -> None:
    with run.hearye() as hearye:
        user = hearye.api.new_user()
        user.new_app().send()
        hearye.api.get("/v1/announcements")
        processes = [psutil.Process(hearye.server.process.pid), *hearye.server.children()]

        def cpu_seconds() -> float:
            return sum(sum(each.cpu_times()[:2]) for each in processes)

        time.sleep(3)
        before = cpu_seconds()
        time.sleep(_IDLE_SECONDS)
        share = (cpu_seconds() - before) / _IDLE_SECONDS
        memory = sum(each.memory_full_info().pss for each in processes)
    state("idle stack, memory (PSS)", memory / 1e6, " MB", at_most=250)
    state("idle stack, share of a core", share * 100, "%", at_most=1)
    state("first start, until ready", hearye.ready_seconds, " s", at_most=5)
