"""One connection's bytes.

TLS lets only one thread use a socket at a time. That is the connection's own thread, except while it waits
for the client: then a thread that has something for the client sends it, without blocking.
"""

import selectors
import ssl
import threading
from collections import deque
from contextlib import suppress

from fakeds._support.limits import MAX_BODY
from fakeds.ldap import ber
from fakeds.ldap.ber import DecodeError
from fakeds.net.connection import POLL_SECONDS, Connection, Selector

MAX_BACKLOG = 32 * 1024 * 1024
"""While more output than this waits for a client to read it, no more of its requests are taken."""

_CHUNK = 64 * 1024
_CLOSING_SECONDS = 2
_WOULD_BLOCK = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Wire:
    """Splits a connection's input into messages, and sends its output as the client takes it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._input = bytearray()
        self._output: deque[bytes | memoryview] = deque()
        self._lock = threading.RLock()
        self.backlog = 0
        """The bytes that wait to be sent."""
        self._has_input_ended = False
        self._is_waiting = False
        self.farewell: bytes | None = None
        """Once this is set, no more requests are taken, and it is the last that is sent."""
        self._is_farewell_queued = False
        self._selector = Selector()
        self._descriptor = connection.socket.fileno()
        self._selector.register(self._descriptor, selectors.EVENT_READ)

    # TLS

    def start_tls(self, context: ssl.SSLContext) -> None:
        """Send what is waiting in the clear, and then turn to TLS."""
        self._input.clear()  # Whatever came before the handshake must not pass for protected.
        self._connection.socket.settimeout(POLL_SECONDS)
        self._connection.until_done(self._flush)
        self._connection.start_tls(context)
        self.shake_hands()

    def shake_hands(self) -> None:
        """Complete the TLS handshake, if the connection has TLS. From then on the socket does not block."""
        sock = self._connection.socket
        if isinstance(sock, ssl.SSLSocket):
            self._connection.until_done(sock.do_handshake)
        sock.setblocking(False)

    @property
    def cipher_bits(self) -> int:
        """The key length of TLS, or 0 without it."""
        sock = self._connection.socket
        cipher = sock.cipher() if isinstance(sock, ssl.SSLSocket) else None
        return cipher[2] if cipher else 0

    # Output

    def _queue(self, data: bytes) -> None:
        with self._lock:
            self._output.append(data)
            self.backlog += len(data)

    def send(self, data: bytes) -> None:
        """Send data now, or as soon as the client takes it. This is for the connection's own thread."""
        if data:
            self._queue(data)
        self._flush()

    def post(self, data: bytes) -> None:
        """Have data sent, from any thread. This never waits."""
        with self._lock, suppress(OSError):  # The connection's own thread meets the error too.
            if data and not self._is_farewell_queued:
                self._queue(data)
                if self._is_waiting:
                    self._flush()

    def end(self, farewell: bytes = b"") -> None:
        """Have the connection ended after a last message, from any thread. This never waits."""
        with self._lock, suppress(OSError):
            if self.farewell is None:
                self.farewell = farewell
                if self._is_waiting:
                    self._send_farewell()

    def _send_farewell(self) -> None:
        if self.farewell and not self._is_farewell_queued:
            self._queue(self.farewell)
        self._is_farewell_queued = True
        self._flush()
        if not self._output:
            self._connection.end_output()

    def _flush(self) -> None:
        output = self._output
        while output:
            data = output[0]
            try:
                sent = self._connection.socket.send(data)
            except _WOULD_BLOCK:
                return
            with self._lock:
                self.backlog -= sent
                if sent == len(data):
                    output.popleft()
                else:
                    output[0] = memoryview(data)[sent:]

    def finish(self) -> None:
        """Give the client a moment to take what is waiting, before the connection is closed."""
        self._connection.socket.settimeout(_CLOSING_SECONDS)
        self._send_farewell()
        if self.farewell:
            self._connection.linger()

    # Input

    def receive(self) -> bytes | None:
        """Take the content of the next message, if it has come and its response would have room.

        Raises DecodeError for what cannot be a message.
        """
        span = self._first_message() if self.backlog < MAX_BACKLOG else None
        if span is None:
            return None
        content = bytes(self._input[span[0] : span[1]])
        del self._input[: span[1]]
        return content

    def wait(self) -> None:
        """Wait until anything happens. Then read what has come, and send what the client will take.

        Raises EOFError when the connection has ended.
        """
        if self._connection.is_hung_up or (self._has_input_ended and not self._output):
            raise EOFError
        is_reading = self.backlog < MAX_BACKLOG and not self._has_input_ended
        self._block(for_input=is_reading)
        if is_reading:
            self._read()
        self._flush()

    def peek(self) -> bytes | None:
        """Return the content of the next message if it has come, without taking it."""
        span = self._first_message()
        return bytes(self._input[span[0] : span[1]]) if span else None

    def _block(self, *, for_input: bool) -> None:
        """Block until the socket is ready, or a moment has passed."""
        with self._lock:
            events = selectors.EVENT_READ if for_input else 0
            if self._output:
                events |= selectors.EVENT_WRITE
            if self.farewell is not None or not events:
                return
            self._is_waiting = True
        try:
            self._selector.modify(self._descriptor, events)
            self._selector.select(POLL_SECONDS)
        finally:
            with self._lock:
                self._is_waiting = False

    def _read(self) -> None:
        # A chunk is larger than a TLS record, so TLS never keeps back data that the selector would miss.
        try:
            data = self._connection.socket.recv(_CHUNK)
        except _WOULD_BLOCK:
            return
        self._input += data
        self._has_input_ended = not data

    def _first_message(self) -> tuple[int, int] | None:
        """Return where the content of the first message in the input lies, or None if it is not whole."""
        if not self._input:
            return None
        if self._input[0] != ber.SEQUENCE:
            raise DecodeError("it is not LDAP; TLS or HTTP may have been sent to the wrong port")
        span = ber.read_header(self._input, 0)
        if span and span[1] - span[0] > MAX_BODY:
            raise DecodeError(f"it is larger than {MAX_BODY // 1024**2} MB")
        return span if span and span[1] <= len(self._input) else None
