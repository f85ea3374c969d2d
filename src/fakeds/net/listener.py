"""A TCP listener for any protocol. It starts and stops at once, and leaves nothing behind."""

from __future__ import annotations

import errno
import math
import os
import selectors
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from fakeds._support.errors import OptionError
from fakeds.net.addresses import reachable_host
from fakeds.net.connection import Connection
from fakeds.net.errors import ListenError
from fakeds.net.scheduler import STALL_SECONDS, Scheduler, Steps, Task

if TYPE_CHECKING:
    from ssl import SSLContext

_OUT_OF_DESCRIPTORS = (errno.EMFILE, errno.ENFILE)


def _bind(host: str, port: int) -> socket.socket:
    """Return a listening socket that does not block."""
    sock = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        # On Windows this option would let two servers share a port.
        if os.name != "nt":
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
        sock.bind((host, port))
        sock.listen(socket.SOMAXCONN)
        sock.setblocking(False)
    except BaseException:
        sock.close()
        raise
    return sock


def _listen_error(host: str, port: int, error: Exception) -> ListenError:
    if getattr(error, "errno", None) == errno.EADDRINUSE:
        return ListenError(f"port {port} is in use; choose another, or port 0 for a free one")
    cause = getattr(error, "strerror", None) or error
    return ListenError(f"cannot listen on {host}:{port}: {cause}")


class SocketListener:
    """Binds its port at once, and accepts connections from `start` until `stop`."""

    def __init__(self, host: str, port: int) -> None:
        if type(port) is not int or not 0 <= port <= 65535:
            raise OptionError(f"port must be a number from 0 to 65535, not {port!r}")
        host = host.strip("[]")
        try:
            self._socket = _bind(host, port)
        except (OSError, UnicodeError, TypeError) as error:
            raise _listen_error(host, port, error) from None
        self.host = reachable_host(host)
        self.port: int = self._socket.getsockname()[1]
        self._stopping = threading.Event()
        self._acceptor: threading.Thread | None = None
        self._lock = threading.Lock()
        self._open: set[Connection] = set()

    def url(self, scheme: str) -> str:
        """Return the URL for local clients, with no final slash."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{scheme}://{host}:{self.port}"

    def start(self, handler: Callable[[Connection], Steps], *, tls: SSLContext | None = None) -> None:
        """Take the steps that `handler` gives for each connection. An OSError ends them quietly."""
        self._handler = handler
        self._tls = tls
        self._scheduler = Scheduler()
        self._wakeup_reader, self._wakeup_writer = socket.socketpair()
        acceptor = threading.Thread(target=self._accept_until_stopped, name="fakeds-listener", daemon=True)
        acceptor.start()
        self._acceptor = acceptor

    def stop(self) -> None:
        """Close the port and every connection, and wait for their threads."""
        if self._stopping.is_set():
            return
        self._stopping.set()
        if self._acceptor is None:
            self._socket.close()
            return
        self._wakeup_writer.close()
        self._acceptor.join()
        self._wakeup_reader.close()
        self._socket.close()
        self._hang_up_due(math.inf)
        self._scheduler.stop()

    def _accept_until_stopped(self) -> None:
        """Accept connections, and while there are any, watch their deadlines and their shared thread."""
        with selectors.DefaultSelector() as selector:
            selector.register(self._socket, selectors.EVENT_READ)
            selector.register(self._wakeup_reader, selectors.EVENT_READ)
            while True:
                ready = selector.select(STALL_SECONDS if self._open else None)
                if self._stopping.is_set():
                    return
                self._hang_up_due(time.monotonic())
                self._scheduler.relieve_if_stalled()
                try:
                    if ready:
                        self._accept()
                except OSError as error:
                    if error.errno in _OUT_OF_DESCRIPTORS:
                        self._stopping.wait(0.05)

    def _hang_up_due(self, now: float) -> None:
        with self._lock:
            for connection in self._open:
                if connection.deadline <= now and not connection.is_hung_up:
                    connection.hang_up()

    def _accept(self) -> None:
        sock, address = self._socket.accept()
        task = Task(self._scheduler, sock.fileno())
        connection = Connection(sock, address[0], task)
        task.steps = self._serve(connection)
        with self._lock:
            try:
                self._scheduler.add(task)
                self._open.add(connection)
            except RuntimeError:  # The system has no more threads.
                connection.close()

    def _serve(self, connection: Connection) -> Steps:
        try:
            with suppress(OSError):
                connection.socket.setblocking(False)
                connection.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                if self._tls:
                    connection.start_tls(self._tls)
                yield from self._handler(connection)
        finally:
            with self._lock:
                self._open.remove(connection)
                connection.close()
