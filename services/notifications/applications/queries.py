from collections.abc import Sequence
from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from shared.database import query
from shared.errors import Forbidden, NotFound, Unauthenticated
from shared.models import Application, ApplicationImage, Membership


def is_member(session: Session, user_id: int, application_id: int) -> bool:
    membership = session.get(Membership, (application_id, user_id))
    return membership is not None and not membership.ended


def find_received(session: Session, user_id: int, application_id: int) -> Application:
    """An application that the user owns, or that is shared with them."""
    if not (application := session.get(Application, application_id)) or application.deleted_at:
        raise NotFound("no such application")
    if not is_member(session, user_id, application_id):
        raise Forbidden("this application belongs to another user")
    return application


def find_owned(session: Session, user_id: int, application_id: int) -> Application:
    application = find_received(session, user_id, application_id)
    if application.owner_id != user_id:
        raise Forbidden("only the application's owner may do this")
    return application


@query
def get_accepted(session: Session, user_id: int, application_id: int) -> Application:
    application = find_received(session, user_id, application_id)
    if session.get_one(Membership, (application_id, user_id)).pending:
        raise Forbidden("this application's share is not accepted yet; accept it in the console")
    return application


def pending_shares(user_id: Any) -> Select[int]:
    """The ids of the applications that are shared with the user, and not yet accepted."""
    return select(Membership.application_id).where(
        Membership.user_id == user_id, Membership.pending, ~Membership.ended
    )


@query
def list_memberships(session: Session, user_id: int) -> dict[int, Membership]:
    found = session.scalars(select(Membership).filter_by(user_id=user_id, ended=False))
    return {each.application_id: each for each in found}


get_received = query(find_received)
get_owned = query(find_owned)


@query
def list_applications(
    session: Session, user_id: int, shared: bool, accepted_only: bool = False
) -> Sequence[Application]:
    found = select(Application).join(Membership).filter_by(user_id=user_id, ended=False)
    if accepted_only:
        found = found.where(~Membership.pending)
    if not shared:
        found = found.where(Application.owner_id == user_id)
    return session.scalars(found.order_by(Application.id)).all()


@query
def get_image(session: Session, name: str) -> ApplicationImage:
    found = select(ApplicationImage).join(Application).where(Application.image_name == name)
    if not name.isprintable() or not (image := session.scalar(found)):
        raise NotFound("no such image")
    return image


def require_token(session: Session, token_hash: str) -> int:
    """Refuses an application's token that was revoked meanwhile. Returns its owner's id."""
    if owner_id := session.scalar(select(Application.owner_id).filter_by(token_hash=token_hash)):
        return owner_id
    raise Unauthenticated("the token was revoked")
