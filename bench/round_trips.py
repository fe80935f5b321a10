"""How often a request waits for PostgreSQL."""

import io
from contextlib import closing, redirect_stderr

from bench.run import Run, state
from tests.support.databases import migrated
from tests.support.round_trips import CountingProxy
from tests.support.suite import Suite


def round_trips(run: Run) -> None:
    """The apps run in this process with no background work, so every round trip is a request's."""
    with (
        redirect_stderr(io.StringIO()),  # Their request log would land in the middle of the table.
        CountingProxy(migrated(run.new_postgres_database()), delay=0.005) as proxy,
        closing(Suite(proxy.url)) as api,
    ):
        user = api.new_user()
        send, page = proxy.count(user.new_app().send), proxy.count(lambda: user.inbox(limit=5))
    state("`POST /message`, PostgreSQL", send, " round trips", at_most=4)
    state("inbox page, PostgreSQL", page, " round trips", at_most=2)
