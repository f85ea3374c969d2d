"""A keep-alive HTTP/1.1 server for one WSGI app."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterable
from io import BufferedIOBase
from typing import TYPE_CHECKING, Any

from fakeds.http.errors import HttpError, phrase
from fakeds.http.http1 import read_body, read_head
from fakeds.http.jsontext import dump_json
from fakeds.http.messages import WAIT
from fakeds.http.messages import App as App
from fakeds.net.listener import Connection, SocketListener

if TYPE_CHECKING:
    from fakeds.net.tls import Certificates

_IDLE_SECONDS = 120


def _format_head(status: str, headers: Iterable[tuple[str, str]]) -> bytes:
    lines = [f"HTTP/1.1 {status}", *map(": ".join, headers), "\r\n"]
    return "\r\n".join(lines).encode("latin-1")


def _format_protocol_error(error: HttpError) -> bytes:
    """Return the whole response to a request that is not HTTP/1.1, and so never reaches the app."""
    reason = phrase(error.status)
    body = dump_json({"code": error.status, "reason": reason, "message": error.message})
    headers = [
        ("Content-Type", "application/json; charset=UTF-8"),
        ("Content-Length", str(len(body))),
        ("Connection", "close"),
    ]
    return _format_head(f"{error.status} {reason}", headers) + body


def _wants_keep_alive(environ: dict[str, Any]) -> bool:
    options = environ.get("HTTP_CONNECTION", "").lower()
    if environ["SERVER_PROTOCOL"] == "HTTP/1.0":
        return "keep-alive" in options
    return "close" not in options


class Listener:
    """Serves a WSGI app in background threads until `stop`.

    `app` may be replaced while it runs, and must send `Content-Length`.
    """

    def __init__(self, app: App, host: str = "127.0.0.1", port: int = 0, tls: bool = False) -> None:
        self.app = app
        self._sockets = SocketListener(host, port)
        self._certificates: Certificates | None = None
        scheme = "https" if tls else "http"
        self.url = self._sockets.url(scheme)
        self._environ: dict[str, Any] = {
            "SCRIPT_NAME": "",
            "SERVER_NAME": self._sockets.host,
            "SERVER_PORT": str(self._sockets.port),
            "wsgi.version": (1, 0),
            "wsgi.url_scheme": scheme,
            "wsgi.errors": sys.stderr,
            "wsgi.multithread": True,
            "wsgi.multiprocess": False,
            "wsgi.run_once": False,
        }
        try:
            self._start(tls=tls)
        except BaseException:
            self.stop()
            raise

    def _start(self, *, tls: bool) -> None:
        context = None
        if tls:
            from fakeds.net.tls import Certificates

            self._certificates = Certificates(self._sockets.host)
            context = self._certificates.context
        self._sockets.start(self._serve, tls=context, sweep_seconds=_IDLE_SECONDS / 10)

    @property
    def ca_file(self) -> str | None:
        """The certificate for clients to trust, or None without TLS."""
        return self._certificates.ca_file if self._certificates else None

    def stop(self) -> None:
        """Close the port and every connection, and remove `ca_file`."""
        self._sockets.stop()
        if self._certificates:
            self._certificates.remove()

    def _serve(self, connection: Connection) -> None:
        """Serve a connection's requests, one after another."""
        connection.deadline = time.monotonic() + _IDLE_SECONDS
        environ = {**self._environ, "REMOTE_ADDR": connection.peer, WAIT: connection.wait}
        with connection.socket.makefile("rb") as stream:
            try:
                while self._serve_request(connection, stream, dict(environ)):
                    pass
            except HttpError as error:
                connection.socket.sendall(_format_protocol_error(error))
                connection.linger()

    def _serve_request(self, connection: Connection, stream: BufferedIOBase, environ: dict[str, Any]) -> bool:
        """Serve one request, and tell whether the connection stays open."""
        if not read_head(stream, environ):
            return False
        has_read_body = read_body(stream, environ, connection.socket.sendall)
        stays_open = has_read_body and _wants_keep_alive(environ)
        head = b""

        def start_response(status: str, headers: list[tuple[str, str]], error: object = None) -> None:
            nonlocal head
            if not stays_open:
                headers = [*headers, ("Connection", "close")]
            elif environ["SERVER_PROTOCOL"] == "HTTP/1.0":
                headers = [*headers, ("Connection", "keep-alive")]
            head = _format_head(status, headers)

        connection.deadline = math.inf
        body = b"".join(self.app(environ, start_response))
        connection.deadline = time.monotonic() + _IDLE_SECONDS
        connection.socket.sendall(head + body)
        if not has_read_body:
            connection.linger()
        return stays_open
