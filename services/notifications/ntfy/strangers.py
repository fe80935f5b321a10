"""Limits on a stranger: someone who may send to a topic only because it is open to anyone.

A stranger can add messages, but cannot replace, clear or crowd out the owner's.
"""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from services.notifications.attachments.queries import bytes_used
from services.notifications.ntfy.printing import EXTRAS_KEY
from services.notifications.scheduling.queries import standing_with_key, waiting_with_key
from services.notifications.sending.drafts import Draft
from shared.database import query
from shared.errors import Forbidden, TooLarge
from shared.http.address import client_address
from shared.limits import network_of
from shared.models import Application, Notification, WaitingMessage
from shared.rate_limits import Allowance
from shared.runtime import settings

_MARK = "anonymous"
# Strangers may take this share of the owner's room for files and waiting messages.
_SHARE = 0.5


def allowance() -> Allowance:
    return Allowance(
        settings().anonymous_rate_limit, "anonymous messages", network_of(client_address())
    )


@query
def admitted(session: Session, application_id: int, draft: Draft) -> Draft:
    """Refuse a draft that is beyond a stranger's limits. Otherwise mark it as a stranger's."""
    if draft.repeat:
        raise Forbidden("repeat needs a credential")
    if (draft.delay or draft.deliver_at) and (most := settings().max_waiting_per_application):
        others = select(func.count(WaitingMessage.due_at)).where(
            WaitingMessage.application_id == application_id,
            WaitingMessage.key.is_distinct_from(draft.key or ""),
        )
        if (session.scalar(others) or 0) >= most * _SHARE:
            raise Forbidden("this topic has too many messages waiting for one with no credential")
    if size := sum(each.size for each in draft.uploads or ()):
        owner_id = session.get_one(Application, application_id).owner_id
        if bytes_used(session, owner_id) + size > settings().file_quota * _SHARE:
            raise TooLarge("this topic has no room for a file that is sent with no credential")
    own = (draft.extras or {}).get(EXTRAS_KEY, {})
    return draft._replace(extras={**(draft.extras or {}), EXTRAS_KEY: {**own, _MARK: True}})


@query
def require_own_key(session: Session, application_id: int, key: str) -> None:
    """Refuse a key whose message was not sent by a stranger."""
    waiting = waiting_with_key(session, application_id, key)
    standing = standing_with_key(session, application_id, key)
    if waiting and waiting.due_at:
        require_own(waiting)
    if standing:
        require_own(standing)


def require_own(message: Notification | WaitingMessage) -> None:
    extras = message.extras if isinstance(message, Notification) else message.draft.get("extras")
    own = (extras or {}).get(EXTRAS_KEY)
    if not isinstance(own, dict) or _MARK not in own:
        raise Forbidden("that message was sent with a credential, so changing it needs one")
