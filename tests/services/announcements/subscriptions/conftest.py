import pytest

from tests.support.mailbox import Mailbox
from tests.support.push_service import PushService
from tests.support.town import BASE_URL, Town


class ChoosyMailbox(Mailbox):
    """`refusals` has the answer for each recipient that is not to be taken."""

    def __init__(self):
        super().__init__()
        self.refusals, self.peers = {}, set()

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.peers.add(session.peer)
        if address in self.refusals:
            self.refused.append(address)
            return self.refusals[address]
        return await super().handle_RCPT(server, session, envelope, address, options)


@pytest.fixture
def mailbox():
    with ChoosyMailbox() as listening:
        yield listening


@pytest.fixture
def api(suite_with, mailbox):
    return suite_with(
        **mailbox.settings,
        BASE_URL=BASE_URL,
        SITE_NAME="Acme",
        WEBHOOK_ALLOW_NETWORKS="127.0.0.1/32",
        WEBHOOK_RETRY_SECONDS="100,1000",
    )


@pytest.fixture(scope="module")
def push_service():
    with PushService() as listening:
        yield listening


@pytest.fixture
def town(api, mailbox, push_service, clock):
    return Town(api, clock, mailbox, push_service)
