"""Calling a WSGI app with no socket."""

import threading
from collections.abc import Callable, Iterable
from io import BytesIO
from typing import Any, NamedTuple, NoReturn
from urllib.parse import SplitResult, unquote, urlsplit

from fakeds.http.credentials import basic_header
from fakeds.http.errors import HttpError
from fakeds.http.http1 import add_header, read_head
from fakeds.http.messages import ACTING_AS, WAIT, App
from fakeds.http.wire import protocol_error, respond, server_environ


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


class SharedByCopies:
    """Holds an app, so that a deep copy of a client calls the same one, as it would the same server."""

    def __init__(self, app: App) -> None:
        self.app = app

    def __deepcopy__(self, memo: object) -> "SharedByCopies":
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("an in-process transport cannot be pickled; serve the FakeDS, and use its url")


def _base_environ(url: SplitResult, timeout: float | None) -> dict[str, Any]:
    """Return the environment of a local client's request, before its line and headers are added."""

    def wait(seconds: float, wakeup: threading.Event) -> None:
        if timeout is None or seconds <= timeout:
            wakeup.wait(seconds)
        elif not wakeup.wait(timeout):
            raise TimeoutError(f"the answer is delayed by {seconds:g} s, and the timeout is {timeout:g} s")

    port = url.port or (443 if url.scheme == "https" else 80)
    environ = server_environ(url.scheme or "http", url.hostname or "localhost", port)
    environ["REMOTE_ADDR"] = "127.0.0.1"
    environ[WAIT] = wait
    return environ


def exchange(app: App, url: str, request: bytes, timeout: float | None) -> bytes:
    """Return the bytes that a listener at `url` would send for the bytes of a request.

    Raises TimeoutError if a delay outlasts the timeout, and Disconnected if the connection is dropped.
    """
    environ = _base_environ(urlsplit(url), timeout)
    stream = BytesIO(request)
    try:
        read_head(stream, environ)
        return respond(app, environ, stream, lambda interim: None).data
    except HttpError as error:
        return protocol_error(error).data


def call(app: App, method: str, url: str, headers: Iterable[tuple[str, str]], body: bytes) -> RawResponse:
    """Send one request to an app, and return its response. Raises Disconnected if it is dropped."""
    status_line = ""
    response_headers: list[tuple[str, str]] = []

    def start_response(status: str, headers: list[tuple[str, str]]) -> None:
        nonlocal status_line, response_headers
        status_line = status
        response_headers = headers

    content = b"".join(app(_build_environ(method, url, headers, body), start_response))
    code, _, reason = status_line.partition(" ")
    return RawResponse(int(code), reason, response_headers, content)


def _build_environ(method: str, url: str, headers: Iterable[tuple[str, str]], body: bytes) -> dict[str, Any]:
    parts = urlsplit(url)
    environ = _base_environ(parts, None)
    environ["REQUEST_METHOD"] = method
    environ["REQUEST_URI"] = parts.path or "/"
    environ["PATH_INFO"] = unquote(parts.path or "/", "latin-1")
    environ["QUERY_STRING"] = parts.query
    environ["SERVER_PROTOCOL"] = "HTTP/1.1"
    environ["wsgi.input"] = BytesIO(body)
    for name, value in headers:
        if name.lower() not in ("content-length", "transfer-encoding"):
            add_header(environ, name, value)
    environ.setdefault("HTTP_HOST", parts.netloc.rpartition("@")[2] or "localhost")
    if body:
        environ["CONTENT_LENGTH"] = str(len(body))
    return environ
