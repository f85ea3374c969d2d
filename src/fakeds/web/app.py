"""The way of a request: limits, CORS, the control API or faults and a dialect, then the journal."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from fakeds._support.errors import LoadError, MissingExtraError
from fakeds._support.hints import shorten
from fakeds._support.limits import MAX_BODY, MAX_HEAD
from fakeds.crest.responses import error_response
from fakeds.dialects.base import Dialect, is_below
from fakeds.dialects.common.failures import http_error
from fakeds.directory.model.errors import DirectoryError, ParseError
from fakeds.http.errors import HttpError, bad_request, phrase
from fakeds.http.http1 import declared_length
from fakeds.http.messages import Request, Response
from fakeds.net import WAIT, Disconnected
from fakeds.runtime.instance import Instance
from fakeds.web import cors
from fakeds.web.journal import Exchange

if TYPE_CHECKING:
    from fakeds.web.control import Control

_WRITES = ("PUT", "PATCH", "POST", "DELETE")


def _receive(request: Request, environ: dict[str, Any]) -> None:
    url = len(request.path) + len(request.query)
    if url > MAX_HEAD:
        raise HttpError(414, f"the URL is longer than {MAX_HEAD // 1024} KB")
    if url + sum([len(value) for key, value in environ.items() if key[:5] == "HTTP_"]) > MAX_HEAD:
        raise HttpError(431, f"the request line and headers are longer than {MAX_HEAD // 1024} KB")
    length = declared_length(environ)
    if not length and environ.get("wsgi.input_terminated") and "HTTP_TRANSFER_ENCODING" in environ:
        request.body = environ["wsgi.input"].read(MAX_BODY + 1)
    elif 0 < length <= MAX_BODY:
        request.body = environ["wsgi.input"].read(length)
        if len(request.body) < length:
            raise bad_request("the body is shorter than its stated length")
    if max(length, len(request.body)) > MAX_BODY:
        request.body = b""
        raise HttpError(413, f"the body is larger than {MAX_BODY // 1024**2} MB")


def _as_refusal(error: Exception) -> HttpError | None:
    if isinstance(error, HttpError):
        return error
    if isinstance(error, DirectoryError):
        return http_error(error)
    if isinstance(error, ParseError):
        return bad_request(str(error))
    if isinstance(error, MissingExtraError):
        return HttpError(501, str(error))
    return (
        HttpError(503, f"the mapping cannot be read again: {error}") if isinstance(error, LoadError) else None
    )


class App:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._control: Control | None = None

    @property
    def control(self) -> "Control":
        with self._instance.lock:
            if self._control is None:
                from fakeds.web.control import Control

                self._control = Control(self._instance)
            return self._control

    def __call__(self, environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        instance, request = self._instance, Request(environ)
        arrival, began = instance.clock.now(), time.perf_counter()
        is_control = is_below(request.path, "/_fakeds")
        dialect = None if is_control else instance.dialect_for(request.path)
        response, has_crashed = Response(0), False
        try:
            response = self._answer(request, environ, is_control, dialect)
        except (Disconnected, TimeoutError):
            raise
        except Exception as error:
            refusal = _as_refusal(error)
            if refusal is None:
                refusal, has_crashed = self._crashed(request, error), True
            request.notes.insert(0, refusal.why)
            with instance.lock:
                response = (
                    dialect.refuse(request, refusal) if dialect else error_response(refusal, escape=False)
                )
        finally:
            if response.status:
                self._finish(request, response)
            if has_crashed or not is_control:
                duration = time.perf_counter() - began
                instance.journal._record(Exchange(request, response, instance.censor, arrival, duration))
        start_response(f"{response.status} {phrase(response.status)}", list(response.headers))
        return [b"" if request.method == "HEAD" else response.body]

    def _answer(
        self, request: Request, environ: dict[str, Any], is_control: bool, dialect: Dialect | None
    ) -> Response:
        _receive(request, environ)
        if cors.is_preflight(request):
            if not cors.is_allowed(environ["HTTP_ORIGIN"], self._instance.options.cors):
                raise HttpError(403, cors.refusal(environ["HTTP_ORIGIN"]))
            return cors.preflight(request)
        if is_control:
            return self.control.handle(request)
        if self._instance.faults:
            self._inject(request)
        if dialect is None:
            return self._nothing_here(request)
        with self._instance.lock:
            if self._instance.faults and request.real_method in _WRITES:
                self._interfere(request, dialect)
            self._instance.directory.cache.trim()
            return dialect.handle(request)

    def _nothing_here(self, request: Request) -> Response:
        if request.path == "/" and "text/html" in (request.header("Accept") or ""):
            return Response(302, headers=[("Location", request.base_url + "/_fakeds/")])
        with self._instance.lock:
            served = (
                f"{each.name} serves {each.example().path.partition('?')[0]}"
                for each in self._instance.dialects
            )
            request.notes.append(f"no chosen dialect serves {shorten(request.path)} ({', '.join(served)})")
        return Response(404)

    def _inject(self, request: Request) -> None:
        faults = self._instance.faults
        if delay := faults.take(request, "delay"):
            request.notes.append(f"delayed by {delay._seconds:g} s, as delay() asked")
            request.environ.get(WAIT, time.sleep)(delay._seconds)
        fault = faults.take(request, "fail", "disconnect")
        if fault is None:
            return
        # A fault strikes before the login, so the journal gets the name that was offered.
        request.user = (
            request.basic_credentials() or [request.header("X-OpenIDM-Username") or request.acting_as]
        )[0]
        if fault._kind == "disconnect":
            request.notes.append("the connection is dropped, as disconnect() asked")
            raise Disconnected("fakeds dropped the connection, as disconnect() asked")
        why = f"an injected fault: fail({fault._status}) asked for it"
        raise HttpError(fault._status, fault._message or phrase(fault._status), why, headers=fault._headers)

    def _interfere(self, request: Request, dialect: Dialect) -> None:
        if fault := self._instance.faults.find(request, "conflict"):
            # A request that names nothing to change is left for the dialect to answer.
            with suppress(HttpError, DirectoryError, ParseError):
                if changed := dialect.interfere(request):
                    self._instance.faults.spend(fault)
                    request.notes.append(f"another writer changed {changed} first, as conflict() asked")

    def _crashed(self, request: Request, error: Exception) -> HttpError:
        import logging
        import traceback

        crash = "".join(traceback.format_exception(error))
        self._instance.crashes.append(f"{request.method} {shorten(request.path)}\n{crash}")
        logging.getLogger("fakeds").error("fakeds crashed on %s", self._instance.crashes[-1])
        message = "fakeds failed on this request; its log has the details"
        return HttpError(500, message, f"a fault in fakeds itself: {type(error).__name__}")

    def _finish(self, request: Request, response: Response) -> None:
        if response.status not in (204, 304):
            response.headers.append(("Content-Length", str(len(response.body))))
        origin = request.environ.get("HTTP_ORIGIN")
        if origin is None:
            return
        if cors.is_allowed(origin, self._instance.options.cors):
            response.headers += cors.headers_for(origin)
        elif origin != request.base_url and not cors.is_preflight(request):
            request.notes.append(f"a browser will hide this answer: {cors.refusal(origin)}")
