import re
from functools import partial

import pytest
from sqlalchemy import update

from hearye.advice import print_doubts
from shared.models import Client, QueuedMail, WaitingMessage
from shared.settings import Settings
from tests.support.api import PASSWORD, SETTINGS, ok
from tests.support.mailbox import SENDER, Mailbox
from tests.support.processes import free_port
from tests.support.times import days_ago

BASE_URL = "https://hearye.example.org"


@pytest.fixture
def engine():
    return "sqlite"


@pytest.fixture
def server(monkeypatch):
    """List it before `finding`, which replaces os.environ with a copy that OpenSSL cannot see."""
    with Mailbox("starttls") as mailbox:
        monkeypatch.setenv("SSL_CERT_FILE", str(mailbox.certificate))
        yield mailbox


@pytest.fixture
def finding(doctor_finding):
    return partial(doctor_finding, "mail")


def test_doctor_says_that_mail_is_off_or_names_what_is_missing(finding, capsys):
    assert finding() == finding(BASE_URL=BASE_URL) == ("ok", "off")
    problem = "no mail is sent until you also set SMTP_URL and BASE_URL"
    assert finding(MAIL_FROM=SENDER) == ("FAIL", problem)
    print_doubts(Settings.load({**SETTINGS, "MAIL_FROM": SENDER}))
    assert capsys.readouterr().err == f"Warning: {problem}\n"


def test_doctor_logs_in_to_the_mail_server_and_sends_nothing(server, finding):
    address, working = f"127.0.0.1:{server.port}", server.settings | {"BASE_URL": BASE_URL}
    assert finding(**working) == ("ok", f"{address} accepts mail from Hearye <{SENDER}>")
    for change, cause in [
        ({"SMTP_URL": f"smtp://user:wrong@{address}"}, "check the login in SMTP_URL"),
        ({"SMTP_URL": f"smtp://{address}?starttls=off"}, "530 Must issue a STARTTLS"),
        ({"SMTP_URL": f"smtp://127.0.0.1:{free_port()}"}, "Connection refused"),
    ]:
        verdict, words = finding(**working | change)
        assert (verdict, cause in words) == ("FAIL", True), words
    assert server.received == []


def test_prune_removes_lapsed_logins_expired_mails_and_withdrawn_keys(hearye, suite_with):
    api = suite_with(
        SMTP_URL=f"smtp://127.0.0.1:{free_port()}", MAIL_FROM=SENDER, BASE_URL=BASE_URL
    )
    app = (user := api.new_user()).new_app()
    user.new_device()
    ok(api.post("/auth/login", {"username": user.username, "password": PASSWORD, "remember": True}))
    ok(user.put("/auth/email", {"email": "ada@example.org", "current_password": PASSWORD}))
    ok(app.post("/message", {"title": "t", "message": "m", "key": "k", "delay": 60}), 202)
    ok(app.delete("/message/key/k"))
    assert set(re.findall(r"\d+", hearye("prune"))) == {"0"}

    api.sql(update(Client).filter_by(name="Browser").values(lapses_at=days_ago(1)))
    api.sql(update(QueuedMail).values(expires_at=days_ago(1)))
    api.sql(update(WaitingMessage).values(created_at=days_ago(8)))
    removed = re.findall(r" 1  (.*)", hearye("prune"))
    assert removed == ["lapsed logins", "expired mails", "withdrawn keys"]
    assert api.sql("SELECT name FROM clients") == [("phone",)]
