"""One WebSocket after its handshake: a descriptor, a bounded queue and some deadlines.

Nothing here blocks, so no reader can delay another. Callers hold the switchboard's lock.
"""

import math
import os
import selectors
import time
from collections import deque
from enum import IntEnum
from itertools import islice

from wsproto.frame_protocol import Frame, FrameProtocol, Opcode, ParseFailed

# Past this, the queue takes no more notifications, and the reader has STALL_SECONDS to empty it.
QUEUE_BYTES = 1024 * 1024
STALL_SECONDS = 5
MAX_INCOMING_BYTES = 4096

# Frames that cannot be read again from the database may overfill the queue, up to this.
_HARD_LIMIT_BYTES = 8 * QUEUE_BYTES
_GOODBYE_SECONDS = 2
# A stalled reader has to get through everything in transit before it sees why it was closed.
_STALLED_GOODBYE_SECONDS = 60

_frames = FrameProtocol(client=False, extensions=[])
_PING = bytes(_frames.ping())


class Close(IntEnum):
    NORMAL = 1000
    BAD_FRAME = 1002
    FRAME_TOO_BIG = 1009
    RESTARTING = 1012
    CREDENTIAL_ENDED = 4001
    READER_TOO_SLOW = 4002
    NO_PONG = 4003


def text_frame(text: str) -> bytes:
    """A server's frames are not masked, so the same bytes serve every socket."""
    return bytes(_frames.send_data(text, fin=True))


class Connection:
    # A message to thousands of sockets spends much of its time fetching these from memory.
    __slots__ = (
        *("is_open", "is_finished", "due", "_fd", "_queued", "_outbox", "_selector", "_drops"),
        *("_parser", "_incoming", "_ping_seconds", "_pong_grace", "_ping_at", "_deadlines"),
        *("__dict__", "__weakref__"),  # A released class, so callers may rely on both.
    )

    def __init__(
        self,
        selector: selectors.BaseSelector,
        ping_seconds: float,
        pong_grace: float,
        lifetime: float = math.inf,
        drops: frozenset[Close] = frozenset(),
    ) -> None:
        """For the reasons in `drops`, the connection is cut with no close frame."""
        self.is_open = True
        self.is_finished = False
        self._fd = -1
        self._selector = selector
        self._drops = drops
        self._outbox: deque[bytes | memoryview] = deque()
        self._queued = 0
        self._parser = FrameProtocol(client=False, extensions=[])
        self._incoming = 0
        self._ping_seconds, self._pong_grace = ping_seconds, pong_grace
        started = time.monotonic()
        self._ping_at = started + ping_seconds
        self._deadlines = {Close.CREDENTIAL_ENDED: started + lifetime}
        # When the switchboard must next call `on_due`.
        self.due = 0.0

    @property
    def is_full(self) -> bool:
        return self._queued >= QUEUE_BYTES

    @property
    def is_drained(self) -> bool:
        return not self._outbox

    def attach(self, fd: int, owner: object) -> None:
        """Take over the socket. What was sent during the handshake goes out now."""
        os.set_blocking(fd, False)
        self._fd = fd
        self._selector.register(fd, selectors.EVENT_READ | selectors.EVENT_WRITE, owner)
        if self.is_finished:
            self.drop()

    def send(self, frame: bytes) -> None:
        if not self.is_open:
            return
        if self._queued > _HARD_LIMIT_BYTES:
            self.close(Close.READER_TOO_SLOW)
            return
        self._write(frame)
        if self._queued >= QUEUE_BYTES and Close.READER_TOO_SLOW not in self._deadlines:
            self._deadlines[Close.READER_TOO_SLOW] = time.monotonic() + STALL_SECONDS
            self.due = 0

    def close(self, reason: Close) -> None:
        """Say why, and wait a little for the peer to answer."""
        if not self.is_open:
            return
        if reason in self._drops:
            self.drop()
            return
        self.is_open = False
        while len(self._outbox) > 1:  # The first frame may be half sent.
            self._queued -= len(self._outbox.pop())
        stalled = reason is Close.READER_TOO_SLOW
        self.due = time.monotonic() + (_STALLED_GOODBYE_SECONDS if stalled else _GOODBYE_SECONDS)
        self._write(bytes(_frames.close(reason.value, reason.name.lower().replace("_", " "))))

    def drop(self) -> None:
        self.is_open, self.is_finished, self.due = False, True, 0
        self._outbox.clear()
        if self._fd >= 0:
            self._selector.unregister(self._fd)
            os.close(self._fd)
            self._fd = -1

    def on_due(self, moment: float) -> None:
        if not self.is_open:
            self.drop()
        elif passed := [reason for reason, at in self._deadlines.items() if at <= moment]:
            self.close(passed[0])
        else:
            must_ping = self._ping_at <= moment
            if must_ping:
                self._ping_at = moment + self._ping_seconds
                # Counted from the ping, so a client has its full time even if the ping is late.
                self._deadlines.setdefault(Close.NO_PONG, moment + self._pong_grace)
            self.due = min(self._ping_at, *self._deadlines.values())
            if must_ping:
                self.send(self._ping())

    def _ping(self) -> bytes:
        return _PING

    def on_writable(self) -> None:
        if self._fd < 0:
            return
        try:
            sent = os.writev(self._fd, list(islice(self._outbox, 512))) if self._outbox else 0
        except BlockingIOError:
            return
        except OSError:
            self.drop()
            return
        self._queued -= sent
        while self._outbox and sent >= len(self._outbox[0]):
            sent -= len(self._outbox.popleft())
        if self._outbox:
            self._outbox[0] = memoryview(self._outbox[0])[sent:]
        else:
            self._deadlines.pop(Close.READER_TOO_SLOW, None)
            self._watch(selectors.EVENT_READ)

    def on_readable(self) -> None:
        if self._fd < 0:
            return
        try:
            data = os.read(self._fd, 16384)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self.drop()
        else:
            self._hear(data)

    def _hear(self, data: bytes) -> None:
        if self._incoming <= MAX_INCOMING_BYTES:
            self._parser.receive_bytes(data)
            try:
                for frame in self._parser.received_frames():
                    self._receive(frame)
            except ParseFailed:
                self._incoming = MAX_INCOMING_BYTES + 1  # Nothing after this can be parsed.
                self.close(Close.BAD_FRAME)

    def _receive(self, frame: Frame) -> None:
        payload = frame.payload
        if frame.opcode is Opcode.CLOSE:
            self.close(Close.NORMAL)
            self.drop()
        elif frame.opcode is Opcode.PING and isinstance(payload, bytes | bytearray):
            self.send(bytes(_frames.pong(payload)))
        elif frame.opcode is Opcode.PONG:
            self._deadlines.pop(Close.NO_PONG, None)
        else:  # Clients have nothing to say, so this is counted and thrown away.
            self._incoming += len(payload.encode() if isinstance(payload, str) else payload)
            if self._incoming > MAX_INCOMING_BYTES:
                self.close(Close.FRAME_TOO_BIG)
            elif frame.message_finished:
                self._incoming = 0

    def _write(self, frame: bytes) -> None:
        sent = 0
        if self._fd >= 0 and not self._queued:
            try:
                if (sent := os.write(self._fd, frame)) == len(frame):
                    return
            except BlockingIOError:
                pass
            except OSError:
                self.drop()
                return
            self._watch(selectors.EVENT_READ | selectors.EVENT_WRITE)
        self._outbox.append(memoryview(frame)[sent:] if sent else frame)
        self._queued += len(frame) - sent

    def _watch(self, events: int) -> None:
        self._selector.modify(self._fd, events, self._selector.get_key(self._fd).data)
