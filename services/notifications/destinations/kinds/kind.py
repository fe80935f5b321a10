from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from services.notifications.destinations.parcels import Parcel
from shared.models import Destination, User
from shared.outbox.attempts import Answer


class Target(NamedTuple):
    # What `send` will need. It is stored, and never shown.
    details: dict[str, Any]
    # A second destination with the same identity updates the first.
    identity: str | None = None


class Kind(ABC):
    # How many requests one attempt may make, which sets how long it is claimed for.
    requests = 1
    # How many attempts a worker may have under way. Retries and notices have extra slots.
    at_once = 512
    # How many a user may have, if fewer than MAX_DESTINATIONS_PER_USER.
    most_for_a_user: int | None = None
    # Whether it belongs to a browser, and so ends with that browser's login.
    ends_with_login = False

    @abstractmethod
    def target(self, user: User, body: dict[str, Any]) -> Target:
        """From the body that creates a destination. Raises if the user cannot have it."""

    @abstractmethod
    def label(self, destination: Destination, user: User) -> str:
        """Where it leads, without anything secret."""

    @abstractmethod
    def send(self, destination: Destination, user: User, parcel: Parcel) -> Answer: ...

    def may_blame_the_message(self, failure: Answer) -> bool:
        """Whether the failure may be due to this message, so that another might get through."""
        return True

    def is_gone(self, answer: Answer) -> bool:
        """Whether the answer means that the destination no longer exists."""
        return False
