from typing import Any

from flask import Response
from werkzeug.exceptions import MethodNotAllowed

from services.notifications.hooks import receiving
from services.notifications.hooks.formats import forge
from services.notifications.hooks.payloads import read_payload
from services.notifications.hooks.placeholders import filled
from services.notifications.hooks.schemas import HookQuery, HookSchema
from services.notifications.hooks.wording import as_title
from services.notifications.sending.requests import submit
from services.notifications.sending.senders import (
    current_sender,
    require_known_sender,
    require_sender,
)
from shared.errors import NotFound
from shared.http.blueprint import Blueprint

blueprint = Blueprint("Webhooks in", __name__)

_ANY_BODY = {
    "description": "Any JSON, form or text.",
    "content": {"application/json": {"schema": {}, "example": {"alarm": {"name": "Disk full"}}}},
}
_ANSWER = "The notification, or what a Slack or Discord sender expects."


def _require_known(format_name: str) -> None:
    if format_name and format_name not in receiving.FORMATS:
        raise NotFound(f"no such format; use /hook, or one of: {', '.join(receiving.FORMATS)}")


@blueprint.route("/hook", methods=["POST", "PUT"])
@blueprint.route("/hook/<format_name>", methods=["POST", "PUT"])
@require_sender
@blueprint.doc(requestBody=_ANY_BODY)
@blueprint.query(HookQuery)
@blueprint.alt_response(204, description="Discord's answer.", success=True)
@blueprint.response(200, {}, content_type="*/*", description=_ANSWER)
def receive_hook(query: dict[str, Any], format_name: str = "") -> Response:
    """Send a notification from another tool's webhook."""
    _require_known(format_name)
    payload = read_payload()
    format_name = format_name or receiving.recognised(payload)
    report = receiving.report_of(payload, format_name)
    draft = report.draft
    title = as_title(filled(query.pop("title", ""), payload.root)) or draft.title
    message = filled(query.pop("message", ""), payload.root) or draft.message
    draft = report.settled(draft._replace(title=title, message=message, **query))
    with receiving.retried_by_alertmanager(format_name):
        (record,) = submit(draft.within_limits())
    return receiving.FORMATS[format_name].answer(record)


@blueprint.get("/hook")
@blueprint.get("/hook/<format_name>")
@require_known_sender
@blueprint.response(200, HookSchema)
def check_hook(format_name: str = "") -> dict[str, str]:
    """Check the URL and its token, and send nothing."""
    _require_known(format_name)
    # Gitea can be set to deliver by GET, and would take a 200 to mean that its event was sent.
    if forge.named_event():
        raise MethodNotAllowed(["POST", "PUT"])
    return {"name": current_sender().name}
