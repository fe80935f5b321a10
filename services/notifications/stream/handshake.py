"""From an HTTP request to a subscriber. flask-sock shakes hands, and the switchboard does the rest.

flask-sock's own sending would cut a large frame short for a slow reader, and costs two greenlets
a socket.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from flask import Flask, Response, request
from flask_sock import Sock
from simple_websocket import Server
from wsproto.utilities import ProtocolError

from services.notifications.stream import queries
from services.notifications.stream.long_response import take_over
from services.notifications.stream.subscribers import Subscriber, Subscription
from services.notifications.stream.switchboard import switchboard
from shared.errors import Forbidden, InvalidInput, Unauthenticated
from shared.http.address import client_address


class _NoReader:
    """Stands in for the thread that simple-websocket would start to read the socket."""

    name = ""

    def __init__(self, target: object) -> None: ...

    def start(self) -> None: ...


SOCK_SERVER_OPTIONS = {"thread_class": _NoReader}


def _hand_over(websocket: Server, subscriber: Subscriber) -> None:
    websocket.connected = False  # Or flask-sock would send a close frame when this returns.
    with switchboard().lock:
        subscriber.connection.attach(websocket.sock.detach(), subscriber)


# flask-sock only offers its handshake as a route, which would run before credentials are checked.
# Registered on an app that serves nothing, it can be called when a view is ready for it.
_holder = Flask(__name__)
Sock(_holder).route("/")(_hand_over)
_upgrade: Callable[[Subscriber], Any] = _holder.view_functions[_hand_over.__name__]


def require_upgrade() -> None:
    if request.method != "GET" or request.headers.get("Upgrade", "").lower() != "websocket":
        raise InvalidInput("this route is a WebSocket; connect with a WebSocket client")


def open_stream(wants: Subscription) -> Response:
    require_upgrade()
    # Compression would cost each socket about 90 KB, and frames could no longer be shared.
    request.environ.pop("HTTP_SEC_WEBSOCKET_EXTENSIONS", None)

    with _enrolled(wants) as subscriber:
        try:
            response: Response = _upgrade(subscriber)
        except (ProtocolError, ValueError, OSError) as error:
            raise InvalidInput(f"the WebSocket handshake is not valid: {error}") from None
    response.status_code = 101
    return response


def open_long_response(wants: Subscription, headers: Mapping[str, str]) -> Response:
    with _enrolled(wants) as subscriber:
        descriptor, response = take_over(headers)
        with switchboard().lock:
            subscriber.connection.attach(descriptor, subscriber)
    return response


@contextmanager
def _enrolled(wants: Subscription) -> Iterator[Subscriber]:
    board = switchboard()
    newest_id = queries.newest_notification_id() if wants.inboxes else 0
    subscriber = board.enrol(wants, client_address(), newest_id)
    try:
        # A revocation between the route's guard and the enrolment reached nobody, so check again.
        if wants.caller and not queries.is_still_valid(wants.caller):
            raise Unauthenticated("the credential was revoked; log in again")
        if wants.selection and not wants.selection.is_still_allowed():
            raise Forbidden("this may no longer be read")
        yield subscriber
    except BaseException:
        with board.lock:
            subscriber.connection.drop()
        raise
