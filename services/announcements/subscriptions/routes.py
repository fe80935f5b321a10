from typing import Any

from flask import Response, request

from services.announcements.subscriptions import actions, links, pages, queries, schemas
from shared.errors import HearyeError, InvalidInput
from shared.http.address import client_address, public_url
from shared.http.blueprint import Blueprint, load
from shared.http.reader import read_body
from shared.http.schemas import ConfirmationSchema
from shared.outbox import web_push

blueprint = Blueprint("Subscriptions", __name__, url_prefix=links.PATH)
blueprint.register_error_handler(HearyeError, pages.refusal)

_PAGE = {"type": "string"}


@blueprint.after_request
def _allow_any_origin(response: Response) -> Response:
    """None of these routes takes a credential, so another site's page gains nothing by them."""
    response.headers["Access-Control-Allow-Origin"] = "*"
    response.headers["Access-Control-Expose-Headers"] = "Retry-After"
    if request.method == "OPTIONS":
        response.headers["Access-Control-Allow-Methods"] = "GET, POST"
        response.headers["Access-Control-Allow-Headers"] = "*"
    return response


@blueprint.post("")
@blueprint.body(schemas.NewSubscriptionSchema)
@blueprint.response(202, ConfirmationSchema)
def subscribe(body: dict[str, Any]) -> Response:
    """Subscribe a mailbox or a browser. The answer is the same for any address."""
    tag, language = (body.get("tag") or "").lower(), body.get("lang") or pages.browser_language()
    if browser := body.get("subscription"):
        # A push needs an absolute link, and BASE_URL is optional.
        target = {**browser, "site": public_url()}
        actions.subscribe_browser(target, tag, language, client_address())
        return pages.outcome("subscribed", language, "subscribed", status=202)
    actions.subscribe_mailbox(body["email"], tag, language, client_address())
    message = "unless that address is already subscribed, a link to confirm it is on its way"
    return pages.outcome(message, language, "asked_heading", "asked_text", status=202)


@blueprint.get("/key")
@blueprint.response(200, schemas.SubscriptionKeySchema)
def subscription_key() -> dict[str, str]:
    """Get the `applicationServerKey` that a browser subscribes with."""
    return {"public_key": web_push.public_key()}


@blueprint.get("/confirm")
@blueprint.query(schemas.LinkQuery)
@blueprint.response(200, _PAGE, content_type="text/html")
def offer_to_confirm(query: dict[str, Any]) -> Response:
    """Show a button. Mail scanners open links, so this changes nothing."""
    subscriber = queries.to_confirm(query["token"])
    if subscriber.confirmed_at:
        return pages.page(subscriber.language, "subscribed")
    # A stranger may have chosen the tag, so only one that the site itself uses is shown.
    tag = f"#{subscriber.tag}" if queries.is_public_tag(subscriber.tag) else ""
    return pages.page(subscriber.language, "confirm_heading", "confirm_text", "confirm", tag)


@blueprint.post("/confirm")
@blueprint.query(schemas.LinkQuery)
@blueprint.response(200, ConfirmationSchema)
def confirm(query: dict[str, Any]) -> Response:
    """Confirm a mailbox with the token of its link."""
    return pages.outcome("subscribed", actions.confirm(query["token"]).language, "subscribed")


@blueprint.get("/unsubscribe")
@blueprint.query(schemas.LinkQuery)
@blueprint.response(200, _PAGE, content_type="text/html")
def offer_to_unsubscribe(query: dict[str, Any]) -> Response:
    """Show a button. Mail scanners open links, so this changes nothing."""
    _, language = links.to_unsubscribe(query["token"])
    return pages.page(language, "unsubscribe", "unsubscribe_text", "unsubscribe")


@blueprint.post("/unsubscribe")
@blueprint.query(schemas.OptionalLinkQuery)
@blueprint.reads_own_body(schemas.EndedSubscriptionSchema)
@blueprint.response(200, ConfirmationSchema)
def unsubscribe(query: dict[str, Any]) -> Response:
    """Delete a mailbox by the token of its link, whatever the body, or else a browser."""
    language = None
    if token := query.get("token"):
        identity, language = links.to_unsubscribe(token)
    else:
        schema = schemas.EndedSubscriptionSchema()
        if not (browser := load(schema, read_body(schema)).get("subscription")):
            raise InvalidInput("token is required in the query, or else a browser's subscription")
        identity = actions.identity_of_browser(browser["endpoint"])
    # Anyone can name an endpoint, so an unknown one is answered without taking the write lock.
    if queries.is_subscribed(identity):
        actions.unsubscribe(identity)
    return pages.outcome("unsubscribed", language, "unsubscribed")
