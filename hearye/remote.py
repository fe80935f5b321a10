"""A client of a running Hearye, for the terminal commands."""

import json
import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import urllib3
from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import connect

from shared.errors import HearyeError

_PASSING_FAILURES = (429, 500, 502, 503, 504)
_LONGEST_PAUSE_SECONDS = 15


def socket_url(base_url: str, path: str) -> str:
    return f"ws{base_url.rstrip('/').removeprefix('http')}{path}"


@dataclass(frozen=True)
class Remote:
    url: str
    token: str

    def send(self, message: dict[str, Any], retries: int) -> dict[str, Any]:
        """Every attempt carries one idempotency key, so a retry cannot make a second message."""
        headers = {"X-App-Token": self.token, "Idempotency-Key": str(uuid.uuid4())}
        again = urllib3.Retry(
            retries,
            allowed_methods=None,
            status_forcelist=_PASSING_FAILURES,
            backoff_factor=0.5,
            backoff_max=_LONGEST_PAUSE_SECONDS,
            raise_on_status=False,
        )
        # A batch has one dialect, whichever shape the token has.
        answer = self._post("/message/batch", {"messages": [message]}, headers, again)
        return dict(answer["notifications"][0])

    def announce(self, announcement: dict[str, Any]) -> dict[str, Any]:
        """Retried only while the request has not left, or it might be published twice."""
        again = urllib3.Retry(
            connect=3, read=0, status=0, other=0, backoff_factor=0.5, raise_on_status=False
        )
        return self._post("/v1/announcements", announcement, self._bearer, again)

    def listen(
        self, query: dict[str, Any], on_trouble: Callable[[str], None]
    ) -> Iterator[dict[str, Any]]:
        """Notifications, each once and in order, across any number of reconnections."""
        query, pause = {**query, "events": "notification,ready"}, 0.0
        while True:
            address = socket_url(self.url, f"/ws?{urlencode(query)}")
            try:
                with connect(address, additional_headers=self._bearer, max_size=None) as socket:
                    while True:
                        frame, pause = json.loads(socket.recv()), 0
                        if frame["event"] == "ready":
                            query["since"] = frame["since"]
                        else:
                            query["since"] = frame["notification"]["id"]
                            yield frame["notification"]
            except InvalidStatus as error:
                status = error.response.status_code
                cause = _cause(status, bytes(error.response.body))
                if status not in _PASSING_FAILURES:
                    raise HearyeError(cause) from None
            except (OSError, WebSocketException) as error:
                cause = str(error)
            if not pause:
                on_trouble(cause)
            pause = min(2 * pause or 0.25, _LONGEST_PAUSE_SECONDS)
            time.sleep(pause)

    @property
    def _bearer(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.token}"}

    def _post(
        self, path: str, body: dict[str, Any], headers: dict[str, str], again: urllib3.Retry
    ) -> dict[str, Any]:
        try:
            response = urllib3.request(
                "POST",
                self.url.rstrip("/") + path,
                body=json.dumps(body),
                headers={**headers, "Content-Type": "application/json"},
                retries=again,
                redirect=False,
                timeout=urllib3.Timeout(connect=5, read=30),
            )
            if response.status in {200, 201, 202}:
                return dict(response.json())
        except urllib3.exceptions.HTTPError as error:
            reason = getattr(error, "reason", None) or error
            raise HearyeError(f"cannot reach {self.url}: {reason.__cause__ or reason}") from None
        except ValueError:
            raise HearyeError(f"{self.url} did not answer as Hearye does") from None
        raise HearyeError(_cause(response.status, response.data).removeprefix("messages[0]."))


def _cause(status: int, body: bytes) -> str:
    try:
        return f"{json.loads(body)['error']} (HTTP {status})"
    except (ValueError, TypeError, KeyError):
        return f"the server answered HTTP {status}; check HEARYE_URL"
