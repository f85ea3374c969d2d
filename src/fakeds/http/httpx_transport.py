"""One transport for both `httpx.Client` and `httpx.AsyncClient`.

Requests and responses pass through h11, as they do in httpx's own transport.
"""

import inspect
from typing import Any

import anyio.to_thread
import h11
import httpx

from fakeds.http.in_process import SharedByCopies, exchange
from fakeds.http.messages import App
from fakeds.net.errors import Disconnected

# anyio 4.1 renamed this argument.
_HAS_NEW_NAME = "abandon_on_cancel" in inspect.signature(anyio.to_thread.run_sync).parameters
_ABANDON_ON_CANCEL: dict[str, Any] = {"abandon_on_cancel" if _HAS_NEW_NAME else "cancellable": True}


def _encode(connection: h11.Connection, request: httpx.Request) -> bytes:
    try:
        head = h11.Request(method=request.method, target=request.url.raw_path, headers=request.headers.raw)
        encoded_head = connection.send(head)
    except h11.LocalProtocolError as error:
        raise httpx.LocalProtocolError(str(error), request=request) from None
    body = request.read()
    encoded_body = connection.send(h11.Data(data=body)) if body else b""
    return b"".join(filter(None, [encoded_head, encoded_body, connection.send(h11.EndOfMessage())]))


def _decode(connection: h11.Connection, data: bytes) -> httpx.Response:
    connection.receive_data(data)
    head = connection.next_event()
    assert isinstance(head, h11.Response)
    pieces = []
    while isinstance(event := connection.next_event(), h11.Data):
        pieces.append(event.data)
    return httpx.Response(
        head.status_code,
        headers=head.headers.raw_items(),
        stream=httpx.ByteStream(b"".join(pieces)),
        extensions={"http_version": b"HTTP/1.1", "reason_phrase": head.reason},
    )


class Transport(httpx.BaseTransport, httpx.AsyncBaseTransport):
    """Sends every request to a WSGI app, with no socket."""

    def __init__(self, app: App) -> None:
        self._app = SharedByCopies(app)

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        connection = h11.Connection(h11.CLIENT)
        timeout = request.extensions.get("timeout", {}).get("read")
        sent = _encode(connection, request)
        try:
            return _decode(connection, exchange(self._app.app, str(request.url), sent, timeout))
        except (Disconnected, h11.RemoteProtocolError) as error:
            raise httpx.RemoteProtocolError(str(error), request=request) from None
        except TimeoutError as error:
            raise httpx.ReadTimeout(str(error), request=request) from None

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        await request.aread()
        # In a thread, so that a delay leaves the event loop free and can be cancelled.
        return await anyio.to_thread.run_sync(self.handle_request, request, **_ABANDON_ON_CANCEL)
