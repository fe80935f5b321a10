"""The account's confirmed address."""

from html import escape
from typing import Any

from services.notifications.acknowledging import acknowledge_url
from services.notifications.destinations.kinds.kind import Kind, Target
from services.notifications.destinations.parcels import Parcel
from shared.errors import Conflict
from shared.markdown import render_html
from shared.models import Destination, User
from shared.outbox import mail
from shared.outbox.attempts import INTERNAL_ERROR, Answer
from shared.outbox.letters import Letter
from shared.runtime import settings

_NO_ADDRESS = "your account has no confirmed address; set one with PUT /auth/email, or in Account"


class Mailbox(Kind):
    requests = mail.REQUESTS_PER_MAIL
    at_once = 8
    # All go to one address, so more would only multiply the operator's mail.
    most_for_a_user = 5

    def target(self, user: User, body: dict[str, Any]) -> Target:
        mail.require_mail()
        if not user.email:
            raise Conflict(_NO_ADDRESS)
        return Target({})

    def label(self, destination: Destination, user: User) -> str:
        return user.email or ""

    def send(self, destination: Destination, user: User, parcel: Parcel) -> Answer:
        return (
            mail.send(_letter(user, parcel), user.email)
            if user.email
            else Answer(error=_NO_ADDRESS)
        )

    def may_blame_the_message(self, failure: Answer) -> bool:
        return (failure.status_code or 0) >= 500 or failure == INTERNAL_ERROR


def _letter(user: User, parcel: Parcel) -> Letter:
    base, record = settings().base_url, parcel.record
    links = [("Open the page" if parcel.page else "Open in Hearye", parcel.url(base))]
    if record and record.url:
        links.append(("Open the link", record.url))
    if record and (url := acknowledge_url(base, user.id, record)):
        links.insert(0, ("Acknowledge", url))
    source = record.application_name if record else ""
    is_named = not record or record.title == source
    html = render_html(parcel.text, breaks=True) if record and record.markdown else ""
    if html and parcel.tag_line:
        html += f"<p>{escape(parcel.tag_line)}</p>"
    return Letter(
        subject=parcel.title if is_named else f"[{source}] {parcel.title}",
        heading=parcel.title,
        kicker=f"{source} · priority {parcel.priority}" if record else "",
        text=parcel.text_with_tags,
        html=html or parcel.html,
        links=[*links, *parcel.links()],
        footer=f"Sent to {user.username}, as their destinations ask.",
        footer_link=("Change what is mailed", f"{base}/#/destinations"),
    )
