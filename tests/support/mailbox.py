"""A mail server on loopback: plain, STARTTLS, or TLS from the start."""

import email
import email.policy
import ipaddress
import re
import ssl
import tempfile
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from urllib.parse import quote

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from shared.clock import now
from tests.support.processes import free_port, wait_until

SENDER = "hearye@example.org"
LOGIN = ("postmaster@example.org", "p@ss/w:rd ?#")


@dataclass
class Mail:
    sender: str
    recipients: list
    raw: bytes
    was_encrypted: bool
    was_logged_in: bool

    @cached_property
    def message(self):
        return email.message_from_bytes(self.raw, policy=email.policy.default)

    @property
    def subject(self):
        return str(self.message["Subject"])

    @property
    def text(self):
        return self._part("plain")

    @property
    def html(self):
        return self._part("html")

    def link(self, label):
        """The URL that the text part gives under this label."""
        return re.search(rf"^{re.escape(label)}: (\S+)$", self.text, re.MULTILINE)[1]

    @property
    def token(self):
        return re.search(r"token=(\S+)$", self.text, re.MULTILINE)[1]

    def _part(self, subtype):
        return self.message.get_body([subtype]).get_content().replace("\r\n", "\n")


def write_certificate(path, address):
    """Self-signed, with its key in the same file."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=test mail server")
    valid = now() - timedelta(1), now() + timedelta(1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number(), *valid)
        .add_extension(
            x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(address))]), False
        )
        .sign(key, hashes.SHA256())
    )
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    path.write_bytes(
        certificate.public_bytes(pem) + key.private_bytes(pem, form, serialization.NoEncryption())
    )


class Mailbox:
    """`tls` is None, "starttls" or "implicit". With either, the server also wants a login.

    Give a server `settings`, and a BASE_URL. `stop` and `start` make an outage, and `refusal`, such
    as "451 try later", is the answer to every recipient while it is set.
    """

    def __init__(self, tls=None, certified_address="127.0.0.1"):
        self.tls, self.port = tls, free_port()
        self.received, self.refused, self.refusal = [], [], None
        self._folder = tempfile.TemporaryDirectory(prefix="hearye-mail-")
        self.certificate = Path(self._folder.name) / "certificate.pem"
        write_certificate(self.certificate, certified_address)
        self._controller = None

    @property
    def url(self):
        login = ":".join(quote(part, safe="") for part in LOGIN) + "@" if self.tls else ""
        return f"smtp{'s' * (self.tls == 'implicit')}://{login}127.0.0.1:{self.port}"

    @property
    def settings(self):
        """OpenSSL reads SSL_CERT_FILE, so apps in this process need it in the environment."""
        trust = {"SSL_CERT_FILE": str(self.certificate)} if self.tls else {}
        return {"SMTP_URL": self.url, "MAIL_FROM": f"Hearye <{SENDER}>", **trust}

    def to(self, recipient):
        return [mail for mail in self.received if recipient in mail.recipients]

    def wait_for(self, count=1, to=None, seconds=30):
        """Every mail so far, or every one for `to`, once there are `count`."""

        def found():
            return self.to(to) if to else self.received[:]

        wait_until(lambda: len(found()) >= count, seconds, lambda: f"{len(found())} of {count}")
        return found()

    def start(self):
        options = {}
        if self.tls:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(self.certificate)
            options = {"authenticator": self._authenticate}
            if self.tls == "implicit":
                # aiosmtpd counts only STARTTLS as encryption.
                options |= {"ssl_context": context, "auth_require_tls": False}
            else:
                options |= {"tls_context": context, "require_starttls": True}
        self._controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="mail.test", ready_timeout=30, **options
        )
        self._controller.start()
        return self

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()
        self._folder.cleanup()

    def _authenticate(self, server, session, envelope, mechanism, given):
        login = given.login.decode(), given.password.decode()
        return AuthResult(success=login == LOGIN, handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.tls and not session.authenticated:
            return "530 log in first"
        if self.refusal:
            self.refused.append(address)
            return self.refusal
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.received.append(
            Mail(
                envelope.mail_from,
                envelope.rcpt_tos,
                envelope.original_content,
                was_encrypted=bool(server.transport.get_extra_info("ssl_object")),
                was_logged_in=bool(session.authenticated),
            )
        )
        return "250 OK"
