"""One accepted socket, which any thread can hang up."""

from __future__ import annotations

import io
import math
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from fakeds.net.errors import Disconnected

if TYPE_CHECKING:
    from ssl import SSLContext

    from fakeds.net.scheduler import Task

_LINGER_SECONDS = 2
POLL_SECONDS = 0.25
"""The longest that a thread may block on a socket. On Windows, shutdown() does not wake it."""

_Result = TypeVar("_Result")


class Connection:
    """One accepted socket, which at first does not block. The listener closes it when its steps end.

    Each method that may block first takes the thread, so that it holds up no other connection.
    """

    def __init__(self, sock: socket.socket, peer: str, task: Task) -> None:
        self.socket = sock
        self.peer = peer
        self.task = task
        self.deadline = math.inf
        """The monotonic time at which to hang up."""
        self._lock = threading.Lock()
        self.is_hung_up = False
        self._wakeups: set[threading.Event] = set()

    def start_tls(self, context: SSLContext) -> None:
        """Replace `socket` with a TLS socket. The handshake happens on the first read."""
        self.block_briefly()
        with self._lock:
            self.socket = context.wrap_socket(self.socket, server_side=True, do_handshake_on_connect=False)

    def wait(self, seconds: float, wakeup: threading.Event) -> None:
        """Wait until the time is up or `wakeup` is set. Hanging up sets it."""
        self.task.take_thread()
        with self._lock:
            self._wakeups.add(wakeup)
            if self.is_hung_up:
                wakeup.set()
        wakeup.wait(seconds)
        with self._lock:
            self._wakeups.remove(wakeup)

    def reader(self) -> Reader:
        """Return the input as a stream. Like `send`, it raises an OSError once the connection is hung up."""
        return Reader(_Input(self))

    def block_briefly(self) -> None:
        """Make calls on the socket block, but time out soon."""
        self.task.take_thread()
        self.socket.settimeout(POLL_SECONDS)

    def send(self, data: bytes) -> None:
        """Send all of `data`."""
        rest = memoryview(data)
        while rest:
            rest = rest[self.until_done(self.socket.send, rest) :]

    def until_done(self, call: Callable[..., _Result], *arguments: Any) -> _Result:
        """Repeat a call on the socket until it neither would block nor times out, and return its result."""
        while not self.is_hung_up:
            try:
                return call(*arguments)
            except BlockingIOError:
                self.block_briefly()
            except TimeoutError as error:
                # With a number, it is the system that has given up on the peer.
                if error.errno:
                    raise
        raise Disconnected("the connection is hung up")

    def hang_up(self) -> None:
        """End the connection from any thread, and wake whatever reads, writes or waits on it."""
        with self._lock:
            self.is_hung_up = True
            for wakeup in self._wakeups:
                wakeup.set()
            with suppress(OSError):
                # SSLSocket's own shutdown would pull its state from under the reading thread.
                socket.socket.shutdown(self.socket, socket.SHUT_RDWR)
        self.task.resume_soon()

    def linger(self) -> None:
        """Discard input for a moment. Closing on unread input would make the client miss its response."""
        deadline = time.monotonic() + _LINGER_SECONDS
        if type(self.socket) is socket.socket:
            self.socket.shutdown(socket.SHUT_WR)
        self.block_briefly()
        while time.monotonic() < deadline and not self.is_hung_up:
            with suppress(TimeoutError):
                if not self.socket.recv(1 << 20):
                    return

    def close(self) -> None:
        """Release the socket."""
        with self._lock:
            self.socket.close()


class _Input(io.RawIOBase):
    """What a connection receives."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._received = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self._connection.until_done(self._connection.socket.recv_into, buffer)
        self._received += count
        return count

    def tell(self) -> int:
        return self._received


class Reader(io.BufferedReader):
    """A connection's input, with a buffer."""

    @property
    def has_buffered(self) -> bool:
        """Whether some input has left the socket, but has not been read from here."""
        return self.tell() < self.raw.tell()
