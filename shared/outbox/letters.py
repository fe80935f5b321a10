"""What a mail says, and the message with a text and an HTML part that it becomes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, make_msgid, unquote

from shared.clipping import clipped
from shared.clock import now
from shared.labels import direction
from shared.runtime import settings
from shared.templates import render

_SUBJECT_LENGTH = 200
# 7-bit, because some mail servers refuse 8-bit bodies. Headers are not refolded, because that would
# turn a long URL in one into encoded words.
_POLICY = SMTP.clone(cte_type="7bit", refold_source="none")
_CONTROLS = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Letter:
    subject: str
    text: str
    # Sanitised HTML that says what `text` says. Without it, `text` is shown as it is.
    html: str = ""
    heading: str = ""
    kicker: str = ""
    # Labels and URLs. The first is the main button.
    links: Sequence[tuple[str, str]] = ()
    footer: str = ""
    footer_link: tuple[str, str] | None = None
    # These are written without escaping, so they must never hold a user's text.
    headers: dict[str, str] = field(default_factory=dict)
    language: str = "en"


def sender() -> Address:
    """MAIL_FROM. `parseaddr` would take the comma in "Acme, Inc. <…>" for an address's end."""
    name, _, address = settings().mail_from.removesuffix(">").rpartition("<")
    return Address(unquote(name.strip()), addr_spec=address)


def compose(letter: Letter, recipient: str) -> EmailMessage:
    message = EmailMessage(_POLICY)
    message["From"] = sender()
    message["To"] = Address(addr_spec=recipient)
    message["Subject"] = _subject(letter.subject)
    message["Date"] = format_datetime(now())
    message["Message-ID"] = make_msgid(domain=sender().domain)
    message["Auto-Submitted"] = "auto-generated"
    for header, value in letter.headers.items():
        message.set_raw(header, value)
    message.set_content(_CONTROLS.sub("", _plain_text(letter)))
    page = render("mail.html", letter=letter, direction=direction(letter.language))
    message.add_alternative(_CONTROLS.sub("", page), subtype="html")
    return message


def _subject(text: str) -> str:
    line = clipped(" ".join(_CONTROLS.sub(" ", text).split()), _SUBJECT_LENGTH)
    # The library would decode what looks like an encoded word, line breaks and all.
    return line.replace("=?", "=\u200b?")


def _plain_text(letter: Letter) -> str:
    links = "\n".join(f"{label}: {url}" for label, url in letter.links)
    footer = "\n".join(filter(None, [letter.footer, ": ".join(letter.footer_link or ())]))
    return "\n\n".join(filter(None, [letter.text, links, footer and f"-- \n{footer}"])) + "\n"
