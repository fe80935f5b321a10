"""`make soak` runs this for longer."""

import os
import random
import signal
import time
from contextlib import ExitStack, suppress
from itertools import cycle

import psutil

from tests.support.databases import Postgres, migrated
from tests.support.processes import wait_until
from tests.support.senders import Reader, Sender
from tests.support.stack import MESSAGING, Stack

SECONDS = float(os.environ.get("SOAK_SECONDS", "8"))


def stored(user):
    device, found, path = user.new_device(), [], "/message?limit=200"
    while path:
        page = device.get(path).json()
        found += [(each["id"], each["message"]) for each in page["messages"]]
        path = page["paging"].get("next")
    return found[::-1]


def test_every_acknowledged_message_survives_kills_and_restarts(engine, endpoint, tmp_path):
    with ExitStack() as running:
        postgres = running.enter_context(Postgres()) if engine == "postgres" else None
        url = migrated(postgres.empty_database() if postgres else f"sqlite:///{tmp_path}/soak.db")
        stack = running.enter_context(
            Stack(
                tmp_path,
                url,
                MESSAGING,
                instances=2,
                workers=2,
                MESSAGE_RATE_LIMIT="off",
                WEBHOOK_ALLOW_NETWORKS="127.0.0.1",
                WEBHOOK_TIMEOUT_SECONDS=2,
                WEBHOOK_RETRY_SECONDS="1,1,1,1,1",
            )
        )
        user = stack.api.new_user()
        apps = [user.new_app(webhook_url=endpoint.url) for _ in range(2)]
        senders = [Sender(stack.url, apps[number % 2], f"sender{number}") for number in range(8)]
        readers = [Reader(user) for _ in range(4)]
        for thread in (*senders, *readers):
            thread.start()
            running.callback(thread.stopping.set)

        def kill_workers(instance):
            for worker in stack.services["notifications"][instance].children():
                with suppress(psutil.NoSuchProcess):
                    worker.kill()

        def restart_postgres():
            postgres.stop(signal.SIGQUIT)  # No checkpoint: it must recover from its log.
            postgres.start()

        def count():
            return sum(len(sender.acknowledged) for sender in senders)

        blows = [
            lambda: kill_workers(0),
            lambda: kill_workers(1),
            *[restart_postgres] * bool(postgres),
        ]
        chance, ends, struck = random.Random(1), time.monotonic() + SECONDS, 0
        for blow in cycle(blows):
            goal = count() + chance.randrange(50, 150)
            wait_until(lambda goal=goal: count() >= goal, 90)
            if time.monotonic() > ends and struck >= len(blows):
                break
            blow()
            struck += 1
        for sender in senders:
            sender.finish()

        acknowledged = sorted(pair for sender in senders for pair in sender.acknowledged.items())
        assert stored(user) == acknowledged
        for reader in readers:
            wait_until(lambda reader=reader: len(reader.received) >= len(acknowledged), 60)
            assert reader.received == acknowledged

        def posted():
            return {
                (int(each.notification["id"]), each.notification["message"])
                for each in endpoint.received[:]
            }

        wait_until(
            lambda: len(endpoint.received) >= len(acknowledged) and posted() == set(acknowledged),
            90,
        )
        failures = [failure for sender in senders for failure in sender.failures]
        assert set(failures) == {503}
        assert sum(reader.connections for reader in readers) > len(readers)
        print(
            f"\n{engine}: {len(acknowledged)} acknowledged, {struck} kills and restarts, "
            f"{len(failures)} retries, "
            f"{len(endpoint.received) - len(acknowledged)} repeated webhook deliveries"
        )
