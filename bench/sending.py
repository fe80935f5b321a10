"""Durable messages a second."""

from bench.run import MESSAGE, Run, compare
from bench.servers import Running
from bench.wrk import Target

_BATCH = 100


def _targets(hearye: Running) -> tuple[Target, Target]:
    app, url = hearye.api.new_user().new_app(), hearye.server.url
    batch = {"messages": [MESSAGE] * _BATCH}
    return Target(f"{url}/message", app.headers, MESSAGE), Target(
        f"{url}/message/batch", app.headers, batch
    )


def sending(run: Run) -> None:
    with (
        run.hearye() as sqlite,
        run.hearye(DATABASE_URL=run.new_postgres_database()) as postgres,
        run.hearye(WORKERS=2) as doubled,
        run.gotify() as gotify,
    ):
        targets = {"echo": run.echo}
        targets["single"], targets["batch"] = _targets(sqlite)
        targets["pg single"], targets["pg batch"] = _targets(postgres)
        targets["two workers"], _ = _targets(doubled)
        if gotify:
            targets["gotify"] = Target(f"{run.gotify_url}/message", gotify[0].headers, MESSAGE)
        loads = run.load_in_turn(targets)

    single, work = loads["single"], "`POST /message`, SQLite"
    compare(work, single.rate, "echo route", loads["echo"].rate)
    if gotify:
        compare(work, single.rate, "Gotify", loads["gotify"].rate, at_least=3)
    compare("its p99", single.p99_ms, "its median", single.median_ms, " ms", at_most=5)
    compare(
        "batches of 100, in messages",
        loads["batch"].rate * _BATCH,
        "single",
        single.rate,
        at_least=10,
    )
    compare(f"{work}, `WORKERS=2`", loads["two workers"].rate, "one worker", single.rate)
    single = loads["pg single"]
    compare("`POST /message`, PostgreSQL", single.rate, "echo route", loads["echo"].rate)
    compare("its p99", single.p99_ms, "its median", single.median_ms, " ms")
    compare("batches of 100, in messages", loads["pg batch"].rate * _BATCH, "single", single.rate)
