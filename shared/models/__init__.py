"""The tables that the three services share."""

from shared.models.accounts import Client, Identity, Invitation, SignInCode, User
from shared.models.announcements import Announcement, AnnouncementUpdate, Tag
from shared.models.applications import Application, ApplicationImage, Block, Membership
from shared.models.base import MAX_ID, Base
from shared.models.destinations import Destination, Lane
from shared.models.files import File, FileChunk
from shared.models.imports import Imported
from shared.models.notifications import IdempotencyKey, InboxEntry, Notification
from shared.models.outbox import QueuedMail, ServerKey
from shared.models.stream import Event, Ticket
from shared.models.subscriptions import Mailing, Notice, Subscriber
from shared.models.waiting import WaitingMessage
from shared.models.webhooks import Attempt, Delivery

__all__ = [
    "MAX_ID",
    "Announcement",
    "AnnouncementUpdate",
    "Application",
    "ApplicationImage",
    "Attempt",
    "Base",
    "Block",
    "Client",
    "Delivery",
    "Destination",
    "Event",
    "File",
    "FileChunk",
    "IdempotencyKey",
    "Identity",
    "Imported",
    "InboxEntry",
    "Invitation",
    "Lane",
    "Mailing",
    "Membership",
    "Notice",
    "Notification",
    "QueuedMail",
    "ServerKey",
    "SignInCode",
    "Subscriber",
    "Tag",
    "Ticket",
    "User",
    "WaitingMessage",
]
