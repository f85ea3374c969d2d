"""A transport adapter for the `requests` library."""

import http.client
from io import BytesIO
from types import SimpleNamespace
from typing import Any

import requests
import urllib3

from fakeds.http.in_process import call
from fakeds.http.server import App
from fakeds.net import Disconnected


def _bytes(body: Any) -> bytes:
    if hasattr(body, "read"):
        body = body.read()
    if isinstance(body, str | bytes | bytearray | None):
        return body.encode() if isinstance(body, str) else bytes(body or b"")
    return b"".join(map(_bytes, body))


def _text(value: str | bytes) -> str:
    return value if isinstance(value, str) else value.decode("latin-1")


def _read_timeout(timeout: Any) -> float | None:
    seconds = timeout[1] if isinstance(timeout, tuple) else getattr(timeout, "read_timeout", timeout)
    return seconds if isinstance(seconds, int | float) else None


class Adapter(requests.adapters.HTTPAdapter):
    """Its `max_retries` applies, as it does over a socket."""

    def __init__(self, app: App, max_retries: Any = 0) -> None:
        super().__init__(max_retries=max_retries)
        self._app = app

    def _attempt(self, request: requests.PreparedRequest, body: bytes, timeout: Any) -> urllib3.HTTPResponse:
        headers = [(_text(name), _text(value)) for name, value in request.headers.items()]
        try:
            answer = call(
                self._app, request.method or "GET", request.url or "", headers, body, _read_timeout(timeout)
            )
        except Disconnected as error:
            raise urllib3.exceptions.ProtocolError("Connection aborted.", error) from None
        except TimeoutError as error:
            raise urllib3.exceptions.ReadTimeoutError(None, request.url, str(error)) from None  # type: ignore[arg-type]
        # requests takes cookies from the http.client response that urllib3 wraps.
        message = http.client.HTTPMessage()
        for name, value in answer.headers:
            message[name] = value
        original: Any = SimpleNamespace(msg=message, isclosed=lambda: True, close=lambda: None)
        return urllib3.HTTPResponse(
            BytesIO(answer.body),
            urllib3.HTTPHeaderDict(answer.headers),
            answer.status,
            version=11,
            reason=answer.reason,
            preload_content=False,
            original_response=original,
            request_method=request.method,
        )

    def _send(self, request: requests.PreparedRequest, timeout: Any) -> urllib3.HTTPResponse:
        method, body, retries = request.method or "GET", _bytes(request.body), self.max_retries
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
            return self.build_response(request, self._send(request, kwargs.get("timeout")))
        except urllib3.exceptions.ReadTimeoutError as error:
            raise requests.ReadTimeout(error, request=request) from None
        except urllib3.exceptions.HTTPError as error:
            raise requests.ConnectionError(error, request=request) from None
