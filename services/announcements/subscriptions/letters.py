"""Subscribers' mails, and sending a batch of them over one connection."""

import smtplib
import time
from dataclasses import replace

from sqlalchemy import bindparam, select

from services.announcements.site import site_name
from services.announcements.subscriptions import links
from services.announcements.subscriptions.batches import Batch, wanted_by
from services.announcements.subscriptions.phrases import phrases_in
from shared.announcements import page_url
from shared.clock import now
from shared.concurrency import let_others_run, time_limit
from shared.database import database
from shared.database.prepared import Prepared
from shared.labels import label_language
from shared.models import Announcement, Mailing, Notice, Subscriber
from shared.notices import may_be_told, telling
from shared.outbox import mail
from shared.outbox.attempts import Answer
from shared.outbox.letters import Letter
from shared.runtime import settings

_GIVE_WAY_SECONDS = 0.02
_RUNNING_MAILING = Prepared(
    select(Mailing.id)
    .join(Notice)
    .join(Announcement)
    .where(Mailing.id == bindparam("id"), may_be_told(bindparam("moment")))
)


def confirmation(subscriber: Subscriber) -> Letter:
    """The mail may reach a stranger, so it holds no words from the request, not even the tag."""
    language = label_language(wanted_by(subscriber))
    phrases = phrases_in(language)
    letter = Letter(
        subject=f"[{site_name()}] {phrases['confirm_heading']}",
        heading=phrases["confirm_heading"],
        kicker=site_name(),
        text=phrases["confirm_text"],
        links=[(phrases["confirm"], links.confirmation_url(subscriber))],
        footer=phrases["unasked"],
        language=language,
    )
    return _with_way_out(letter, subscriber)


def send(batch: Batch) -> Answer:
    """Return how the connection went, and put each recipient's answer in `batch.answers`."""
    seconds = settings().webhook_timeout_seconds
    # No mail is begun after this, so that the last one can end before the claim does.
    deadline, longest = time.monotonic() + seconds, mail.REQUESTS_PER_MAIL * seconds
    try:
        with time_limit(longest), mail.connected() as smtp:
            _hand_over(smtp, batch, deadline)
            return Answer(250)
    except (OSError, ValueError) as error:
        return Answer(error=mail.explain(error))
    return Answer(error=f"the mail server did not finish within {longest:g} s")


def _hand_over(smtp: smtplib.SMTP, batch: Batch, deadline: float) -> None:
    for subscriber in batch.recipients:
        let_others_run(_GIVE_WAY_SECONDS)
        # Checked before each mail, so that an embargo or a deletion stops a batch half-way.
        if not database().fetch(_RUNNING_MAILING, id=batch.mailing.id, moment=now()):
            return
        letter = _notice(batch, subscriber)
        # If the connection breaks, it counts as this recipient's failure. Otherwise an address
        # that always breaks it would be retried for ever.
        batch.answers[subscriber.id] = Answer(error="the mail server did not answer")
        try:
            batch.answers[subscriber.id] = mail.hand_over(smtp, letter, subscriber.target["email"])
        except smtplib.SMTPSenderRefused:
            del batch.answers[subscriber.id]
            raise
        if not smtp.sock or time.monotonic() > deadline:
            return


def _notice(batch: Batch, subscriber: Subscriber) -> Letter:
    announcement, wanted = batch.announcement, wanted_by(subscriber)
    language, told = label_language(wanted), telling(batch.notice, announcement, wanted)
    phrases = phrases_in(language)
    letter = Letter(
        subject=f"[{site_name()}] {told.title}",
        heading=told.title,
        kicker=f"{phrases[f'level_{announcement.level}']} · {site_name()}",
        text=told.text or told.title,
        html=told.html or "<p></p>",
        links=[(phrases["open"], page_url(settings().base_url, announcement.id))],
        footer=phrases["why"],
        language=language,
    )
    return _with_way_out(letter, subscriber)


def _with_way_out(letter: Letter, subscriber: Subscriber) -> Letter:
    """A link to unsubscribe, and RFC 8058's headers, with which a mail app does it in one click."""
    url = links.unsubscribe_url(subscriber.identity, letter.language)
    return replace(
        letter,
        footer_link=(phrases_in(letter.language)["unsubscribe"], url),
        headers={
            "List-Unsubscribe": f"<{url}>",
            "List-Unsubscribe-Post": "List-Unsubscribe=One-Click",
        },
    )
