from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from shared.clock import now
from shared.database import query
from shared.models import Invitation


@query
def list_invitations(session: Session) -> Sequence[Invitation]:
    still_open = select(Invitation).where(Invitation.expires_at > now())
    return session.scalars(still_open.order_by(Invitation.id)).all()
