"""The conversation with the mail server, and the shape of a mail."""

import email.utils

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from shared.errors import BadSetting
from shared.http.app import bare_app
from shared.outbox import mail
from shared.outbox.letters import Letter, compose
from shared.settings import Settings
from tests.support import mailbox as mailbox_module
from tests.support.mailbox import SENDER, Mail, Mailbox

BASE = {"BASE_URL": "https://hearye.example.org", "MAIL_FROM": SENDER}
HEADERS = {"From", "To", "Subject", "Date", "Message-ID", "Auto-Submitted"}
HEADERS |= {"MIME-Version", "Content-Type"}


def configured(**variables):
    return bare_app("mail", Settings.load(BASE | variables)).app_context()


def composed(letter, **variables):
    with configured(**variables):
        return Mail(SENDER, [], compose(letter, "ada@example.org").as_bytes(), False, False)


@pytest.fixture
def send(monkeypatch):
    def send(server, trusted=True, url=None):
        if trusted:
            monkeypatch.setenv("SSL_CERT_FILE", str(server.certificate))
        with configured(SMTP_URL=url or server.url):
            return mail.send(Letter("Disk full", "On the NAS."), "ada@example.org")

    return send


@pytest.mark.parametrize(
    ("url", "tls", "port"),
    [
        ("smtp://mail.example.org", "required", 25),
        ("smtp://user:password@192.0.2.1", "required", 587),
        ("smtp://localhost.example.org", "required", 25),
        ("smtp://mail.example.org:2525?starttls=off", "off", 2525),
        ("smtps://mail.example.org", "implicit", 465),
        ("smtps://mail.example.org?starttls=off", "implicit", 465),
        ("smtp://localhost", "if offered", 25),
        ("smtp://127.0.0.1", "if offered", 25),
        ("smtp://[::1]", "if offered", 25),
        ("smtp://127.0.0.1?starttls=on", "required", 25),
    ],
)
def test_starttls_is_required_except_on_loopback_or_when_switched_off(url, tls, port):
    server = Settings.load({"SMTP_URL": url}).smtp_url
    assert (server.tls, server.port) == (tls, port)


@pytest.mark.parametrize(
    "url", ["mail.example.org", "smtp://u:hunter/2@host", "smtp://u:hunter2@host?tls=no"]
)
def test_a_bad_url_is_refused_without_showing_its_password(url):
    with pytest.raises(BadSetting, match="SMTP_URL must be") as refusal:
        Settings.load({"SMTP_URL": url})
    assert "hunter" not in str(refusal.value)


@pytest.mark.parametrize("tls", [None, "starttls", "implicit"])
def test_a_mail_arrives_over_each_kind_of_connection(send, tls):
    with Mailbox(tls) as server:
        assert send(server).is_success
    (got,) = server.received
    assert (got.sender, got.recipients, got.subject) == (SENDER, ["ada@example.org"], "Disk full")
    assert got.was_encrypted is got.was_logged_in is bool(tls)


def test_nothing_is_sent_where_required_starttls_is_not_offered(send):
    with Mailbox() as server:
        assert "does not offer STARTTLS" in send(server, url=f"{server.url}?starttls=on").error
    assert server.received == []


def test_starttls_can_be_switched_off(send):
    with Mailbox("starttls") as server:
        url = f"smtp://127.0.0.1:{server.port}?starttls=off"
        assert "530 Must issue a STARTTLS" in send(server, url=url).error


@pytest.mark.parametrize("tls", ["starttls", "implicit"])
@pytest.mark.parametrize(("address", "trusted"), [("127.0.0.1", False), ("192.0.2.1", True)])
def test_an_unknown_certificate_or_another_hosts_is_refused(send, tls, address, trusted):
    with Mailbox(tls, certified_address=address) as server:
        assert "certificate is not trusted" in send(server, trusted).error
    assert server.received == []


@pytest.mark.parametrize("password", ["hunter2", "hunter%C3%A4"])
def test_a_wrong_login_is_named_and_not_shown(send, password):
    with Mailbox("starttls") as server:
        answer = send(server, url=f"smtp://user:{password}@127.0.0.1:{server.port}")
    assert "535" in answer.error
    assert "check the login in SMTP_URL" in answer.error
    assert "hunter" not in answer.error
    assert server.received == []


def test_a_password_may_have_any_letters(send, monkeypatch):
    monkeypatch.setattr(mailbox_module, "LOGIN", ("jürgen", "pässwörd€"))
    with Mailbox("starttls") as server:
        assert send(server).is_success
    assert server.received[0].was_logged_in


def test_a_mail_has_a_text_and_an_html_part_in_which_text_stays_text():
    text, url = "<script>alert(1)</script>\n.\nGröße 日本語 & more", 'https://example.org/?a="b"&c'
    got = composed(Letter("<b>", text, kicker="<i>", links=[("Open", url)], footer="<u>"))

    assert got.message.get_content_type() == "multipart/alternative"
    assert got.raw.isascii()
    assert got.text == f"{text}\n\nOpen: {url}\n\n-- \n<u>\n"
    assert "&lt;script&gt;alert(1)&lt;/script&gt;<br>.<br>Größe 日本語 &amp; more" in got.html
    assert 'href="https://example.org/?a=&#34;b&#34;&amp;c"' in got.html
    assert not [tag for tag in ("<script", "<b>", "<i>", "<u>") if tag in got.html]


@given(st.text(max_size=60))
@example("Hi\r\nBcc: eve@example.org\r\n\r\nbody")
@example("Hi\u2028Bcc: eve@example.org\x85X: y\x0bZ: z\0")
@example("=?utf-8?q?Hi=0D=0ABcc:_eve@example.org?=")
@example("日本語 " * 40)
@example("x" * 150)
def test_any_subject_stays_one_header_with_the_same_words(subject):
    got = composed(Letter(subject, subject))

    def visible(text):
        return [each for each in text if each.isprintable() and each != " "]

    assert sorted(got.message.keys()) == sorted(HEADERS)
    assert visible(got.subject) == visible(subject)
    assert max(map(len, got.raw.split(b"\r\n"))) <= 998


def test_a_long_subject_is_cut():
    assert composed(Letter("word " * 20_000, "")).subject == ("word " * 40)[:199] + "…"


@pytest.mark.parametrize(
    ("written", "name"),
    [("", ""), ("Acme, Inc.", "Acme, Inc."), ('"Acme, Inc."', "Acme, Inc."), ("Büro", "Büro")],
)
def test_the_senders_name_may_have_punctuation_or_any_letters(written, name):
    message = composed(Letter("s", "t"), MAIL_FROM=f"{written} <{SENDER}>").message
    assert email.utils.getaddresses([str(message["From"])]) == [(name, SENDER)]
