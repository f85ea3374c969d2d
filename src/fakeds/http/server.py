"""A threaded keep-alive server for one WSGI app. It starts and stops at once, and leaves nothing behind."""

from __future__ import annotations

import errno
import math
import os
import selectors
import socket
import socketserver
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from http.server import HTTPServer
from typing import TYPE_CHECKING, Any

from fakeds._support.errors import FakeDSError, OptionError
from fakeds.crest.responses import error_response
from fakeds.http.errors import HttpError, phrase
from fakeds.http.http1 import read_body, read_head
from fakeds.net import WAIT, Disconnected

if TYPE_CHECKING:
    from fakeds.net.tls import Certificates

App = Callable[[dict[str, Any], Callable[..., Any]], Iterable[bytes]]

_IDLE_SECONDS = 120
_LINGER_SECONDS = 2
_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "": "127.0.0.1", "::": "::1"}


class ListenError(FakeDSError, OSError):
    """The address cannot be listened on."""


def _head(status: str, headers: Iterable[tuple[str, str]], is_last: bool) -> bytes:
    lines = [f"HTTP/1.1 {status}", *map(": ".join, headers), *["Connection: close"] * is_last, "\r\n"]
    return "\r\n".join(lines).encode("latin-1")


class _Connection:
    def __init__(self, listener: Listener, sock: socket.socket, peer: str) -> None:
        self._listener, self._socket = listener, sock
        self.deadline = time.monotonic() + _IDLE_SECONDS
        """When the listener hangs up. A socket timeout would cost two more system calls a request."""
        self._environ = {**listener.environ, "REMOTE_ADDR": peer}

    def hang_up(self) -> None:
        with suppress(OSError):
            # SSLSocket's own shutdown would pull its state from under the reading thread.
            socket.socket.shutdown(self._socket, socket.SHUT_RDWR)

    def serve(self) -> None:
        with self._socket.makefile("rb") as self._stream:
            try:
                while self._exchange():
                    pass
            except HttpError as error:
                response = error_response(error)
                headers = [*response.headers, ("Content-Length", str(len(response.body)))]
                self._socket.sendall(
                    _head(f"{error.status} {phrase(error.status)}", headers, True) + response.body
                )
                self._linger()

    def _exchange(self) -> bool:
        """Serve one request, and say whether the connection stays open."""
        environ = dict(self._environ)
        if not read_head(self._stream, environ):
            return False
        is_whole = read_body(self._stream, environ, self._socket.sendall)
        wish = environ.get("HTTP_CONNECTION", "").lower()
        is_old = environ["SERVER_PROTOCOL"] == "HTTP/1.0"
        stays_open = is_whole and ("keep-alive" in wish if is_old else "close" not in wish)
        head = b""

        def start_response(status: str, headers: list[tuple[str, str]], error: object = None) -> None:
            nonlocal head
            head = _head(
                status, headers + [("Connection", "keep-alive")] * (is_old and stays_open), not stays_open
            )

        self.deadline = math.inf
        body = b"".join(self._listener.app(environ, start_response))
        self.deadline = time.monotonic() + _IDLE_SECONDS
        self._socket.sendall(head + body)
        if not is_whole:
            self._linger()
        return stays_open

    def _linger(self) -> None:
        """Closing on unread input resets the connection, and the client would miss its answer."""
        deadline = time.monotonic() + _LINGER_SECONDS
        if type(self._socket) is socket.socket:
            self._socket.shutdown(socket.SHUT_WR)
        self._socket.settimeout(_LINGER_SECONDS)
        while self._socket.recv(1 << 20) and time.monotonic() < deadline:
            pass


class Listener(HTTPServer):
    request_queue_size = socket.SOMAXCONN
    # On Windows this option would let two servers share a port.
    allow_reuse_address = os.name != "nt"

    def __init__(self, app: App, host: str = "127.0.0.1", port: int = 0, tls: bool = False) -> None:
        """`app` may be replaced while it runs, and must send `Content-Length`."""
        if type(port) is not int or not 0 <= port <= 65535:
            raise OptionError(f"port must be a number from 0 to 65535, not {port!r}")
        self.app, host = app, host.strip("[]")
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._certificates: Certificates | None = None
        self._stopping, self._lock = threading.Event(), threading.Lock()
        self._open: dict[threading.Thread, _Connection] = {}
        self._finished: list[threading.Thread] = []
        self._bind(host, port, tls)
        name, scheme = _ANY_ADDRESS.get(host, host), "https" if tls else "http"
        self.url = f"{scheme}://{f'[{name}]' if ':' in name else name}:{self.server_address[1]}"
        self.environ: dict[str, Any] = {
            "SCRIPT_NAME": "",
            "SERVER_NAME": name,
            "SERVER_PORT": str(self.server_address[1]),
            "wsgi.version": (1, 0),
            "wsgi.url_scheme": scheme,
            "wsgi.errors": sys.stderr,
            "wsgi.multithread": True,
            "wsgi.multiprocess": False,
            "wsgi.run_once": False,
            WAIT: self._wait,
        }
        self._bell, self._bell_pull = socket.socketpair()
        self._acceptor = threading.Thread(target=self._accept, name="fakeds-listener", daemon=True)
        self._acceptor.start()

    def _bind(self, host: str, port: int, tls: bool) -> None:
        try:
            super().__init__((host, port), socketserver.BaseRequestHandler)
        except (OSError, UnicodeError, TypeError) as error:
            if getattr(error, "errno", None) == errno.EADDRINUSE:
                raise ListenError(
                    f"port {port} is in use; choose another, or port 0 for a free one"
                ) from None
            raise ListenError(
                f"cannot listen on {host}:{port}: {getattr(error, 'strerror', None) or error}"
            ) from None
        self.socket.setblocking(False)
        if tls:
            try:
                from fakeds.net.tls import Certificates

                self._certificates = Certificates(_ANY_ADDRESS.get(host, host))
            except BaseException:
                self.server_close()
                raise

    def server_bind(self) -> None:
        # HTTPServer's own looks up the host's name, which can take seconds.
        socketserver.TCPServer.server_bind(self)

    @property
    def ca_file(self) -> str | None:
        return self._certificates.ca_file if self._certificates else None

    def _wait(self, seconds: float) -> None:
        if self._stopping.wait(seconds):
            raise Disconnected

    def _accept(self) -> None:
        with selectors.DefaultSelector() as selector:
            selector.register(self.socket, selectors.EVENT_READ)
            selector.register(self._bell, selectors.EVENT_READ)
            while True:
                is_ready = selector.select(_IDLE_SECONDS / 10)
                if self._stopping.is_set():
                    return
                self._hang_up(time.monotonic())
                try:
                    if is_ready:
                        self._take(*self.get_request())
                except OSError as error:
                    if error.errno in (errno.EMFILE, errno.ENFILE):
                        self._stopping.wait(0.05)

    def _hang_up(self, due: float) -> None:
        with self._lock:
            for connection in self._open.values():
                if connection.deadline <= due:
                    connection.hang_up()

    def _take(self, sock: socket.socket, address: tuple[Any, ...]) -> None:
        sock.setblocking(True)
        if self._certificates:
            # The handshake happens on the first read, so that a silent client holds up nobody else.
            sock = self._certificates.context.wrap_socket(
                sock, server_side=True, do_handshake_on_connect=False
            )
        connection = _Connection(self, sock, address[0])
        thread = threading.Thread(
            target=self._serve, args=(sock, connection), name="fakeds-connection", daemon=True
        )
        with self._lock:
            self._finished = [each for each in self._finished if each.is_alive()]
            try:
                thread.start()
                self._open[thread] = connection
            except RuntimeError:  # The system has no more threads.
                sock.close()

    def _serve(self, sock: socket.socket, connection: _Connection) -> None:
        try:
            with suppress(OSError):
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                connection.serve()
        finally:
            with self._lock:
                del self._open[threading.current_thread()]
                self._finished.append(threading.current_thread())
                sock.close()

    def stop(self) -> None:
        if self._stopping.is_set():
            return
        self._stopping.set()
        self._bell_pull.close()
        self._acceptor.join()
        self._bell.close()
        self.server_close()
        with self._lock:
            threads = [*self._open, *self._finished]
        self._hang_up(math.inf)
        for thread in threads:
            if thread is not threading.current_thread():
                thread.join()
        if self._certificates:
            self._certificates.remove()
