"""One HTTP/1.1 exchange, from the bytes of a request to those of its response.

The listener and the in-process transports both go through it, so that they cannot differ.
"""

import sys
import time
from collections.abc import Callable, Iterable
from functools import lru_cache
from io import BufferedIOBase
from typing import Any, NamedTuple

from fakeds.http.errors import HttpError, phrase
from fakeds.http.http1 import read_body
from fakeds.http.jsontext import dump_json
from fakeds.http.messages import App

# Written out, since strftime follows the locale.
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Outcome(NamedTuple):
    """A whole response, and what becomes of its connection."""

    data: bytes
    stays_open: bool
    has_unread_input: bool


def server_environ(scheme: str, host: str, port: int) -> dict[str, Any]:
    """Return the part of a WSGI environment that is the same for every request."""
    return {
        "SCRIPT_NAME": "",
        "SERVER_NAME": host,
        "SERVER_PORT": str(port),
        "wsgi.version": (1, 0),
        "wsgi.url_scheme": scheme,
        "wsgi.errors": sys.stderr,
        "wsgi.multithread": True,
        "wsgi.multiprocess": False,
        "wsgi.run_once": False,
    }


@lru_cache(maxsize=1)
def _http_date(seconds: int) -> str:
    now = time.gmtime(seconds)
    return time.strftime(f"{_DAYS[now.tm_wday]}, %d {_MONTHS[now.tm_mon - 1]} %Y %H:%M:%S GMT", now)


def _format_head(status: str, headers: Iterable[tuple[str, str]]) -> bytes:
    head = "\r\n".join([f"HTTP/1.1 {status}", *map(": ".join, headers)])
    # RFC 9110, 6.6.1. It is the real time, since clients judge cookies and caches by it.
    if "\ndate:" not in head.lower():
        head += f"\r\nDate: {_http_date(int(time.time()))}"
    return f"{head}\r\n\r\n".encode("latin-1")


def protocol_error(error: HttpError) -> Outcome:
    """Return the response to a request that is not HTTP/1.1, and so never reaches the app."""
    reason = phrase(error.status)
    body = dump_json({"code": error.status, "reason": reason, "message": error.message})
    headers = [
        ("Content-Type", "application/json; charset=UTF-8"),
        ("Content-Length", str(len(body))),
        ("Connection", "close"),
    ]
    return Outcome(_format_head(f"{error.status} {reason}", headers) + body, False, True)


def _wants_keep_alive(environ: dict[str, Any]) -> bool:
    options = environ.get("HTTP_CONNECTION", "").lower()
    if environ["SERVER_PROTOCOL"] == "HTTP/1.0":
        return "keep-alive" in options
    return "close" not in options


def respond(
    app: App, environ: dict[str, Any], stream: BufferedIOBase, send: Callable[[bytes], object]
) -> Outcome:
    """Read the body of a request whose head is in `environ`, and call the app.

    `send` takes an interim response. Raises HttpError if the body is not framed as HTTP/1.1.
    """
    has_read_body = read_body(stream, environ, send)
    stays_open = has_read_body and _wants_keep_alive(environ)
    head = b""

    def start_response(status: str, headers: list[tuple[str, str]], error: object = None) -> None:
        nonlocal head
        if not stays_open:
            headers = [*headers, ("Connection", "close")]
        elif environ["SERVER_PROTOCOL"] == "HTTP/1.0":
            headers = [*headers, ("Connection", "keep-alive")]
        head = _format_head(status, headers)

    body = b"".join(app(environ, start_response))
    return Outcome(head + body, stays_open, not has_read_body)
