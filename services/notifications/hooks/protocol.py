from services.notifications.hooks import routes
from services.notifications.sending.dialects import Dialect
from services.notifications.sending.senders import look_up, send_as
from shared.credentials.guards import name_and_password
from shared.credentials.tokens import presented_hash
from shared.http.reader import header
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
        if sender := look_up(presented_hash(name_and_password(value.strip())[1])):
            send_as(sender)
        return sender is not None

    def shape_error(self, status: int, cause: str) -> dict[str, str]:
        return {"error": cause}


PROTOCOL = _Hooks()
