"""An account as ntfy describes one. Home Assistant needs every one of these figures."""

from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from services.notifications.attachments.queries import bytes_used
from services.notifications.inbox.queries import TOTAL
from shared.database import query
from shared.models import Application, Membership, User
from shared.runtime import settings


@query
def describe_account(session: Session, user_id: int | None) -> dict[str, Any]:
    user = session.get(User, user_id) if user_id else None
    owned = select(func.count(Application.topic)).filter_by(owner_id=user_id)
    received = select(func.sum(TOTAL)).where(Membership.user_id == user_id)
    rate = settings().message_rate_limit
    used = {
        "messages": int(session.scalar(received) or 0),
        "emails": 0,
        "calls": 0,
        "reservations": session.scalar(owned) or 0,
        "attachment_total_size": bytes_used(session, user.id) if user else 0,
    }
    remaining = {
        "messages": rate.amount if rate else 0,
        "reservations": (settings().max_applications_per_user or 0) - used["reservations"],
        "attachment_total_size": settings().file_quota - used["attachment_total_size"],
    }
    return {
        "username": user.username if user else "*",
        "role": "anonymous" if not user else "admin" if user.is_admin else "user",
        "stats": used | {f"{name}_remaining": max(remaining.get(name, 0), 0) for name in used},
    }
