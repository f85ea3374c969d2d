"""A transport adapter for the `requests` library.

Only the socket is replaced, so headers, bodies, timeouts and retries are urllib3's own, in any version.
"""

from collections.abc import Callable
from functools import partial
from io import BufferedReader, BytesIO, RawIOBase
from typing import Any, cast
from urllib.parse import urlsplit

import requests
import urllib3
from urllib3 import exceptions

from fakeds.http.in_process import SharedByCopies, exchange
from fakeds.http.messages import App


class _Incoming(RawIOBase):
    """The bytes of a response, which are fetched at the first read, since a socket fails only then."""

    def __init__(self, fetch: Callable[[], bytes]) -> None:
        self._fetch = fetch
        self._fetched: BytesIO | None = None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._fetched is None:
            self._fetched = BytesIO(self._fetch())
        return self._fetched.readinto(buffer)


class _Socket:
    """Collects one request, and serves it when the client starts to read."""

    def __init__(self, app: App, url: str) -> None:
        self._app = app
        self._url = url
        self._sent = bytearray()
        self._timeout: float | None = None

    def settimeout(self, timeout: float | None) -> None:
        self._timeout = timeout

    def sendall(self, data: bytes) -> None:
        self._sent += data

    def makefile(self, mode: str) -> BufferedReader:
        fetch = partial(exchange, self._app, self._url, bytes(self._sent), self._timeout)
        return BufferedReader(_Incoming(fetch))

    def close(self) -> None:
        pass


class _Connection(urllib3.connection.HTTPConnection):
    """A connection that serves each request through a new `_Socket`."""

    def __init__(self, *arguments: Any, app: App, url: str, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._app = app
        self._url = url
        # The Host header leaves this port out.
        self.default_port = 443 if url.lower().startswith("https:") else 80  # type: ignore[misc]

    def connect(self) -> None:
        self.sock = cast(Any, _Socket(self._app, self._url))

    def getresponse(self) -> Any:
        try:
            return super().getresponse()
        finally:
            self.sock = None


class _Pool(urllib3.HTTPConnectionPool):
    ConnectionCls = cast(Any, _Connection)


def _as_timeout(timeout: Any) -> urllib3.Timeout:
    """Return any form of timeout that `requests` takes as urllib3's. Raises ValueError for others."""
    if isinstance(timeout, urllib3.Timeout):
        return timeout
    connect, read = timeout if isinstance(timeout, tuple) else (timeout, timeout)
    return urllib3.Timeout(connect=connect, read=read)


def _as_requests_error(error: Exception) -> type[requests.RequestException]:
    if isinstance(error, exceptions.ReadTimeoutError):
        return requests.ReadTimeout
    if isinstance(error, exceptions.InvalidHeader):
        return requests.exceptions.InvalidHeader
    if isinstance(error, exceptions.MaxRetryError) and isinstance(error.reason, exceptions.ResponseError):
        return requests.exceptions.RetryError
    return requests.ConnectionError


class Adapter(requests.adapters.HTTPAdapter):
    """Sends every request to a WSGI app, with no socket and no proxy. Its `max_retries` applies as usual."""

    # A copy of an adapter has only these attributes.
    __attrs__ = [*requests.adapters.HTTPAdapter.__attrs__, "_app"]  # noqa: RUF012

    def __init__(self, app: App, max_retries: Any = 0) -> None:
        super().__init__(max_retries=max_retries)
        self._app = SharedByCopies(app)

    # HTTPAdapter's own `send` is not called, since libraries that mock other hosts replace it.
    def send(
        self, request: requests.PreparedRequest, stream: bool = False, timeout: Any = None, *_: Any, **__: Any
    ) -> requests.Response:
        url = request.url or ""
        parts = urlsplit(url)
        port = parts.port or (443 if parts.scheme == "https" else 80)
        pool = _Pool(parts.hostname or "localhost", port, app=self._app.app, url=url)
        try:
            raw = pool.urlopen(
                request.method or "GET",
                request.path_url,
                body=cast(Any, request.body),
                headers=cast(Any, request.headers),
                retries=self.max_retries,
                timeout=_as_timeout(timeout),
                chunked=request.body is not None and "Content-Length" not in request.headers,
                redirect=False,
                assert_same_host=False,
                preload_content=False,
                decode_content=False,
            )
        except exceptions.HTTPError as error:
            raise _as_requests_error(error)(error, request=request) from None
        return self.build_response(request, raw)
