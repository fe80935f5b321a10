"""Kills workers and the database under load. `make soak` runs this for its full length."""

import os
import random
import re
import signal
import time
from collections import Counter
from contextlib import ExitStack, suppress
from functools import partial
from itertools import cycle, zip_longest

import psutil

from tests.support.api import ok
from tests.support.databases import Postgres, migrated
from tests.support.processes import wait_until
from tests.support.push_service import PushService
from tests.support.senders import Reader, Sender, acknowledged_to
from tests.support.stack import MESSAGING, Stack

SECONDS = float(os.environ.get("SOAK_SECONDS", "8"))
FULL_SECONDS, FULL_MESSAGES, FULL_KILLS = 600, 100_000, 100
# Kills and messages come a tenth faster than the full run's totals need.
SECONDS_BETWEEN_KILLS = min(FULL_SECONDS / FULL_KILLS / 1.1, SECONDS / 4)
MESSAGES_A_SECOND = FULL_MESSAGES / FULL_SECONDS * 1.1
# However short the run, it has every kind of kill.
FEWEST_KILLS = 3
# Senders wait while the webhook or a reader is further behind, so that what is left to drain at the
# end does not grow with the length of the run.
LONGEST_BACKLOG = min(1000, 25 * SECONDS)
# Urgent pushes have the shortest pauses between them, so the last ones arrive soonest.
PRIORITY = 9


class Webhook:
    """Keeps each delivery's id and text, since whole requests would fill the memory."""

    def __init__(self, endpoint):
        self.received, self.distinct = [], set()
        self._requests, endpoint.respond = endpoint.received, self._respond

    def _respond(self, request):
        notification = self._requests.pop().notification
        self.received.append(pair := (int(notification["id"]), notification["message"]))
        self.distinct.add(pair)
        request.answer(204)


def count(senders):
    return sum(len(sender.acknowledged) for sender in senders)


def stored(device):
    def page_at(path):
        # A worker may find only now that a connection of its own died with PostgreSQL.
        return (response := device.get(path)).status_code != 503 and ok(response)

    found, path = [], "/message?limit=200"
    while path:
        page = wait_until(lambda path=path: page_at(path))
        found += [(each["id"], each["message"]) for each in page["messages"]]
        path = page["paging"].get("next")
    return found[::-1]


def assert_same(what, found, expected):
    """pytest's own comparison would take hours to describe lists of this length."""
    for place, (one, other) in enumerate(zip_longest(found, expected)):
        assert one == other, f"{what}, at {place:,} of {len(found):,}; {len(expected):,} expected"


def assert_pushed(browser, messages):
    """Each message was pushed. A summary of N covers the N that end with the first it names."""

    def newest_in(body):
        return body.splitlines()[0].split()[-1]

    wait_until(lambda: messages[-1][1] in map(newest_in, browser.bodies), 90)
    places, reached = {text: place for place, (_, text) in enumerate(messages)}, set()
    for title, body in zip(browser.titles, browser.bodies, strict=False):
        summary = re.fullmatch(r"([\d,]+) \w+ notifications", title)
        count, last = int(summary[1].replace(",", "")) if summary else 1, places[newest_in(body)]
        assert count <= last + 1
        reached.update(messages[last + 1 - count : last + 1])
    assert_same("pushed", sorted(reached), messages)


def kill_every_worker(service):
    for worker in wait_until(service.children):
        with suppress(psutil.NoSuchProcess):
            worker.kill()
    return "kills of all of an instance's workers"


def kill_oldest_worker(service):
    min(wait_until(service.children), key=psutil.Process.create_time).kill()
    return "kills of one worker"


def crash(postgres):
    postgres.stop(signal.SIGQUIT)  # No checkpoint: it must recover from its log.
    postgres.start()
    return "crashes of PostgreSQL"


def kills_in_turn(instances, postgres):
    """Most kills are of one worker, because every sender stalls while an instance has none."""
    for instance in cycle(instances):
        yield from (partial(kill_oldest_worker, each) for each in instances)
        yield partial(crash, postgres) if postgres else partial(kill_every_worker, instance)
        for _ in range(3):
            yield from (partial(kill_oldest_worker, each) for each in instances)
        yield partial(kill_every_worker, instance)


def keep_killing(kills, senders, started):
    """Kill until the time is up, letting messages through in between. Yields each kill's kind."""
    chance = random.Random(1)
    for number, kill in enumerate(kills, 1):
        goal = count(senders) + 50
        wait_until(lambda goal=goal: count(senders) >= goal, 90)
        # Measured from the start, so that one slow recovery does not cost the run a kill.
        due = min(SECONDS, (number - chance.random() / 2) * SECONDS_BETWEEN_KILLS)
        time.sleep(max(0, started + due - time.monotonic()))
        if time.monotonic() >= started + SECONDS and number > FEWEST_KILLS:
            return
        yield kill()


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
        user, delayed_user = stack.api.new_user(), stack.api.new_user()
        device, delayed_device = user.new_device(), delayed_user.new_device()
        app, hooked_app = user.new_app(), user.new_app(webhook_url=endpoint.url)
        webhook = Webhook(endpoint)
        push_service = running.enter_context(PushService())
        browser, interrupted, delayed_browser = map(
            push_service.subscribe, (user, user, delayed_user)
        )
        interrupted.hangs = True
        readers = [Reader(user) for _ in range(4)]

        def readers_lag():
            return count(senders) - min(len(each.received) for each in readers) > LONGEST_BACKLOG

        def webhook_lags():
            return count(hooked) - len(webhook.distinct) > LONGEST_BACKLOG

        def is_on_pace():
            return count(senders) >= MESSAGES_A_SECOND * min(time.monotonic() - started, SECONDS)

        new_sender = partial(Sender, stack.url, pause=0, must_wait=readers_lag, priority=PRIORITY)
        # A delivery costs more than a send, so only a quarter of the senders have the webhook.
        hooked = [new_sender(hooked_app, f"hooked{n}", must_wait=webhook_lags) for n in range(16)]
        # Batches are sent only while single sends are behind MESSAGES_A_SECOND.
        batching = new_sender(
            app, "batch", at_once=100, must_wait=lambda: is_on_pace() or readers_lag()
        )
        senders = [*hooked, *(new_sender(app, f"single{n}") for n in range(48)), batching]
        delaying = new_sender(delayed_user.new_app(), "delayed", pause=0.2, delay=1)
        started = time.monotonic()
        for thread in (*senders, delaying, *readers):
            thread.start()
            running.callback(thread.stopping.set)

        instances = stack.services["notifications"]
        # Whichever worker is in the middle of this push dies holding its claim.
        wait_until(lambda: interrupted.tried, 60)
        killed = Counter(map(kill_every_worker, instances))
        interrupted.hangs = False
        killed.update(keep_killing(kills_in_turn(instances, postgres), senders, started))

        for sender in (*senders, delaying):
            sender.stopping.set()
        for sender in (*senders, delaying):
            sender.finish()
        ended = time.monotonic()
        acknowledged, batched = acknowledged_to(senders), count([batching])
        failures = Counter(failure for each in (*senders, delaying) for failure in each.failures)
        print(
            f"\n{engine}, {ended - started:.0f} s: {len(acknowledged):,} acknowledged",
            f"{len(acknowledged) - batched:,} sent one by one, and {batched:,} in batches",
            f"{count([delaying]):,} more sent with a delay",
            f"{failures.total():,} retries",
            *(f"{number} {what}" for what, number in killed.items()),
            sep="\n  ",
        )

        assert_same("stored", stored(device), acknowledged)
        for sender in senders:
            assert_same(
                f"the order of {sender.name}", sender.acknowledged, sorted(sender.acknowledged)
            )
        for reader in readers:
            wait_until(lambda reader=reader: len(reader.received) >= len(acknowledged), 60)
            assert_same("read", reader.received, acknowledged)
        wait_until(lambda: len(webhook.distinct) >= count(hooked), 90)
        assert_same("posted", sorted(webhook.distinct), acknowledged_to(hooked))

        promised = sorted(text for _, text in delaying.acknowledged)
        assert promised
        wait_until(lambda: len(stored(delayed_device)) >= len(promised), 60)
        assert_pushed(browser, acknowledged)
        assert_pushed(interrupted, acknowledged)
        assert_pushed(delayed_browser, stored(delayed_device))
        # Read again after the waits, so that a second copy has had time to come.
        assert_same("delayed", sorted(text for _, text in stored(delayed_device)), promised)

        # A kill can also cut an answer short, which the sender retries like a 503.
        assert failures.keys() - {"cut off"} == {503}, failures
        reconnections = sum(reader.connections - 1 for reader in readers)
        assert reconnections
        print(
            f"  {reconnections} reconnections by readers",
            f"{len(webhook.received):,} webhook deliveries for {count(hooked):,} messages",
            f"{len(browser.pushes)} pushes to one browser",
            f"none lost, doubled or reordered; checked in {time.monotonic() - ended:.0f} s",
            sep="\n  ",
        )
        if SECONDS >= FULL_SECONDS:
            assert len(acknowledged) >= FULL_MESSAGES
            assert killed.total() >= FULL_KILLS
