"""The announcements service's loops, run step by step, with a mail server and a push service."""

from datetime import timedelta

from sqlalchemy import insert

from services.announcements import notices
from services.announcements.subscriptions.actions import identity_of_mailbox
from services.announcements.subscriptions.mailer import Mailer
from shared.clock import format_time, now
from shared.database import database
from shared.models import Subscriber
from shared.outbox.mail_queue import MailQueue
from tests.support.api import ok

PATH = "/v1/announcements/subscription"
BASE_URL = "https://status.example.org"


def store_readers(connection, count, tag="", first=0):
    """Insert confirmed mail subscribers, which would be too slow to make through the API."""
    addresses = [f"reader-{number}@example.org" for number in range(first, first + count)]
    same = {"kind": "email", "tag": tag, "created_at": now(), "confirmed_at": now()}
    rows = [{**same, "identity": identity_of_mailbox(a), "target": {"email": a}} for a in addresses]
    connection.execute(insert(Subscriber), rows)
    return addresses


class Town:
    """Publishes announcements, subscribes readers, and runs the loops that tell them."""

    def __init__(self, api, clock, mailbox, push_service):
        self.api, self.clock, self.mailbox, self.push_service = api, clock, mailbox, push_service
        self.context, self.mailer, self._queue = api.apps[1].app_context, Mailer(), MailQueue()

    def at(self, seconds):
        return format_time(self.clock.moment + timedelta(seconds=seconds), "microseconds")

    def publish(self, title="Outage", **fields):
        """Publish an announcement that tells subscribers, and return its path."""
        body = {"title": title, "notify": True, **fields}
        made = ok(self.api.publisher.post("/v1/announcements", body), 201)
        return f"/v1/announcements/{made['id']}"

    def change(self, path, **fields):
        ok(self.api.publisher.patch(path, fields))

    def add_update(self, path, content):
        made = ok(self.api.publisher.post(f"{path}/updates", {"content": content}), 201)
        return f"{path}/updates/{made['id']}"

    def ask(self, email, **fields):
        """Ask to subscribe an address, and return the mails that this sends."""
        before = len(self.mailbox.received)
        ok(self.api.post(PATH, {"email": email, **fields}), 202)
        self.run()
        return self.mailbox.received[before:]

    def subscribe(self, email, **fields):
        (mail,) = self.ask(email, **fields)
        ok(self.api.post(f"{PATH}/confirm?token={mail.token}"))
        self.mailbox.received.remove(mail)

    def subscribe_browser(self, browser=None, **fields):
        browser = browser or self.push_service.new_browser(self.api)
        ok(self.api.post(PATH, {"subscription": browser.subscription, **fields}), 202)
        return browser

    def readers(self, count, **options):
        with self.context():
            return database().write(lambda session: store_readers(session, count, **options))

    def subjects(self, address):
        return [mail.subject.removeprefix("[Acme] ") for mail in self.mailbox.to(address)]

    def step(self):
        """Run each loop once, and return the seconds until one of them would run again."""
        with self.context():
            waits = [notices.tell_what_is_due()]
            for loop in (self._queue, self.mailer):
                if jobs := loop.claim([]):
                    loop.record([(job, loop.attempt(job)) for job in jobs])
                    waits.append(0)
            return min(*waits, self.mailer.seconds_to_wait())

    def run(self, seconds=0):
        """Do all that is due, while so many seconds pass."""
        end = self.clock.moment + timedelta(seconds=seconds)
        for _ in range(1000):
            if (wait := self.step()) > 0.01:
                if self.clock.moment >= end:
                    return
                self.clock.moment = min(end, self.clock.moment + timedelta(seconds=wait))
        raise AssertionError("the loops never came to rest")
