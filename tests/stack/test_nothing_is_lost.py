"""`make soak` runs this for longer."""

import os
import random
import re
import signal
import time
from contextlib import ExitStack, suppress
from itertools import cycle

import httpx
import psutil

from tests.support.databases import Postgres, migrated
from tests.support.processes import wait_until
from tests.support.push_service import PushService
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


class DelayingSender(Sender):
    """Its messages wait for a second. `acknowledged` has them by the ids that they wait under."""

    def _send(self, text):
        body = {"title": "t", "message": text, "delay": 1}
        for _ in range(1000):
            with suppress(httpx.TransportError):
                response = self.app.post("/message", body, headers={"Idempotency-Key": text})
                if response.status_code == 202:
                    return response.json()
            time.sleep(0.1)
        raise AssertionError(f"{text} was never accepted")


def reached(browser, messages):
    """A summary stands for as many as it counts, ending with the one that it names first."""
    places, found = {text: place for place, (_, text) in enumerate(messages)}, set()
    for title, body in zip(browser.titles, browser.bodies, strict=False):
        summary = re.fullmatch(r"([\d,]+) \w+ notifications", title)
        last = places[body.splitlines()[0].split()[-1]]
        count = int(summary[1].replace(",", "")) if summary else 1
        assert count <= last + 1
        found.update(messages[last + 1 - count : last + 1])
    return found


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
        patient = stack.api.new_user()
        delaying = DelayingSender(stack.url, patient.new_app(), "delayed")
        push_service = running.enter_context(PushService())
        browser, interrupted, patients = map(push_service.subscribe, (user, user, patient))
        interrupted.hangs = True
        senders = [Sender(stack.url, apps[number % 2], f"sender{number}") for number in range(8)]
        for sender in (*senders, delaying):
            # Urgent, because that lane has the shortest rests to wait out at the end.
            sender.app.client.params = {"priority": 9}
        readers = [Reader(user) for _ in range(4)]
        for thread in (*senders, delaying, *readers):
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

        # Whichever worker is in the middle of this push dies holding its claim.
        wait_until(lambda: interrupted.tried, 60)
        kill_workers(0)
        kill_workers(1)
        interrupted.hangs = False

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
        for sender in (*senders, delaying):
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
        promised = sorted(delaying.acknowledged.values())
        wait_until(lambda: len(stored(patient)) >= len(promised), 60)
        delayed = stored(patient)
        for each, messages in [
            (browser, acknowledged),
            (interrupted, acknowledged),
            (patients, delayed),
        ]:
            wait_until(lambda e=each, m=messages: reached(e, m) == set(m), 90)
        assert promised
        assert sorted(text for _, text in stored(patient)) == promised

        failures = [failure for sender in senders for failure in sender.failures]
        # A kill can also cut an answer short, which the sender retries like a 503.
        assert set(failures) - {"ReadError", "RemoteProtocolError"} == {503}
        assert sum(reader.connections for reader in readers) > len(readers)
        print(
            f"\n{engine}: {len(acknowledged)} acknowledged, {struck} kills and restarts, "
            f"{len(failures)} retries, {len(promised)} delayed, {len(browser.pushes)} pushes, "
            f"{len(endpoint.received) - len(acknowledged)} repeated webhook deliveries"
        )
