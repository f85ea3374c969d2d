"""A transport adapter for the `requests` library."""

import http.client
from io import BytesIO
from types import SimpleNamespace
from typing import Any

import requests
import urllib3

from fakeds.http.in_process import call
from fakeds.http.messages import App
from fakeds.net.errors import Disconnected


def _body_bytes(body: Any) -> bytes:
    """Return a request's body, which may be text, bytes, a file or an iterable of pieces."""
    if hasattr(body, "read"):
        body = body.read()
    if body is None:
        return b""
    if isinstance(body, str):
        return body.encode()
    if isinstance(body, bytes | bytearray):
        return bytes(body)
    return b"".join(map(_body_bytes, body))


def _header_text(value: str | bytes) -> str:
    return value if isinstance(value, str) else value.decode("latin-1")


def _read_timeout(timeout: Any) -> float | None:
    """Return the seconds to wait for a response, from any form of timeout that `requests` takes."""
    seconds = timeout[1] if isinstance(timeout, tuple) else getattr(timeout, "read_timeout", timeout)
    return seconds if isinstance(seconds, int | float) else None


class Adapter(requests.adapters.HTTPAdapter):
    """Sends every request to a WSGI app, with no socket. Its `max_retries` applies as usual."""

    def __init__(self, app: App, max_retries: Any = 0) -> None:
        super().__init__(max_retries=max_retries)
        self._app = app

    def _attempt(self, request: requests.PreparedRequest, body: bytes, timeout: Any) -> urllib3.HTTPResponse:
        """Send the request once, and raise what urllib3 would."""
        headers = [(_header_text(name), _header_text(value)) for name, value in request.headers.items()]
        try:
            response = call(
                self._app, request.method or "GET", request.url or "", headers, body, _read_timeout(timeout)
            )
        except Disconnected as error:
            raise urllib3.exceptions.ProtocolError("Connection aborted.", error) from None
        except TimeoutError as error:
            raise urllib3.exceptions.ReadTimeoutError(None, request.url, str(error)) from None  # type: ignore[arg-type]
        # requests takes cookies from the http.client response that urllib3 wraps.
        message = http.client.HTTPMessage()
        for name, value in response.headers:
            message[name] = value
        original: Any = SimpleNamespace(msg=message, isclosed=lambda: True, close=lambda: None)
        return urllib3.HTTPResponse(
            BytesIO(response.body),
            urllib3.HTTPHeaderDict(response.headers),
            response.status,
            version=11,
            reason=response.reason,
            preload_content=False,
            original_response=original,
            request_method=request.method,
        )

    def _send_with_retries(self, request: requests.PreparedRequest, timeout: Any) -> urllib3.HTTPResponse:
        method = request.method or "GET"
        body = _body_bytes(request.body)
        retries = self.max_retries
        while True:
            try:
                raw = self._attempt(request, body, timeout)
            except urllib3.exceptions.HTTPError as error:
                retries = retries.increment(method, request.url, error=error)
                retries.sleep()
                continue
            if not retries.is_retry(method, raw.status, "Retry-After" in raw.headers):
                return raw
            try:
                retries = retries.increment(method, request.url, response=raw)
            except urllib3.exceptions.MaxRetryError as error:
                if retries.raise_on_status:
                    raise requests.exceptions.RetryError(error, request=request) from None
                return raw
            retries.sleep(raw)

    def send(self, request: requests.PreparedRequest, *args: Any, **kwargs: Any) -> requests.Response:
        try:
            return self.build_response(request, self._send_with_retries(request, kwargs.get("timeout")))
        except urllib3.exceptions.ReadTimeoutError as error:
            raise requests.ReadTimeout(error, request=request) from None
        except urllib3.exceptions.HTTPError as error:
            raise requests.ConnectionError(error, request=request) from None
