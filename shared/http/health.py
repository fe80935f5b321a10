"""What operators ask of each service."""

from flask import Response
from marshmallow import Schema, fields
from sqlalchemy import select
from sqlalchemy.orm import Session

from shared import metrics
from shared.database import query
from shared.http.blueprint import Blueprint
from shared.models import Event

blueprint = Blueprint("Health", __name__)


class HealthSchema(Schema):
    status = fields.String(required=True)


@blueprint.get("/health")
@blueprint.response(200, HealthSchema)
def health() -> dict[str, str]:
    """Check that the database answers."""
    _ping()
    return {"status": "ok"}


@query
def _ping(session: Session) -> None:
    session.execute(select(Event.id).limit(1))


def show_metrics() -> Response:
    return Response(metrics.exposition(), content_type=metrics.CONTENT_TYPE)
