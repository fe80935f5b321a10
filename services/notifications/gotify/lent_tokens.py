"""The token that `GET /application` lists, with which Gotify's Android app sends messages.

The application's real token cannot be listed: only its hash is stored, and a revoked phone could go
on using it. So each client is lent a token that is signed over the application's token hash and the
client's. It stops working when the application's token is rotated or the client is revoked.
"""

import hmac
import re

from sqlalchemy.orm import Session

from services.notifications.sending.drafts import Sender
from shared.credentials.callers import Caller, is_current
from shared.database import query
from shared.models import Application, Client
from shared.runtime import settings

_LENT = re.compile(r"A([0-9]{1,18})\.([0-9]{1,18})\.[0-9a-f]{32}")


def lend(application: Application, client_id: int, client_hash: str) -> str:
    subject = f"lent token {application.token_hash} {client_hash}"
    signature = hmac.new(settings().jwt_secret.encode(), subject.encode(), "sha256").hexdigest()
    return f"A{application.id}.{client_id}.{signature[:32]}"


@query
def sender_of(session: Session, token: str) -> Sender | None:
    if not (match := _LENT.fullmatch(token)):
        return None
    application = session.get(Application, int(match[1]))
    client = session.get(Client, int(match[2]))
    if not application or not client or client.user_id != application.owner_id:
        return None
    if not hmac.compare_digest(token, lend(application, client.id, client.token_hash)):
        return None
    caller = Caller.on_device(application.owner, client)
    return Sender.of(application, caller) if is_current(session, caller) else None
