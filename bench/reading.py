"""The public announcement list, and inbox pages."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from bench.history import tidy, wait_for_sweeps, write_history
from bench.run import MESSAGE, Run, compare
from bench.servers import Running
from bench.wrk import Target
from tests.support.api import ADMIN_TOKEN, ok

_QUERIES = {"the same page": "", "`read=false`": "?read=false", "`app_id`": "?app_id=1"}


def announcements(run: Run) -> None:
    with run.hearye() as hearye:
        for number in range(20):
            body = {"title": f"Notice {number}", "content": "Planned work. " * 15, "tags": ["ops"]}
            ok(hearye.api.bearer(ADMIN_TOKEN).post("/v1/announcements", body), 201)
        file = run.baselines.server.log_path.with_name("file.json")
        file.write_bytes(hearye.api.get("/v1/announcements").content)
        loads = run.load_in_turn(
            {
                "list": Target(f"{hearye.server.url}/v1/announcements"),
                "file": Target(f"{run.baselines.server.url}/file.json"),
            }
        )
    compare(
        "20 announcements, under flood",
        loads["list"].rate,
        "nginx file",
        loads["file"].rate,
        at_least=0.5,
    )


def _fill(hearye: Running, own: int, others: int) -> Any:
    """A user with `own` notifications from two applications, spread among `others` of another's.

    The oldest half are unread, so that `read=false` cannot stop at the first rows.
    """
    user, stranger = hearye.api.new_user(), hearye.api.new_user()
    apps, elsewhere = [user.new_app(), user.new_app()], stranger.new_app()
    own_runs = [apps[number >= own // 2000] for number in range(own // 1000)]
    write_history(
        hearye, [each for app in own_runs for each in [app, *[elsewhere] * (others // own)]]
    )
    ok(user.put("/api/v1/notification/read", params={"app_id": apps[1].id}))
    wait_for_sweeps(hearye)
    tidy(hearye)
    return user


def _page(hearye: Running, user: Any, query: str = "") -> Target:
    return Target(f"{hearye.server.url}/api/v1/notification{query}", user.headers)


def inbox(run: Run) -> None:
    with (
        run.hearye() as sqlite,
        run.hearye(DATABASE_URL=run.new_postgres_database()) as postgres,
        run.hearye(WORKERS=2) as doubled,
        run.gotify() as gotify,
    ):
        targets = {
            "echo": run.echo,
            "two workers": _page(doubled, _fill(doubled, 10_000, 0)),
            "SQLite": _page(sqlite, _fill(sqlite, 10_000, 0)),
            "PostgreSQL": _page(postgres, _fill(postgres, 10_000, 0)),
        }
        if gotify:
            sender, reader = gotify
            with ThreadPoolExecutor(4) as pool:
                list(pool.map(lambda _: ok(sender.post("/message", MESSAGE)), range(10_000)))
            targets["Gotify"] = Target(f"{run.gotify_url}/message?limit=20", reader.headers)
        rates = {name: load.rate for name, load in run.load_in_turn(targets).items()}

    work = "inbox page, 10,000 stored"
    compare(f"{work}, SQLite", rates["SQLite"], "echo route", rates["echo"])
    if gotify:
        compare(f"{work}, SQLite", rates["SQLite"], "Gotify", rates["Gotify"], at_least=1.1)
        compare(f"{work}, SQLite, `WORKERS=2`", rates["two workers"], "Gotify", rates["Gotify"])
    compare(f"{work}, PostgreSQL", rates["PostgreSQL"], "SQLite", rates["SQLite"], at_least=0.6)


def large_inbox(run: Run) -> None:
    queries = {**_QUERIES, "search that matches nothing": "?q=nowhere"}
    for engine in ("SQLite", "PostgreSQL"):
        urls = [run.new_postgres_database() if engine == "PostgreSQL" else "" for _ in range(2)]
        with run.hearye(DATABASE_URL=urls[0]) as small, run.hearye(DATABASE_URL=urls[1]) as large:
            few, many = _fill(small, 10_000, 0), _fill(large, 100_000, 900_000)
            for work, query in queries.items():
                targets = {"small": _page(small, few, query), "large": _page(large, many, query)}
                loads = run.load_in_turn(targets, connections=1)
                compare(
                    f"{work}, 1,000,000 stored, {engine}",
                    loads["large"].median_ms,
                    "10,000 stored",
                    loads["small"].median_ms,
                    " ms",
                    at_most=2 if work in _QUERIES else 12,
                )
