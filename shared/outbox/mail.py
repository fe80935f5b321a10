"""Talking to the mail server."""

import base64
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

from shared.concurrency import time_limit
from shared.errors import Conflict
from shared.outbox.attempts import Answer, printable
from shared.outbox.letters import Letter, compose, sender
from shared.outbox.tls import tls_context
from shared.runtime import settings
from shared.settings import Settings

# A conversation is several requests, each with the time limit of a webhook.
REQUESTS_PER_MAIL = 3

_REMEDIES: dict[type, str] = {
    smtplib.SMTPAuthenticationError: "; check the login in SMTP_URL",
    smtplib.SMTPSenderRefused: "; check MAIL_FROM, and whether SMTP_URL needs a login",
}


def missing_settings(given: Settings | None = None) -> list[str]:
    """BASE_URL is among them because a link made from a request's Host could lead anywhere."""
    return [
        name.upper()
        for name in ("smtp_url", "mail_from", "base_url")
        if not getattr(given or settings(), name)
    ]


def require_mail() -> None:
    if missing := missing_settings():
        raise Conflict(f"this server cannot send mail until its operator sets {', '.join(missing)}")


@contextmanager
def connected() -> Iterator[smtplib.SMTP]:
    """Logged in, and ready for any number of mails. A failure is an OSError or a ValueError."""
    server, seconds = settings().smtp_url, settings().webhook_timeout_seconds
    if not server or missing_settings():
        raise OSError(f"{', '.join(missing_settings())} must be set")
    # Our name for EHLO. Without one, smtplib looks this machine's name up for every mail.
    ours = urlsplit(settings().base_url).hostname or "localhost"
    if not ours.replace(".", "").replace("-", "").isalnum() or ours.replace(".", "").isdigit():
        ours = "localhost"
    if server.tls == "implicit":
        smtp: smtplib.SMTP = smtplib.SMTP_SSL(
            server.host, server.port, ours, timeout=seconds, context=tls_context()
        )
    else:
        smtp = smtplib.SMTP(server.host, server.port, ours, seconds)
    try:
        smtp.ehlo_or_helo_if_needed()
        if server.tls == "required" and not smtp.has_extn("starttls"):
            raise OSError("it does not offer STARTTLS; use smtps://, or add ?starttls=off")
        if server.tls in {"required", "if offered"} and smtp.has_extn("starttls"):
            smtp.starttls(context=tls_context())
        if server.username:
            _log_in(smtp, server.username, server.password)
        yield smtp
        with suppress(OSError):
            smtp.quit()
    finally:
        smtp.close()


def _log_in(smtp: smtplib.SMTP, username: str, password: str) -> None:
    if f"{username}{password}".isascii():
        smtp.login(username, password)
        return
    # The library sends only ASCII, but the PLAIN mechanism is defined for UTF-8.
    smtp.ehlo_or_helo_if_needed()
    pair = base64.b64encode(f"\0{username}\0{password}".encode()).decode()
    code, words = smtp.docmd("AUTH", f"PLAIN {pair}")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, words)


def check() -> None:
    """Connect, log in and offer the sender's address, but send no mail. Raises as `connected`."""
    with connected() as smtp:
        smtp.ehlo_or_helo_if_needed()
        code, words = smtp.mail(address := sender().addr_spec)
        if code != 250:
            raise smtplib.SMTPSenderRefused(code, words, address)


def hand_over(smtp: smtplib.SMTP, letter: Letter, recipient: str) -> Answer:
    """A refusal of this one mail is returned as the answer. A failure of the connection raises."""
    try:
        smtp.sendmail(sender().addr_spec, [recipient], compose(letter, recipient).as_bytes())
    except smtplib.SMTPRecipientsRefused as refusal:
        code, words = refusal.recipients[recipient]
        return Answer(code, _said(code, words))
    except smtplib.SMTPDataError as refusal:
        return Answer(refusal.smtp_code, _said(refusal.smtp_code, refusal.smtp_error))
    return Answer(250)


def send(letter: Letter, recipient: str) -> Answer:
    # The whole conversation must end before its claim does, or the mail would be sent twice.
    seconds = REQUESTS_PER_MAIL * settings().webhook_timeout_seconds
    answer = Answer(error=f"the mail server did not finish within {seconds:g} s")
    try:
        with time_limit(seconds), connected() as smtp:
            answer = hand_over(smtp, letter, recipient)
    except (OSError, ValueError) as error:
        return Answer(error=explain(error))
    return answer


def explain(error: Exception) -> str:
    if isinstance(error, smtplib.SMTPResponseException):
        return _said(error.smtp_code, error.smtp_error) + _REMEDIES.get(type(error), "")
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"the mail server's certificate is not trusted: {printable(error.verify_message)}; "
            "name its authority in SSL_CERT_FILE, or on loopback add ?starttls=off to SMTP_URL"
        )
    return f"cannot use the mail server: {printable(error) or type(error).__name__}"


def _said(code: int, words: bytes | str) -> str:
    text = words.decode(errors="replace") if isinstance(words, bytes) else words
    return f"the mail server answered {code} {printable(text)}"
