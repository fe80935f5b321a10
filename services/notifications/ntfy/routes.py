from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from flask import Response, jsonify, request, stream_with_context
from werkzeug import exceptions

from services.notifications.applications.schemas import TOPIC_RULE, is_topic
from services.notifications.hooks import receiving
from services.notifications.hooks.payloads import read_payload
from services.notifications.ntfy import access, errors, publishing, sequences, strangers
from services.notifications.ntfy.blueprint import ANY_ORIGIN, PREFIX, new_blueprint
from services.notifications.ntfy.formats import FORMATS, framing
from services.notifications.ntfy.ids import ids
from services.notifications.ntfy.parameters import Parameters
from services.notifications.ntfy.printing import Printer, as_json
from services.notifications.ntfy.reading import Topics, require_sources
from services.notifications.scheduling.actions import withdraw
from services.notifications.sending.drafts import Draft, Sender
from services.notifications.sending.requests import submit
from services.notifications.sending.senders import send_as
from services.notifications.stream import long_response
from services.notifications.stream.connection import text_frame
from services.notifications.stream.handshake import open_long_response, open_stream
from services.notifications.stream.queries import newest_notification_id
from services.notifications.stream.subscribers import Subscription
from shared.errors import NotFound
from shared.http.address import public_url
from shared.http.failures import respond_to_failure

blueprint = new_blueprint("ntfy")

_MOST_TOPICS = 100
_TEMPLATES = ("github", "grafana", "alertmanager")
_EVENT = {"type": "object", "description": "One of ntfy's events."}
_TEXT_BODY = {"content": {"text/plain": {"schema": {"type": "string"}, "example": "Backup done"}}}
_JSON_BODY = {
    "required": True,
    "content": {
        "application/json": {
            "schema": {"type": "object", "required": ["topic"]},
            "example": {"topic": "backups", "message": "Backup done"},
        }
    },
}


@blueprint.app_errorhandler(exceptions.MethodNotAllowed)
def _unknown_page_is_404(error: exceptions.MethodNotAllowed) -> Response:
    """Answer 404 to a GET of an unknown page.

    Every name matches the route that publishes to a topic, so Flask would answer 405.
    """
    is_page = request.method in {"GET", "HEAD"} and f"{request.path}/".startswith(f"{PREFIX}/")
    return respond_to_failure(exceptions.NotFound() if is_page else error)


def _printer() -> Printer:
    return Printer(ids(), public_url())


def _name(topic: str) -> str:
    if not is_topic(topic):
        raise errors.refusal(errors.TOPIC, f"topic {TOPIC_RULE}")
    return topic


def _names(topics: str) -> list[str]:
    names = [_name(each) for each in dict.fromkeys(topics.split(","))]
    if len(names) > _MOST_TOPICS:
        raise errors.refusal(errors.TOPIC, f"one request may read {_MOST_TOPICS} topics")
    return names


def _key(sender: Sender, sequence_id: str) -> str:
    return sequences.key_for(sender, sequence_id, access.is_stranger())


def _publish(topic: str, draft: Draft, sequence_id: str) -> Response:
    printer = _printer()
    send_as(sender := access.sender_for(topic))
    if sequence_id := sequence_id or draft.key or "":
        draft = draft._replace(key=_key(sender, sequence_id))
    if access.is_stranger():
        (record,) = submit(strangers.admitted(sender.id, draft), key_prefix="anonymous ")
    else:
        (record,) = submit(draft)
    return Response(
        as_json(printer.message(record._replace(topic=topic))) + "\n", mimetype="application/json"
    )


def _template(given: Parameters, has_payload: bool = False) -> str:
    """The webhook format that `template` names, or an empty string if it names none."""
    if (name := given["template"].lower()) in {"", "no", "false", "0"}:
        return ""
    if name not in _TEMPLATES or not has_payload:
        raise errors.refusal(
            errors.TEMPLATE,
            f"template must be one of {', '.join(_TEMPLATES)}, with the payload POSTed to a topic; "
            "Hearye runs no Go templates, but /hook?title={a.b} picks values from any JSON",
        )
    return name


@blueprint.route("", methods=["POST", "PUT"])
@access.identify
@blueprint.doc(requestBody=_JSON_BODY)
@blueprint.response(200, _EVENT)
def publish_json() -> Response:
    """Publish a JSON object that names its topic."""
    topic, given = publishing.read_json()
    _template(given)
    return _publish(topic, publishing.as_draft(given, is_json=True), given["sequence_id"])


@blueprint.route("/<topic>", methods=["POST", "PUT"])
@blueprint.route("/<topic>/<sequence_id>", methods=["POST", "PUT"])
@access.identify
@blueprint.doc(requestBody=_TEXT_BODY)
@blueprint.response(200, _EVENT)
def publish(topic: str, sequence_id: str = "") -> Response:
    """Publish the body. Headers and the query give the other fields."""
    given = Parameters()
    template = _template(given, has_payload=True)
    with receiving.retried_by_alertmanager(template):
        access.require_right_to_send(_name(topic))
        if template:
            report = receiving.report_of(read_payload(), template)
            draft = report.settled(publishing.with_parameters(report.draft, given))
        else:
            draft = publishing.as_draft(given, publishing.read_body(given))
        return _publish(topic, draft, sequence_id or given["sequence_id"])


@blueprint.get("/<topic>/publish")
@blueprint.get("/<topic>/send")
@blueprint.get("/<topic>/trigger")
@access.identify
@blueprint.response(200, _EVENT)
def publish_by_get(topic: str) -> Response:
    """Publish from the query and the headers alone."""
    access.require_right_to_send(_name(topic))
    if request.method == "HEAD":  # Link checkers send HEAD, which must not publish.
        return Response()
    given = Parameters()
    _template(given)
    return _publish(topic, publishing.as_draft(given), given["sequence_id"])


@blueprint.put("/<topic>/<sequence_id>/clear")
@blueprint.put("/<topic>/<sequence_id>/read")
@access.identify
@blueprint.response(200, _EVENT)
def clear(topic: str, sequence_id: str) -> Response:
    """Mark a message as read, for everyone who has it."""
    sender = access.sender_for(_name(topic), may_create=False)
    sequences.clear(sender, _key(sender, sequence_id))
    return _state_event("message_clear", topic, sequence_id)


@blueprint.delete("/<topic>/<sequence_id>")
@access.identify
@blueprint.response(200, _EVENT)
def delete(topic: str, sequence_id: str) -> Response:
    """Withdraw a message, whether it is waiting or has come."""
    sender = access.sender_for(_name(topic), may_create=False)
    with suppress(NotFound):
        withdraw(sender, _key(sender, sequence_id))
    return _state_event("message_delete", topic, sequence_id)


def _state_event(name: str, topic: str, sequence_id: str) -> Response:
    return jsonify(_printer().event(name, topic, newest_notification_id(), sequence_id=sequence_id))


@blueprint.get("/<topics>/auth")
@access.identify
@blueprint.response(200, {"type": "object"})
def check_access(topics: str) -> Response:
    """Check that the caller may read these topics."""
    require_sources(access.visitor().user_id, _names(topics))
    return jsonify(success=True)


@blueprint.get("/<topics>/json")
@blueprint.get("/<topics>/sse")
@blueprint.get("/<topics>/raw")
@blueprint.get("/<topics>/ws")
@access.identify
@blueprint.response(
    200, {"description": "Events, framed as the route is named."}, content_type="*/*"
)
def subscribe(topics: str) -> Response:
    """Read topics, separated by commas, as they come or with `poll=1` once."""
    format_name = request.path.rpartition("/")[2]
    given, (content_type, write) = Parameters(), FORMATS[format_name]
    chosen = Topics(access.visitor().user_id, _names(topics), given, _printer())
    is_poll, printer = given.is_true("poll") or request.method == "HEAD", chosen.printer
    cursor, earlier = chosen.start(given["since"] or ("all" if is_poll else "none"))
    waiting = chosen.waiting() if given.is_true("scheduled") else []
    headers = {"Content-Type": f"{content_type}; charset=utf-8", **ANY_ORIGIN}
    if is_poll and content_type:
        records = chain(earlier, chosen.stored(cursor), waiting)
        lines = (write(printer.message(record)) for record in records)
        return Response(stream_with_context(_in_blocks(lines)), headers=headers)

    opening = [] if is_poll else [printer.event("open", topics, cursor)]
    chosen.greeting = [*map(write, chain(opening, map(printer.message, earlier + waiting)))]
    chosen.ends_with_backlog = is_poll
    chunked = long_response.chunk if long_response.is_chunked() else str.encode
    dialect = framing(format_name, printer, topics, chunked if content_type else text_frame)
    wants = Subscription(access.visitor().caller, dialect=dialect, since=cursor, selection=chosen)
    return open_long_response(wants, headers) if content_type else open_stream(wants)


def _in_blocks(lines: Iterator[str]) -> Iterator[str]:
    while block := "".join(islice(lines, 100)):
        yield block
