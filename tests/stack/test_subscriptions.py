"""Subscriptions through nginx, with the announcements service alone."""

import asyncio
import signal
from collections import Counter
from contextlib import closing

from services.announcements.subscriptions.mailings import BATCH
from shared.database import open_database
from tests.support.api import ok
from tests.support.databases import on_sqlite
from tests.support.mailbox import Mailbox
from tests.support.processes import wait_until
from tests.support.push_service import Browser, PushService
from tests.support.times import from_now
from tests.support.town import BASE_URL, PATH, store_readers


class StallingMailbox(Mailbox):
    """Takes no more than `room` mails, until that is raised."""

    room = 30

    async def handle_RCPT(self, *arguments):
        while len(self.received) >= self.room:
            await asyncio.sleep(0.01)
        return await super().handle_RCPT(*arguments)


@on_sqlite
def test_subscribers_are_told_on_time_and_a_mailing_resumes_after_a_kill(own_stack, database_url):
    with StallingMailbox() as mailbox, PushService() as service:
        stack = own_stack(
            services=["announcements"],
            **mailbox.settings,
            BASE_URL=BASE_URL,
            WEBHOOK_ALLOW_NETWORKS="127.0.0.1",
            WEBHOOK_TIMEOUT_SECONDS=1,
        )
        api, server = stack.api, stack.services["announcements"][0]
        ok(api.post(PATH, {"email": "ann@example.org"}), 202)
        ok(api.post(mailbox.wait_for(1)[0].link("Confirm").removeprefix(BASE_URL)))
        mailbox.received.clear()
        key = ok(api.get(f"{PATH}/key"))["public_key"]
        browser = Browser(service.url.removesuffix("/hook") + "/push/one", key)
        service.browsers["/push/one"] = browser
        ok(api.post(PATH, {"subscription": browser.subscription}), 202)
        with closing(open_database(database_url)) as database:
            readers = database.write(lambda session: store_readers(session, 120))

        body = {"title": "Outage", "notify": True, "start_at": from_now(seconds=1)}
        ok(stack.publisher.post("/v1/announcements", body), 201)
        assert browser.wait_for(1)[0].notification["title"] == "Outage"
        mailbox.wait_for(mailbox.room)
        (worker,) = server.children()
        worker.send_signal(signal.SIGKILL)
        assert len(mailbox.received) < len(readers)
        mailbox.room = 1000

        def times_told():
            return Counter(mail.recipients[0] for mail in mailbox.received[:])

        wait_until(lambda: times_told().keys() == {*readers, "ann@example.org"}, 60)
        assert sum(times_told().values()) <= len(readers) + 1 + 2 * BATCH

        way_out = mailbox.to("ann@example.org")[0].message["List-Unsubscribe"].strip("<>")
        ok(api.post(way_out.removeprefix(BASE_URL), data={"List-Unsubscribe": "One-Click"}))
        export = stack.publisher.get("/api/admin/announcement/subscribers/export").text
        assert [line.partition(",")[0] for line in export.splitlines()[1:]] == readers
