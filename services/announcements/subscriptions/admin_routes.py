from typing import Any

from flask import Response, stream_with_context

from services.announcements.access import require_editor
from services.announcements.subscriptions import actions, export, queries, schemas
from shared.database import database
from shared.http.blueprint import Blueprint

blueprint = Blueprint("Subscribers", __name__, url_prefix="/api/admin/announcement")


@blueprint.get("/subscribers")
@require_editor
@blueprint.response(200, schemas.SubscriberCountsSchema)
def count_subscribers() -> dict[str, Any]:
    """Count the subscribers, by kind and by tag."""
    return queries.counts()


@blueprint.get("/subscribers/export")
@require_editor
@blueprint.response(200, {"type": "string"}, content_type="text/csv")
def export_subscribers() -> Response:
    """List the confirmed addresses, with a row for each tag."""
    # The database is tried first, because an outage cannot become a 503 once the body has begun.
    database().read(lambda session: session.connection())
    headers = {"Content-Disposition": 'attachment; filename="subscribers.csv"'}
    return Response(stream_with_context(export.as_csv()), headers=headers, mimetype="text/csv")


@blueprint.post("/subscribers/remove")
@require_editor
@blueprint.body(schemas.SubscriberAddressSchema)
@blueprint.response(200, schemas.RemovedSubscriberSchema)
def remove_subscriber(body: dict[str, Any]) -> dict[str, Any]:
    """Delete an address with all its tags. It is in the body, so that it reaches no log."""
    removed = actions.unsubscribe(actions.identity_of_mailbox(body["email"]))
    message = "address removed" if removed else "that address was not subscribed"
    return {"message": message, "removed": removed}


@blueprint.get("/audience")
@require_editor
@blueprint.query(schemas.AudienceQuery)
@blueprint.response(200, schemas.AudienceSchema)
def count_audience(query: dict[str, Any]) -> dict[str, int]:
    """Count those whom a record with these tags and `notify` would tell."""
    return queries.audience(query.get("tags", ()), query.get("level"))
