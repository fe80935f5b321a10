"""A member silences an application: it still fills their inbox, but reaches no destination."""

from datetime import datetime
from typing import Any

from sqlalchemy.orm import Session

from services.notifications.applications.queries import find_received
from shared.clock import now
from shared.credentials.guards import current_user_id, require_user
from shared.database import transaction
from shared.errors import InvalidInput
from shared.http.blueprint import Blueprint
from shared.http.fields import Time
from shared.http.schemas import ConfirmationSchema, Input
from shared.models import Membership

blueprint = Blueprint("Muting", __name__, url_prefix="/api/v1/application/<id:application_id>/mute")


class MuteSchema(Input):
    example = {"until": "2099-01-01T08:00:00Z"}
    reads_query = True

    until = Time(metadata={"description": "Without it, until it is unmuted."})


@blueprint.put("")
@require_user
@blueprint.body(MuteSchema, required=False)
@blueprint.response(200, ConfirmationSchema)
def mute(body: dict[str, Any], application_id: int) -> dict[str, str]:
    """Keep an application from the caller's destinations."""
    if (until := body.get("until", Membership.FOR_GOOD)) <= now():
        raise InvalidInput("until must be in the future")
    _silence(current_user_id(), application_id, min(until, Membership.FOR_GOOD))
    return {"message": "application muted"}


@blueprint.delete("")
@require_user
@blueprint.response(200, ConfirmationSchema)
def unmute(application_id: int) -> dict[str, str]:
    """Let the application's new messages reach the caller's destinations again."""
    _silence(current_user_id(), application_id, None)
    return {"message": "application unmuted"}


@transaction
def _silence(session: Session, user_id: int, application_id: int, until: datetime | None) -> None:
    find_received(session, user_id, application_id)
    membership = session.get_one(Membership, (application_id, user_id))
    if until or membership.is_muted:
        # Unmuting stores the time, so that what was sent while muted is not delivered late.
        membership.silent_until = until or now()
