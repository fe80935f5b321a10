"""An owner shares an application. Members get what it sends from then on, and can leave."""

from collections.abc import Sequence
from typing import Any

from marshmallow import Schema, fields
from sqlalchemy import and_, delete, select
from sqlalchemy.orm import Session

from services.notifications.applications.access import require_owner
from services.notifications.applications.queries import find_owned, find_received
from shared import events
from shared.credentials.guards import current_user_id, require_user
from shared.database import query, transaction
from shared.errors import Conflict, NotFound
from shared.http.blueprint import Blueprint
from shared.http.fields import Text
from shared.http.schemas import ConfirmationSchema, Input
from shared.models import Membership, User

blueprint = Blueprint(
    "Sharing", __name__, url_prefix="/api/v1/application/<id:application_id>/member"
)


class NewMemberSchema(Input):
    username = Text(required=True, trim=True)


class MemberSchema(Schema):
    id = fields.String(required=True)
    username = fields.String(required=True)


class MembersSchema(Schema):
    members = fields.List(fields.Nested(MemberSchema), required=True)


@blueprint.get("")
@require_user
@blueprint.response(200, MembersSchema)
def list_members(application_id: int) -> dict[str, Any]:
    """List the users that an application is shared with."""
    return {"members": _members(current_user_id(), application_id)}


@blueprint.post("")
@require_owner
@blueprint.body(NewMemberSchema)
@blueprint.response(201, MemberSchema)
def add_member(body: dict[str, Any], application_id: int) -> User:
    """Share an application with a user."""
    return _share(current_user_id(), application_id, body["username"])


@blueprint.delete("/<id:user_id>")
@require_user
@blueprint.response(200, ConfirmationSchema)
def remove_member(application_id: int, user_id: int) -> dict[str, str]:
    """Stop sharing with a user, or leave. The notifications leave that user's inbox."""
    _unshare(current_user_id(), application_id, user_id)
    return {"message": "member removed"}


@query
def _members(session: Session, owner_id: int, application_id: int) -> Sequence[User]:
    find_owned(session, owner_id, application_id)
    members = select(User).join(Membership).where(Membership.application_id == application_id)
    return session.scalars(members.where(User.id != owner_id).order_by(User.id)).all()


@transaction
def _share(session: Session, owner_id: int, application_id: int, username: str) -> User:
    find_owned(session, owner_id, application_id)
    if not (user := session.scalar(User.named(username))):
        raise NotFound("username names no user")
    if session.get(Membership, (application_id, user.id)):
        raise Conflict("username already receives this application")
    session.add(Membership(application_id=application_id, user_id=user.id))
    return user


@transaction
def _unshare(session: Session, caller_id: int, application_id: int, user_id: int) -> None:
    find = find_received if user_id == caller_id else find_owned
    if find(session, caller_id, application_id).owner_id == user_id:
        raise Conflict("the owner cannot leave; delete the application instead")
    if not session.get(Membership, (application_id, user_id)):
        raise NotFound("no such member")
    membership = and_(Membership.application_id == application_id, Membership.user_id == user_id)
    events.publish_removal(session, membership)
    session.execute(delete(Membership).where(membership))
