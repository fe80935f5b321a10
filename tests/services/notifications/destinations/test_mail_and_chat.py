import json
import logging
import sys

import pytest
from apprise.plugins import N_MGR
from sqlalchemy import update

from shared.models import User
from tests.support.api import PASSWORD, error, ok
from tests.support.courier import Worker
from tests.support.databases import on_sqlite

pytestmark = on_sqlite

PATH = "/api/v1/destination"
SECRET = "s3cret-9b1d"


@pytest.fixture
def mailing(suite_with, mailbox):
    return suite_with(BASE_URL="https://hearye.example.org", **mailbox.settings)


def confirmed_user(suite):
    user = suite.new_user()
    suite.sql(update(User).filter_by(id=int(user.id)).values(email="ops@example.org"))
    return user


def test_mail_needs_its_settings_and_a_confirmed_address(user, mailing):
    assert "SMTP_URL, MAIL_FROM, BASE_URL" in error(user.post(PATH, {"kind": "email"}), 409)
    assert "confirmed address" in error(mailing.new_user().post(PATH, {"kind": "email"}), 409)


def test_a_message_is_mailed_with_its_text_kept_as_text(mailing, mailbox, clock):
    user = confirmed_user(mailing)
    assert ok(user.post(PATH, {"kind": "email"}), 201)["label"] == "ops@example.org"
    sent = user.new_app().send("<b>full</b>", "Disk\r\nBcc: x@example.org", repeat=600)
    worker = Worker(mailing, clock)
    worker.run()
    (mail,) = mailbox.received
    assert (mail.recipients, mail.message["Bcc"]) == (["ops@example.org"], None)
    assert mail.subject == "[backups] Disk Bcc: x@example.org"
    assert "<b>full</b>" in mail.text
    assert "&lt;b&gt;full" in mail.html
    assert mail.link("Open in Hearye") == f"https://hearye.example.org/#/notification/{sent['id']}"
    ok(mailing.post(mail.link("Acknowledge")))
    worker.run(1200)
    assert len(mailbox.received) == 1


def test_mail_outlasts_a_refusal_and_a_password_change(mailing, mailbox, clock):
    user, worker = confirmed_user(mailing), Worker(mailing, clock)
    ok(user.post(PATH, {"kind": "email"}), 201)
    mailbox.refusal = "451 try later"
    user.new_app().send_batch("ab")
    worker.run()
    assert "451 try later" in ok(user.get(PATH))["destinations"][0]["status"]
    ok(user.put("/auth/password", {"current_password": PASSWORD, "password": "another password"}))
    mailbox.refusal = None
    worker.run(7)
    assert [mail.text[0] for mail in mailbox.received] == ["a", "b"]


def chat(url):
    return {"kind": "apprise", "url": url}


def test_apprise_delivers_and_its_url_is_in_no_answer_or_log(api, worker, endpoint, caplog):
    caplog.set_level(logging.DEBUG)
    admin, url = api.admin(), f"json://bot:{SECRET}@127.0.0.1:{endpoint.server_port}/{SECRET}"
    answers = [made := ok(admin.post(PATH, chat(url)), 201)]
    admin.new_app().send("disk full", "Backup", priority=9)
    worker.run()
    (request,) = endpoint.received
    posted = json.loads(request.body)
    assert (posted["title"], posted["message"], posted["type"]) == (
        "Backup",
        "disk full",
        "failure",
    )
    assert request.path == f"/{SECRET}"

    endpoint.respond = lambda request: request.answer(500)
    answers.append(tested := ok(admin.post(f"{PATH}/{made['id']}/test")))
    assert "JSON refused the message" in tested["status"]
    answers += [ok(admin.get(PATH)), ok(admin.put(f"{PATH}/{made['id']}", {"name": "Chat"}))]
    for bad in (f"nothing://{SECRET}", f"tgram://{SECRET}", f"json://[{SECRET}", SECRET):
        answers.append(error(admin.post(PATH, chat(bad)), 400))
    assert caplog.text
    assert SECRET not in f"{answers}{caplog.text}"


def test_apprise_is_for_administrators_for_as_long_as_they_are(api, user, worker, endpoint):
    body = chat(f"json://127.0.0.1:{endpoint.server_port}")
    assert "administrator" in error(user.post(PATH, body), 403)
    api.sql(update(User).values(is_admin=True))
    ok(user.post(PATH, body), 201)
    api.sql(update(User).values(is_admin=False))
    user.new_app().send()
    worker.run()
    assert endpoint.received == []
    assert "administrator" in ok(user.get(PATH))["destinations"][0]["status"]


def test_without_apprise_the_answer_says_what_to_install(api, monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    assert "`apprise` extra" in error(api.admin().post(PATH, chat("json://127.0.0.1")), 409)


def test_nothing_on_the_servers_own_machine_can_be_named(api, tmp_path):
    """The URLs are only saved as destinations, so nothing is sent to any of them."""
    admin, file = api.admin(), tmp_path / "file.json"
    file.write_text("{}")
    # A plugin that needs no host, name or key must act on the server's own machine.
    local = {
        scheme
        for scheme in N_MGR.schemas()
        if any(each.rstrip("/") == "{schema}:" for each in N_MGR[scheme].templates)
    }
    assert {"syslog", "dbus", "kde", "gio", "windows", "macosx"} <= local
    telegram = "tgram://123456789:abcdefg_hijklmnop/42"
    for url in (
        *(f"{scheme}://" for scheme in local),
        "SYSLOG://",
        "cups://printer",
        "vapid://ops@example.org",
        f"fcm://project/device?keyfile={file}",
        f"fcm://project/device?x=1&KeyFil%65={file}",
        f"mailto://ops:password@example.org?pgppub={file}",
        f"deltachat://ops:password@example.org?pgpprv={file}",
        f"{telegram}?template={file}",
        f"discord://{'1' * 24}/{'t' * 64}?template={file}",
        f"https://discord.com/api/webhooks/{'1' * 24}/{'t' * 64}?template={file}",
        f"slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ?template={file}",
        f"workflows://example.org/{'a' * 32}/signature?template={file}",
    ):
        assert "own machine" in error(admin.post(PATH, chat(url)), 400), url
    for url in (telegram, "sendgrid://key:ops@example.org?template=d-1f3a"):
        ok(admin.post(PATH, chat(url)), 201)
