from datetime import datetime
from typing import Any

from sqlalchemy import BindParameter, ColumnElement, bindparam, case, exists, func, select
from sqlalchemy.orm import Session

from services.notifications.applications.queries import find_owned
from shared.clock import now
from shared.database import database, query
from shared.database.prepared import Prepared
from shared.models import Application, Attempt, Delivery, Notification
from shared.outbox.address_guard import looks_refused
from shared.runtime import settings

_RECENT_ATTEMPTS = 50
_TITLE_LENGTH = 200
_PRIVATE = (
    "This address looks private, so deliveries will be refused "
    "until its network is listed in WEBHOOK_ALLOW_NETWORKS."
)
_PENDING = Delivery.state == Delivery.PENDING


def is_due(moment: datetime | BindParameter[datetime]) -> ColumnElement[bool]:
    return _PENDING & (Delivery.due_at <= moment)


_WITH_WORK = Prepared(
    select(Application.id).where(
        Application.webhook_url != "",
        exists().where(Delivery.application_id == Application.id, is_due(bindparam("now"))),
    )
)


def applications_with_work() -> list[int]:
    return [id for (id,) in database().fetch(_WITH_WORK, now=now())]


@query
def count_pending(session: Session) -> int:
    return session.scalar(select(func.count()).where(_PENDING)) or 0


@query
def describe_webhook(session: Session, user_id: int, application_id: int) -> dict[str, Any]:
    application = find_owned(session, user_id, application_id)

    def count(state: str) -> int | None:
        mine = Delivery.application_id == application_id
        return session.scalar(select(func.count()).where(mine, Delivery.state == state))

    attempts = (
        select(
            Attempt.__table__,
            Delivery.notification_id,
            Delivery.state,
            case((_PENDING, Delivery.due_at)).label("next_attempt_at"),
            func.substr(Notification.title, 1, _TITLE_LENGTH).label("title"),
        )
        .join_from(Attempt, Delivery)
        .outerjoin(Notification, Notification.id == Delivery.notification_id)
        .where(Attempt.application_id == application_id)
        .order_by(Attempt.id.desc())
    )
    url = application.webhook_url
    is_refused = url and looks_refused(url, settings().webhook_allow_networks)
    return {
        **({"warning": _PRIVATE} if is_refused else {}),
        "url": url,
        "secret": application.webhook_secret,
        "disabled_at": application.webhook_disabled_at,
        "pending": count(Delivery.PENDING),
        "failed": count(Delivery.FAILED),
        "attempts": session.execute(attempts.limit(_RECENT_ATTEMPTS)).all(),
    }
