"""Calling a WSGI app with no socket."""

import base64
import sys
import time
from collections.abc import Callable, Iterable
from io import BytesIO
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import unquote, urlsplit

from fakeds.http.messages import ACTING_AS, environ_key
from fakeds.net import WAIT

if TYPE_CHECKING:
    from fakeds.http.server import App


class Answer(NamedTuple):
    status: int
    reason: str
    headers: list[tuple[str, str]]
    body: bytes


def acting_as(app: "App", user: str | None, password: str | None) -> "App":
    """The app with a login added to every request: by Basic if there is a password."""
    if user is None:
        return app
    key, value = ACTING_AS, user
    if password is not None:
        key, value = "HTTP_AUTHORIZATION", "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()

    def logged_in(environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        environ.setdefault(key, value)
        return app(environ, start_response)

    return logged_in


def call(
    app: "App",
    method: str,
    url: str,
    headers: Iterable[tuple[str, str]],
    body: bytes,
    timeout: float | None = None,
) -> Answer:
    """Raises TimeoutError if a delay outlasts the timeout, and Disconnected."""

    def wait(seconds: float) -> None:
        time.sleep(seconds if timeout is None else min(seconds, timeout))
        if timeout is not None and seconds > timeout:
            raise TimeoutError(f"the answer is delayed by {seconds:g} s, and the timeout is {timeout:g} s")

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
        WAIT: wait,
    }
    for name, value in headers:
        if (key := environ_key(name)) not in ("CONTENT_LENGTH", "HTTP_TRANSFER_ENCODING"):
            environ[key] = value
    if body:
        environ["CONTENT_LENGTH"] = str(len(body))
    started: list[Any] = []
    content = b"".join(app(environ, lambda status, headers: started.extend((status, headers))))
    code, _, reason = started[0].partition(" ")
    return Answer(int(code), reason, started[1], content)
