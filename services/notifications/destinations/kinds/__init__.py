"""The ways of reaching a person. To add one, write a `Kind` and list it here."""

from services.notifications.destinations.kinds.chat import Chat
from services.notifications.destinations.kinds.kind import Kind
from services.notifications.destinations.kinds.mailbox import Mailbox
from services.notifications.destinations.kinds.push import Push

KINDS: dict[str, Kind] = {"push": Push(), "email": Mailbox(), "apprise": Chat()}
