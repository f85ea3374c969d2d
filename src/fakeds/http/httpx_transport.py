"""One transport for both `httpx.Client` and `httpx.AsyncClient`."""

import anyio.to_thread
import httpx

from fakeds.http.in_process import call
from fakeds.http.messages import App
from fakeds.net.errors import Disconnected


class Transport(httpx.BaseTransport, httpx.AsyncBaseTransport):
    """Sends every request to a WSGI app, with no socket."""

    def __init__(self, app: App) -> None:
        self._app = app

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        headers = [(name.decode("latin-1"), value.decode("latin-1")) for name, value in request.headers.raw]
        timeout = request.extensions.get("timeout", {}).get("read")
        try:
            response = call(self._app, request.method, str(request.url), headers, request.read(), timeout)
        except Disconnected as error:
            raise httpx.RemoteProtocolError(str(error), request=request) from None
        except TimeoutError as error:
            raise httpx.ReadTimeout(str(error), request=request) from None
        return httpx.Response(
            response.status, headers=response.headers, stream=httpx.ByteStream(response.body)
        )

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        await request.aread()
        # In a thread, so that a delay leaves the event loop free and can be cancelled.
        return await anyio.to_thread.run_sync(self.handle_request, request, abandon_on_cancel=True)
