from sqlalchemy import select
from sqlalchemy.orm import Session

from services.notifications.hooks import routes
from services.notifications.sending.dialects import Dialect
from services.notifications.sending.drafts import Sender
from services.notifications.sending.senders import send_as
from shared.credentials.guards import name_and_password
from shared.credentials.tokens import presented_hash
from shared.database import query
from shared.http.reader import header
from shared.models import Application
from shared.runtime import current_request


class _Hooks(Dialect):
    """A dialect only for `admit_sender`: it never claims `POST /message`."""

    blueprints = (routes.blueprint,)

    def recognises(self) -> bool:
        return f"{current_request().path}/".startswith("/hook/")

    def admit_sender(self) -> bool:
        """An application's token as Basic's password, under any name."""
        scheme, _, value = header("Authorization").partition(" ")
        if scheme.lower() != "basic":
            return False
        if sender := _sender_with(presented_hash(name_and_password(value.strip())[1])):
            send_as(sender)
        return sender is not None

    def shape_error(self, status: int, cause: str) -> dict[str, str]:
        return {"error": cause}


@query
def _sender_with(session: Session, token_hash: str) -> Sender | None:
    application = session.scalar(select(Application).filter_by(token_hash=token_hash))
    return Sender.of(application) if application else None


PROTOCOL = _Hooks()
