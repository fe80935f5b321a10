"""An owner shares an application. Members get what it sends from then on, and can leave.

Anyone may register, so a share rings no device until its member accepts it.
"""

from collections.abc import Sequence
from typing import Any

from marshmallow import Schema, fields
from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from services.notifications.applications.access import require_owner
from services.notifications.applications.queries import find_owned, find_received, is_member
from shared import removal
from shared.clock import now
from shared.credentials.guards import current_user_id, require_user
from shared.database import query, transaction
from shared.errors import Conflict, Forbidden, InvalidInput, NotFound
from shared.http.blueprint import Blueprint, load
from shared.http.fields import Flag, Text
from shared.http.reader import read_body
from shared.http.schemas import ConfirmationSchema, Input
from shared.models import Application, Block, Membership, User

blueprint = Blueprint("Sharing", __name__, url_prefix="/api/v1/application")


class NewMemberSchema(Input):
    example = {"username": "on-call"}

    username = Text(required=True, trim=True)


class MemberSchema(Schema):
    id = fields.String(required=True)
    username = fields.String(required=True)
    pending = fields.Boolean(metadata={"description": "In a list: they have not accepted yet."})


class LeavingQuery(Input):
    reads_query = True

    block = Flag(metadata={"description": "On leaving, also refuse this owner's later shares."})


class BlocksSchema(Schema):
    blocks = fields.List(fields.Nested(MemberSchema), required=True)


class MembersSchema(Schema):
    members = fields.List(fields.Nested(MemberSchema), required=True)


_LEAVING = LeavingQuery()


@blueprint.get("/<id:application_id>/member")
@require_user
@blueprint.response(200, MembersSchema)
def list_members(application_id: int) -> dict[str, Any]:
    """List the users that an application is shared with."""
    return {"members": _members(current_user_id(), application_id)}


@blueprint.post("/<id:application_id>/member")
@require_owner
@blueprint.body(NewMemberSchema)
@blueprint.response(201, MemberSchema)
def add_member(body: dict[str, Any], application_id: int) -> User:
    """Share an application with a user."""
    return _share(current_user_id(), application_id, body["username"])


@blueprint.delete("/<id:application_id>/member/<id:user_id>")
@require_user
@blueprint.doc(parameters=[{"in": "query", "schema": LeavingQuery}])
@blueprint.response(200, ConfirmationSchema)
def remove_member(application_id: int, user_id: int) -> dict[str, str]:
    """Stop sharing with a user, or leave. The notifications leave that user's inbox."""
    block = load(_LEAVING, read_body(_LEAVING)).get("block", False)
    unshare(current_user_id(), application_id, user_id, block)
    return {"message": "member removed"}


@blueprint.post("/<id:application_id>/accept")
@require_user
@blueprint.response(200, ConfirmationSchema)
def accept_share(application_id: int) -> dict[str, str]:
    """Let a shared application reach the caller's phones and destinations."""
    _accept(current_user_id(), application_id)
    return {"message": "share accepted"}


@blueprint.get("/block")
@require_user
@blueprint.response(200, BlocksSchema)
def list_blocks() -> dict[str, Any]:
    """List the users whose shares the caller refuses."""
    return {"blocks": _blocked(current_user_id())}


@blueprint.post("/block")
@require_user
@blueprint.body(NewMemberSchema)
@blueprint.response(201, MemberSchema)
def add_block(body: dict[str, Any]) -> User:
    """Refuse a user's shares, even if they have taken the caller out of every one for now."""
    return _block_by_name(current_user_id(), body["username"])


@blueprint.delete("/block/<id:owner_id>")
@require_user
@blueprint.response(200, ConfirmationSchema)
def lift_block(owner_id: int) -> dict[str, str]:
    """Let a user share with the caller again."""
    _lift(current_user_id(), owner_id)
    return {"message": "block lifted"}


@query
def _members(session: Session, owner_id: int, application_id: int) -> list[dict[str, Any]]:
    find_owned(session, owner_id, application_id)
    members = (
        select(User.id, User.username, Membership.pending)
        .join(Membership)
        .where(Membership.application_id == application_id, User.id != owner_id, ~Membership.ended)
    )
    return [
        {"id": id, "username": username} | ({"pending": True} if pending else {})
        for id, username, pending in session.execute(members.order_by(User.id))
    ]


@query
def _blocked(session: Session, user_id: int) -> Sequence[User]:
    owners = select(User).join(Block, Block.owner_id == User.id).where(Block.user_id == user_id)
    return session.scalars(owners.order_by(User.id)).all()


@transaction
def _share(session: Session, owner_id: int, application_id: int, username: str) -> User:
    owner = find_owned(session, owner_id, application_id).owner
    if not (user := session.scalar(User.named(username))):
        raise NotFound("username names no user")
    if is_member(session, user.id, application_id):
        raise Conflict("username already receives this application")
    if session.get(Block, (user.id, owner_id)):
        raise Forbidden("username refuses your shares")
    if session.get(Membership, (application_id, user.id)):
        raise Conflict(
            "this user's copies from an earlier share are still being removed; try in a minute"
        )
    session.add(
        Membership(application_id=application_id, user_id=user.id, pending=not owner.is_admin)
    )
    return user


@transaction
def _accept(session: Session, user_id: int, application_id: int) -> None:
    find_received(session, user_id, application_id)
    membership = session.get_one(Membership, (application_id, user_id))
    if membership.pending and not membership.is_muted:  # Earlier messages must not ring now.
        membership.silent_until = now()
    membership.pending = False


@transaction
def unshare(
    session: Session, caller_id: int, application_id: int, user_id: int, block: bool = False
) -> None:
    find = find_received if user_id == caller_id else find_owned
    if (owner_id := find(session, caller_id, application_id).owner_id) == user_id:
        raise Conflict("the owner cannot leave; delete the application instead")
    if not is_member(session, user_id, application_id):
        raise NotFound("no such member")
    _end(session, user_id, Membership.application_id == application_id)
    if block:
        if user_id != caller_id:
            raise InvalidInput("block is for a member who leaves, not for the owner")
        _block(session, user_id, owner_id)


@transaction
def _block_by_name(session: Session, user_id: int, username: str) -> User:
    if not (owner := session.scalar(User.named(username))) or owner.id == user_id:
        raise NotFound("username names no other user")
    _block(session, user_id, owner.id)
    return owner


def _block(session: Session, user_id: int, owner_id: int) -> None:
    session.merge(Block(user_id=user_id, owner_id=owner_id))
    owned = select(Application.id).where(Application.owner_id == owner_id)
    _end(session, user_id, Membership.pending & Membership.application_id.in_(owned))


def _end(session: Session, user_id: int, applications: ColumnElement[bool]) -> None:
    removal.end_memberships(session, applications & (Membership.user_id == user_id))


@transaction
def _lift(session: Session, user_id: int, owner_id: int) -> None:
    if not (block := session.get(Block, (user_id, owner_id))):
        raise NotFound("no such block")
    session.delete(block)
