"""Publishing to many subscribers, and sending notifications while they are mailed."""

import sys
from collections.abc import Callable
from contextlib import closing
from statistics import median

from bench.run import MESSAGE, Run, compare, milliseconds, state, time_in_turn
from bench.servers import Running
from bench.wrk import Load, Target
from shared.database import open_database
from tests.support.api import ADMIN_TOKEN, ok
from tests.support.processes import Server, free_port, wait_until
from tests.support.town import BASE_URL, store_readers

_SUBSCRIBERS = 100_000
_PATH = "/v1/announcements"
# Prints a line for each mail. In a process of its own, so that it cannot slow the stopwatch.
_MAIL_SERVER = """
import sys, threading
from aiosmtpd.controller import Controller

class Tally:
    async def handle_DATA(self, *_):
        print(".", flush=True)
        return "250 OK"

Controller(Tally(), "127.0.0.1", int(sys.argv[1]), server_hostname="mail.test").start()
threading.Event().wait()
"""


def _publish(hearye: Running) -> str:
    body = {"title": "Maintenance tonight", "content": "From **22:00**.", "notify": True}
    return f"{_PATH}/{ok(hearye.api.bearer(ADMIN_TOKEN).post(_PATH, body), 201)['id']}"


def _delete(hearye: Running, path: str) -> None:
    """This stops its mailing."""
    ok(hearye.api.bearer(ADMIN_TOKEN).delete(path))


def _publishing_timer(hearye: Running) -> Callable[[], float]:
    def timer() -> float:
        paths: list[str] = []
        took = milliseconds(lambda: paths.append(_publish(hearye)))
        _delete(hearye, *paths)
        return took

    return timer


def mailing(run: Run) -> None:
    port = free_port()
    mail = {"SMTP_URL": f"smtp://127.0.0.1:{port}", "MAIL_FROM": "a@example.org"}
    url = f"sqlite:///{run.folder}/subscribers.db"
    with (
        Server([sys.executable, "-c", _MAIL_SERVER, port], port, run.folder / "mails") as server,
        run.hearye(**mail, BASE_URL=BASE_URL) as nobody,
        run.hearye(**mail, BASE_URL=BASE_URL, DATABASE_URL=url) as many,
    ):
        server.wait_for_port()
        with closing(open_database(url)) as database, database.locked() as connection:
            store_readers(connection, _SUBSCRIBERS)
        timers = {"many": _publishing_timer(many), "nobody": _publishing_timer(nobody)}
        publishing = time_in_turn(timers, 10 * run.rounds)

        def mails() -> int:
            return int(server.log.count(".\n"))

        app = many.api.new_user().new_app()
        target = Target(f"{many.server.url}/message", app.headers, MESSAGE)
        target.load(1, connections=4)
        calm, busy, rates = [], [], []
        for _ in range(run.rounds):
            calm.append(target.load(run.seconds, connections=4))
            path, enough = _publish(many), mails() + 20
            wait_until(lambda enough=enough: mails() >= enough)
            before = mails()
            busy.append(target.load(run.seconds, connections=4))
            rates.append((mails() - before) / run.seconds)
            _delete(many, path)

    work = f"publishing to {_SUBSCRIBERS:,} subscribers"
    compare(work, publishing["many"], "to none", publishing["nobody"], " ms", at_most=1.5)
    during, usual = (Load(*map(median, zip(*each, strict=True))) for each in (busy, calm))
    work = "`POST /message` during that mailing"
    compare(work, during.median_ms, "calm", usual.median_ms, " ms", at_most=1.5)
    compare("its p99", during.p99_ms, "calm", usual.p99_ms, " ms")
    state("mails meanwhile", median(rates), "/s")
