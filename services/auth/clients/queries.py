from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from shared.database import query
from shared.models import Client


@query
def list_clients(session: Session, user_id: int) -> Sequence[Client]:
    own = select(Client).where(Client.user_id == user_id)
    return session.scalars(own.order_by(Client.id)).all()
