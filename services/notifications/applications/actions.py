import base64
import secrets
from typing import Any

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from services.notifications.applications.queries import find_owned
from services.notifications.details import RASTER_TYPES, sniff
from shared import events, removal
from shared.clock import now
from shared.credentials.tokens import hash_token, new_hex_token, new_short_token
from shared.database import transaction
from shared.errors import Conflict, InvalidInput, TooLarge, Unauthenticated
from shared.limits import require_room
from shared.models import Application, ApplicationImage, Delivery, Membership, User
from shared.released import SHORT_TOKEN_STYLE

MAX_IMAGE_BYTES = 1_000_000


def _new_token(style: str) -> str:
    return new_short_token("A") if style == SHORT_TOKEN_STYLE else new_hex_token()


@transaction
def create_application(
    session: Session, /, user_id: int, token_style: str = "hex", **fields: Any
) -> tuple[Application, str]:
    """The application, and its token."""
    if not (user := session.get(User, user_id)) or user.deleted_at:
        raise Unauthenticated("this account was deleted")
    require_room(
        session, Application.owner_id, user_id, "applications", Application.deleted_at.is_(None)
    )
    _require_free(session, fields.get("topic"))
    token = _new_token(token_style)
    return add_application(session, user_id, token, token_style=token_style, **fields), token


def _require_free(session: Session, topic: str | None) -> None:
    if topic and session.scalar(select(Application.id).filter_by(topic=topic)):
        raise Conflict("topic is already taken; choose another")


def add_application(session: Session, user_id: int, token: str, **fields: Any) -> Application:
    is_suspended = session.get_one(User, user_id).disabled_at  # An import can add to such a user.
    application = Application(
        owner_id=user_id,
        token_hash=(Application.SUSPENDED if is_suspended else "") + hash_token(token),
        webhook_secret="whsec_" + base64.b64encode(secrets.token_bytes(32)).decode(),
        **fields,
    )
    session.add(application)
    session.flush()
    session.add(Membership(application_id=application.id, user_id=user_id))
    return application


@transaction
def update_application(
    session: Session, user_id: int, application_id: int, changes: dict[str, Any]
) -> Application:
    application = find_owned(session, user_id, application_id)
    if changes.get("topic") != application.topic:
        _require_free(session, changes.get("topic"))
    if changes.keys() & {"topic", "anonymous_read"}:  # Open streams may lose their right.
        members = select(Membership.user_id).filter_by(application_id=application_id)
        for member_id in session.scalars(members).all():
            events.publish(session, events.Kind.CREDENTIALS, member_id)
    for name, value in changes.items():
        setattr(application, name, value)
    if "webhook_url" in changes:
        application.webhook_disabled_at = None
        if not application.webhook_url:
            fail_pending(session, application_id)
    return application


def fail_pending(session: Session, application_id: int) -> None:
    """Give up the deliveries that are waiting for the application's webhook."""
    pending = update(Delivery).filter_by(application_id=application_id, state=Delivery.PENDING)
    session.execute(pending.values(state=Delivery.FAILED, due_at=now()))


@transaction
def rotate_token(
    session: Session, user_id: int, application_id: int, token_style: str | None = None
) -> str:
    application = find_owned(session, user_id, application_id)
    application.token_style = token_style or application.token_style
    token = _new_token(application.token_style)
    application.token_hash = hash_token(token)
    return token


@transaction
def delete_application(session: Session, user_id: int, application_id: int) -> None:
    find_owned(session, user_id, application_id)
    removal.delete_application(session, application_id)


@transaction
def set_image(
    session: Session, user_id: int, application_id: int, data: bytes | None
) -> Application:
    """Replace the image, or with None remove it."""
    application = find_owned(session, user_id, application_id)
    session.execute(delete(ApplicationImage).filter_by(application_id=application_id))
    application.image_name = None
    if data is not None:
        add_image(session, application, data)
    return application


def add_image(session: Session, application: Application, data: bytes) -> None:
    if len(data) > MAX_IMAGE_BYTES:
        raise TooLarge(f"file is larger than {MAX_IMAGE_BYTES:,} bytes")
    if (content_type := sniff(data[:64])) not in RASTER_TYPES:
        raise InvalidInput("file must be a PNG, JPEG, GIF or WebP image")
    # Phones fetch images with no credential, so the name cannot be guessed.
    application.image_name = f"{secrets.token_hex(16)}.{RASTER_TYPES[content_type]}"
    session.add(
        ApplicationImage(application_id=application.id, content_type=content_type, data=data)
    )
