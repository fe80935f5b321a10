import secrets
import unicodedata
from datetime import datetime
from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import Mapped, mapped_column

from shared.clock import now
from shared.models.base import NEVER_REUSE_IDS, Base, belongs_to, partial_index


def new_credential_version() -> int:
    """Random, because after a restore a new user may get the id that an old token names."""
    return secrets.randbits(53)


class User(Base):
    __tablename__ = "users"
    __table_args__ = (
        partial_index("ix_users_deleted", "id", where="deleted_at IS NOT NULL"),
        NEVER_REUSE_IDS,
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    username: Mapped[str]
    username_key: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]
    is_admin: Mapped[bool] = mapped_column(default=False)
    # Changes with the password. JWTs, tickets and reset links name the one that they were made at.
    credential_version: Mapped[int] = mapped_column(default=new_credential_version)
    created_at: Mapped[datetime] = mapped_column(default=now)
    # An address is `pending_email` until the link that was mailed to it is used.
    email: Mapped[str | None]
    pending_email: Mapped[str | None]
    disabled_at: Mapped[datetime | None]
    # For each reset link that may be open: the administrator or address that it depends on.
    reset_links: Mapped[dict[str, Any] | None]
    # Set while their messages are being removed. The row goes last, and has no name by then.
    deleted_at: Mapped[datetime | None]

    @staticmethod
    def key_for(username: str) -> str:
        """Names that differ only in case, or in how their letters are composed, share a key."""
        return unicodedata.normalize("NFKC", username.strip()).casefold()

    @classmethod
    def named(cls, username: str) -> Select["User"]:
        return select(cls).where(cls.username_key == cls.key_for(username))


class Client(Base):
    """A device's long-lived token, or a browser's remembered login."""

    __tablename__ = "clients"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    user_id: Mapped[int] = belongs_to("users.id", index=True)
    name: Mapped[str]
    token_hash: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(default=now)
    last_used_at: Mapped[datetime | None]
    # Set for a remembered login, and moved on each time that it is used.
    lapses_at: Mapped[datetime | None]
    # Set for a login through single sign-on: when its user must sign in at the provider again.
    ends_at: Mapped[datetime | None]


class Invitation(Base):
    """An open invitation. Accepting or withdrawing it deletes the row."""

    __tablename__ = "invitations"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    note: Mapped[str] = mapped_column(default="")
    # The administrator who made it. Disabling or deleting them withdraws it.
    maker_id: Mapped[int | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    expires_at: Mapped[datetime]


class Identity(Base):
    """Who a user is at a sign-on provider."""

    __tablename__ = "identities"

    issuer: Mapped[str] = mapped_column(primary_key=True)
    subject: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = belongs_to("users.id", index=True)
    created_at: Mapped[datetime] = mapped_column(default=now)


class SignInCode(Base):
    """A one-time code that is traded for a login, so that no login token travels in a URL."""

    __tablename__ = "sign_in_codes"

    code_hash: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = belongs_to("users.id", index=True)
    credential_version: Mapped[int]
    expires_at: Mapped[datetime]
