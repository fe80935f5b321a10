"""A client of a running Hearye, for the terminal commands."""

import json
import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, Any, NamedTuple
from urllib.parse import quote, urlencode

import urllib3

from shared.errors import HearyeError, TooLarge

_PASSING_FAILURES = (429, 500, 502, 503, 504)
_LONGEST_PAUSE_SECONDS = 15
_BODY_BYTES_IN_MEMORY = 1024 * 1024
_ADMIN = "/api/admin/announcement"
# Retry only a failed connection, since a request that was sent might take effect twice.
_UNLESS_SENT = urllib3.Retry(
    connect=3, read=0, status=0, other=0, backoff_factor=0.5, raise_on_status=False
)


def socket_url(base_url: str, path: str) -> str:
    return f"ws{base_url.rstrip('/').removeprefix('http')}{path}"


class NamedFile(NamedTuple):
    name: str
    content: IO[bytes]


@dataclass(frozen=True)
class Remote:
    url: str
    token: str

    def send(
        self, message: dict[str, Any], retries: int, files: Sequence[NamedFile] = ()
    ) -> dict[str, Any]:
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
        if files:
            # Every attempt reads this copy, so a pipe or a growing log gives the same bytes.
            with SpooledTemporaryFile(_BODY_BYTES_IN_MEMORY) as body:
                headers |= _write_multipart(body, message, files)
                return self._request("POST", "/message?dialect=hearye", body, headers, again)
        # /message answers a short token in another protocol's shape. A batch has Hearye's.
        answer = self._request("POST", "/message/batch", {"messages": [message]}, headers, again)
        return dict(answer["notifications"][0])

    def announce(self, announcement: dict[str, Any]) -> dict[str, Any]:
        return self._request("POST", "/v1/announcements", announcement, self._bearer, _UNLESS_SENT)

    def add_update(self, announcement_id: int, content: str) -> dict[str, Any]:
        path = f"/v1/announcements/{announcement_id}/updates"
        return self._request("POST", path, {"content": content}, self._bearer, _UNLESS_SENT)

    def change_update(self, announcement_id: int, update_id: int, content: str | None) -> None:
        """With no `content`, it is deleted."""
        path = f"/v1/announcements/{announcement_id}/updates/{update_id}"
        method, body = ("DELETE", None) if content is None else ("PATCH", {"content": content})
        self._answer(method, path, body, self._bearer, _UNLESS_SENT)

    def subscribers(self) -> bytes:
        """The confirmed addresses, as CSV."""
        return self._answer("GET", f"{_ADMIN}/subscribers/export", None, self._bearer, _UNLESS_SENT)

    def remove_subscriber(self, email: str) -> dict[str, Any]:
        path = f"{_ADMIN}/subscribers/remove"
        return self._request("POST", path, {"email": email}, self._bearer, _UNLESS_SENT)

    def end(self, announcement_id: int, end_at: str) -> None:
        path = f"/v1/announcements/{announcement_id}"
        self._request("PATCH", path, {"end_at": end_at}, self._bearer, _UNLESS_SENT)

    def announcement(self, announcement_id: int) -> dict[str, Any]:
        """The fields that decide whom it tells."""
        return dict(
            self._get(f"{_ADMIN}/{announcement_id}?fields[announcement]=tags,level,notify")[
                "announcement"
            ]
        )

    def audience(self, tags: Sequence[str], level: int) -> dict[str, int]:
        """How many an announcement with these tags and this level would tell."""
        tags = [tag for tag in tags if "," not in tag]  # Nobody can subscribe to such a tag.
        query = urlencode({"tags": ",".join(tags), "level": level}, errors="replace")
        return self._get(f"{_ADMIN}/audience?{query}")

    def listen(
        self, query: dict[str, Any], on_trouble: Callable[[str], None]
    ) -> Iterator[dict[str, Any]]:
        """Notifications, each once and in order, across any number of reconnections."""
        # Imported here, so that `hearye send` starts sooner.
        from websockets.exceptions import InvalidStatus, WebSocketException
        from websockets.sync.client import connect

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

    def _get(self, path: str) -> dict[str, Any]:
        return self._request("GET", path, None, self._bearer, _UNLESS_SENT)

    def _request(
        self,
        method: str,
        path: str,
        body: dict[str, Any] | IO[bytes] | None,
        headers: dict[str, str],
        again: urllib3.Retry,
    ) -> dict[str, Any]:
        try:
            return dict(json.loads(self._answer(method, path, body, headers, again)))
        except ValueError:
            raise HearyeError(f"{self.url} did not answer as Hearye does") from None

    def _answer(
        self,
        method: str,
        path: str,
        body: dict[str, Any] | IO[bytes] | None,
        headers: dict[str, str],
        again: urllib3.Retry,
    ) -> bytes:
        try:
            response = urllib3.request(
                method,
                self.url.rstrip("/") + path,
                body=json.dumps(body) if isinstance(body, dict) else body,
                headers={"Content-Type": "application/json", **headers},
                retries=again,
                redirect=False,
                timeout=urllib3.Timeout(connect=5, read=30),
            )
            if response.status in {200, 201, 202}:
                return response.data
        except urllib3.exceptions.HTTPError as error:
            reason = getattr(error, "reason", None) or error
            raise HearyeError(f"cannot reach {self.url}: {reason.__cause__ or reason}") from None
        failure = TooLarge if response.status == TooLarge.status else HearyeError
        raise failure(_cause(response.status, response.data).removeprefix("messages[0]."))


def _write_multipart(
    body: IO[bytes], message: dict[str, Any], files: Sequence[NamedFile]
) -> dict[str, str]:
    """Returns the headers that describe it. urllib3's own encoder holds each file in memory."""
    boundary = uuid.uuid4().hex
    start = f"--{boundary}\r\nContent-Disposition: form-data; name="
    try:
        for name, value in message.items():
            text = value if isinstance(value, str) else json.dumps(value)
            body.write(f'{start}"{name}"\r\n\r\n{text}\r\n'.encode(errors="replace"))
        for name, content in files:
            body.write(f"{start}\"file\"; filename*=UTF-8''{quote(name)}\r\n\r\n".encode())
            shutil.copyfileobj(content, body)
            body.write(b"\r\n")
        body.write(f"--{boundary}--\r\n".encode())
        length = body.tell()
        body.seek(0)
    except OSError as error:
        raise TooLarge(f"cannot copy the files to a temporary one: {error}") from None
    return {
        "Content-Type": f"multipart/form-data; boundary={boundary}",
        "Content-Length": str(length),
    }


def _cause(status: int, body: bytes) -> str:
    try:
        return f"{json.loads(body)['error']} (HTTP {status})"
    except (ValueError, TypeError, KeyError):
        return f"the server answered HTTP {status}; check HEARYE_URL"
