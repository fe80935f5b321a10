"""What one attempt sends, and what came of it for each recipient."""

from dataclasses import dataclass, field

from shared.models import Announcement, Mailing, Notice, Subscriber
from shared.outbox.attempts import Answer


@dataclass(frozen=True)
class Batch:
    # The claimed range. Its recipients are in the order of their ids.
    mailing: Mailing
    recipients: list[Subscriber]
    notice: Notice
    announcement: Announcement
    # By subscriber's id, filled as the attempt goes. Whoever is missing was not tried.
    answers: dict[int, Answer] = field(default_factory=dict)


def wanted_by(subscriber: Subscriber) -> list[str]:
    return [subscriber.language] if subscriber.language else []
