from collections.abc import Sequence

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from shared.clock import now
from shared.database import query
from shared.models import Client


@query
def list_clients(session: Session, user_id: int) -> Sequence[Client]:
    own = select(Client).where(
        Client.user_id == user_id, or_(Client.lapses_at.is_(None), Client.lapses_at > now())
    )
    return session.scalars(own.order_by(Client.id)).all()
