"""Waiting messages, mail and remembered logins, with real workers and real time."""

import signal
from datetime import datetime, timedelta

import pytest
from click.testing import CliRunner
from websockets.exceptions import InvalidStatus

from hearye.cli import main
from tests.support.api import PASSWORD, ok
from tests.support.databases import on_sqlite
from tests.support.mailbox import Mailbox
from tests.support.processes import wait_until
from tests.support.stack import MESSAGING
from tests.support.times import from_now


@pytest.fixture
def send(stack, app):
    variables = {"HEARYE_URL": stack.url, "HEARYE_TOKEN": app.token}
    return lambda *arguments: CliRunner().invoke(main, ["send", "alarm", *arguments], env=variables)


def later(app, message, **fields):
    return ok(app.post("/message", {"title": "t", "message": message, **fields}), 202)


def seconds_between(earlier, later):
    return (datetime.fromisoformat(later) - datetime.fromisoformat(earlier)) / timedelta(seconds=1)


def test_two_workers_send_a_waiting_message_once_and_within_a_second(user, app):
    later(app, "far off", delay=3600)  # A sooner one must cut the wait for this one short.
    with user.socket() as socket:
        later(app, "due", deliver_at=(due := from_now(seconds=1.5)))
        assert socket.messages(1) == ["due"]
    (came,) = ok(user.new_device().get("/message"))["messages"]
    assert 0 <= seconds_between(due, came["date"]) < 1


def test_revoking_a_remembered_login_ends_its_tickets_and_sockets(api, user, app):
    login = {"username": user.username, "password": PASSWORD, "remember": True}
    browser = api.bearer(ok(api.post("/auth/login", login))["token"])
    used, unused = (ok(browser.get("/api/v1/ws/ticket"))["ticket"] for _ in range(2))

    with browser.socket() as direct, api.socket(ticket=used) as ticketed, user.socket() as other:
        ok(browser.delete("/auth/session"))
        assert direct.close_code() == ticketed.close_code() == 4001
        with pytest.raises(InvalidStatus, match="401"):
            api.socket(ticket=unused)
        app.send()
        assert other.messages(1) == ["hello"]


@on_sqlite
def test_send_takes_durations_and_a_time(send, user, app):
    delayed = send("-k", "größe/a", "--delay", "25h", "--repeat", "1h30m", "--repeat-for", "2d")
    assert send("--at", at := f"{from_now(days=3)[:10]}T04:00+02:00").exit_code == 0

    first, second = ok(user.get("/api/v1/scheduled"))["scheduled"]
    assert (delayed.exit_code, delayed.output) == (0, f"{first['id']}\n")
    assert seconds_between(first["created_at"], first["deliver_at"]) == 90_000
    assert first["repeat"] == 5400
    assert seconds_between(at, second["deliver_at"]) == 0
    assert ok(app.get("/message/key/größe/a"))["state"] == "scheduled"
    ok(app.delete("/message/key/größe/a"))


@on_sqlite
def test_send_names_a_mistake_in_its_timing(send, user):
    for arguments, cause in [
        ("--delay soon", "a duration such as 90s"),
        ("--delay 1M", "a duration such as 90s"),
        ("--repeat 5s", "5 is not in the range x>=10"),
        ("--repeat 1h --repeat-for 10m", "repeat must not exceed repeat_for"),
        ("--repeat-for 1h", "--repeat-for needs --repeat"),
        ("--delay 5 --at 2030-01-01", "not both"),
        ("--at 03/04/2027", "ambiguous"),
    ]:
        result = send(*arguments.split())
        assert (result.exit_code > 0, cause in result.output) == (True, True), result.output
    assert user.messages() == []
    assert ok(user.get("/api/v1/scheduled"))["scheduled"] == []


@on_sqlite
def test_a_waiting_message_and_a_queued_mail_outlast_an_outage_and_a_restart(own_stack):
    with Mailbox("starttls") as mailbox:
        mailbox.stop()
        stack = own_stack(
            services=MESSAGING,
            sub_path="/hearye",
            WEBHOOK_RETRY_SECONDS=",".join(["0.3"] * 400),
            **mailbox.settings,
        )
        user, (auth, notifications) = stack.api.new_user(), stack.all_services
        app = user.new_app()
        ok(user.put("/auth/email", {"email": "ada@example.org", "current_password": PASSWORD}))
        auth.wait_for(lambda: "a mail was not sent" in auth.log)
        later(app, "kept", delay=2)
        notifications.stop(signal.SIGKILL)
        auth.stop()

        mailbox.start()
        for service in [each.start() for each in (auth, notifications)]:
            service.wait_for_health()
        (mail,) = mailbox.wait_for(seconds=50)
    assert (mail.was_encrypted, mail.was_logged_in) == (True, True)
    assert mail.link("Confirm").startswith(f"{stack.url}/#/")
    ok(stack.api.post("/auth/email/confirm", {"token": mail.token}))
    assert wait_until(user.messages) == ["kept"]
