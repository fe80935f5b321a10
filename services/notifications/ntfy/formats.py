"""The four ways in which a topic can be read."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from services.notifications.ntfy.printing import STATE_EVENTS, Printer, as_json
from services.notifications.records import Record
from services.notifications.stream.connection import Close, text_frame
from services.notifications.stream.framing import Framing

Event = dict[str, Any]


class Format(NamedTuple):
    content_type: str
    write: Callable[[Event], str]


def _server_sent(event: Event) -> str:
    name = "" if event["event"] == "message" else f"event: {event['event']}\n"
    return f"{name}data: {as_json(event)}\n\n"


FORMATS = {
    "json": Format("application/x-ndjson", lambda event: f"{as_json(event)}\n"),
    "sse": Format("text/event-stream", _server_sent),
    "raw": Format(
        "text/plain", lambda event: " ".join(event.get("message", "").splitlines()) + "\n"
    ),
    "ws": Format("", as_json),
}


@lru_cache(maxsize=1024)
def framing(name: str, printer: Printer, topics: str, wrap: Callable[[str], bytes]) -> Framing:
    """How a stream in this format is written.

    It is cached because readers with the same framing object share each encoded frame.
    """
    write = FORMATS[name].write

    def text_of_state(state: str, record: Record, cursor: int) -> str | None:
        if state not in STATE_EVENTS:
            return None
        sequence_id = record.key or printer.id_of(record)
        return write(
            printer.event(STATE_EVENTS[state], record.topic or "", cursor, sequence_id=sequence_id)
        )

    def keepalive(cursor: int) -> str:
        return write(printer.event("keepalive", topics, cursor))

    return Framing(
        lambda record: write(printer.message(record)),
        accepted_only=True,
        longest_ping_seconds=45,
        shortest_pong_grace=15,
        # The Android app connects again after a failure, but not after a clean close.
        drops=frozenset({Close.RESTARTING, Close.READER_TOO_SLOW, Close.NO_PONG}),
        wrap=wrap,
        keepalive=None if wrap is text_frame else keepalive,
        text_of_state=text_of_state,
    )
