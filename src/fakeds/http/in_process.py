"""Calling a WSGI app with no socket."""

import sys
import threading
from collections.abc import Callable, Iterable
from io import BytesIO
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from fakeds.http.credentials import basic_header
from fakeds.http.messages import ACTING_AS, WAIT, App, environ_key


class RawResponse(NamedTuple):
    """What a WSGI app responded with."""

    status: int
    reason: str
    headers: list[tuple[str, str]]
    body: bytes


def acting_as(app: App, user: str | None, password: str | None) -> App:
    """Return the app with a login added to every request: by Basic if there is a password."""
    if user is None:
        return app
    if password is None:
        key = ACTING_AS
        value = user
    else:
        key = "HTTP_AUTHORIZATION"
        value = basic_header(user, password)

    def logged_in(environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        environ.setdefault(key, value)
        return app(environ, start_response)

    return logged_in


def call(
    app: App,
    method: str,
    url: str,
    headers: Iterable[tuple[str, str]],
    body: bytes,
    timeout: float | None = None,
) -> RawResponse:
    """Send one request to an app, and return its response.

    Raises TimeoutError if a delay outlasts the timeout, and Disconnected if the connection is dropped.
    """

    def wait(seconds: float, wakeup: threading.Event) -> None:
        if timeout is None or seconds <= timeout:
            wakeup.wait(seconds)
        elif not wakeup.wait(timeout):
            raise TimeoutError(f"the answer is delayed by {seconds:g} s, and the timeout is {timeout:g} s")

    status_line = ""
    response_headers: list[tuple[str, str]] = []

    def start_response(status: str, headers: list[tuple[str, str]]) -> None:
        nonlocal status_line, response_headers
        status_line = status
        response_headers = headers

    environ = _build_environ(method, url, headers, body)
    environ[WAIT] = wait
    content = b"".join(app(environ, start_response))
    code, _, reason = status_line.partition(" ")
    return RawResponse(int(code), reason, response_headers, content)


def _build_environ(method: str, url: str, headers: Iterable[tuple[str, str]], body: bytes) -> dict[str, Any]:
    parts = urlsplit(url)
    environ: dict[str, Any] = {
        "REQUEST_METHOD": method,
        "REQUEST_URI": parts.path or "/",
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote(parts.path, "latin-1"),
        "QUERY_STRING": parts.query,
        "SERVER_NAME": parts.hostname or "localhost",
        "SERVER_PORT": str(parts.port or (443 if parts.scheme == "https" else 80)),
        "SERVER_PROTOCOL": "HTTP/1.1",
        "HTTP_HOST": parts.netloc.rpartition("@")[2] or "localhost",
        "wsgi.url_scheme": parts.scheme or "http",
        "wsgi.input": BytesIO(body),
        "wsgi.errors": sys.stderr,
    }
    for name, value in headers:
        key = environ_key(name)
        if key not in ("CONTENT_LENGTH", "HTTP_TRANSFER_ENCODING"):
            environ[key] = value
    if body:
        environ["CONTENT_LENGTH"] = str(len(body))
    return environ
