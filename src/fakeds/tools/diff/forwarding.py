"""A WSGI app that passes every request on to a real server."""

import time
from collections.abc import Callable, Iterable
from datetime import datetime, timezone
from typing import Any

from werkzeug.wsgi import get_input_stream

from fakeds.http.errors import phrase
from fakeds.http.messages import Request, Response
from fakeds.runtime.redaction import Censor
from fakeds.tools.diff.messages import Sent
from fakeds.tools.diff.server import Server, end_to_end
from fakeds.web.journal import Exchange


class Forwarder:
    def __init__(self, server: Server, censor: Censor, listener: Callable[[Exchange], None]) -> None:
        self._server, self._censor, self._listener = server, censor, listener

    def __call__(self, environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        request = Request(environ, get_input_stream(environ).read())
        request.user = request.header("X-OpenIDM-Username") or (request.basic_credentials() or [None])[0]
        target = f"{request.path}?{request.query}" if request.query else request.path
        arrival, began = datetime.now(timezone.utc), time.perf_counter()
        reply = self._server.ask(Sent(request.method, target, request.headers, request.body))
        response = Response(reply.status, reply.body or b"", end_to_end(reply.headers))
        if reply.status not in (204, 304) and request.method != "HEAD":
            response.headers.append(("Content-Length", str(len(response.body))))
        self._listener(Exchange(request, response, self._censor, arrival, time.perf_counter() - began))
        start_response(f"{reply.status} {phrase(reply.status)}", list(response.headers))
        return [response.body]
