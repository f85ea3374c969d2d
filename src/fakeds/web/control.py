"""The control API at /_fakeds: the same controls as in Python, over HTTP."""

from collections.abc import Callable, Collection
from typing import Any

from fakeds._support.errors import LoadError, OptionError
from fakeds._support.hints import did_you_mean, shorten
from fakeds._support.text import decode
from fakeds.crest.responses import json_response
from fakeds.directory.ldif.sources import Text
from fakeds.directory.model.times import format_iso
from fakeds.http.errors import HttpError, bad_request, not_emulated
from fakeds.http.jsontext import parse_json
from fakeds.http.messages import Request, Response, segments_of
from fakeds.runtime.instance import Instance, Snapshot
from fakeds.web.guard import TOKEN_COOKIE, Guard

Handler = Callable[..., Response]
MOST_SNAPSHOTS = 1000

_OK = {"status": "ok"}
_FAULT_KEYS = {
    "fail": ("status", "message", "headers"),
    "delay": ("seconds",),
    "disconnect": (),
    "conflict": (),
}
_UNITS = ("weeks", "days", "hours", "minutes", "seconds", "milliseconds")


def _settings(request: Request) -> dict[str, Any]:
    content = parse_json(request.body) if request.body.strip() else {}
    if not isinstance(content, dict):
        raise bad_request("the body must be a JSON object")
    return content


def _only(given: Collection[str], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            raise bad_request(f"{shorten(key)!r} is not one of {', '.join(known)}{did_you_mean(key, known)}")


def _number(request: Request, name: str) -> int | None:
    text = request.parameter(name)
    if text is not None and not (text.isascii() and text.isdigit() and len(text) < 19):
        raise bad_request(f"{name} must be a whole number")
    return None if text is None else int(text)


class Control:
    def __init__(self, instance: Instance) -> None:
        self._instance, self.guard = instance, Guard(instance.options.cors)
        self._snapshots: dict[str, Snapshot] = {}
        self._unnamed = 0
        # A * stands for one element of the path, which the handler is given.
        self.routes: dict[str, dict[str, Handler]] = {
            "health": {"GET": self._health},
            "reset": {"POST": self._reset},
            "ldif": {"GET": self._export, "POST": self._load},
            "openapi.json": {"GET": self._openapi},
            "requests": {"GET": self._requests, "DELETE": self._clear_requests},
            "faults": {"GET": self._faults, "POST": self._add_fault, "DELETE": self._clear_faults},
            "faults/*": {"DELETE": self._remove_fault},
            "snapshots": {"GET": self._list_snapshots, "POST": self._take_snapshot},
            "snapshots/*": {"DELETE": self._drop_snapshot},
            "snapshots/*/restore": {"POST": self._restore},
            "clock": {"GET": self._clock, "POST": self._move_clock},
        }

    def handle(self, request: Request) -> Response:
        self.guard.check(request, needs_token=request.path.removesuffix("/") != "/_fakeds/health")
        try:
            response = self._dispatch(request, segments_of(request.path)[1:])
        except (OptionError, LoadError) as error:
            raise bad_request(str(error)) from None
        response.headers += [("Cache-Control", "no-store"), ("X-Content-Type-Options", "nosniff")]
        if self.guard.token is not None and request.parameter("token") == self.guard.token:
            # The console's address has the token; its other files and calls need it too.
            cookie = f"{TOKEN_COOKIE}={self.guard.token}; Path=/_fakeds; HttpOnly; SameSite=Strict"
            response.headers.append(("Set-Cookie", cookie))
        return response

    def _dispatch(self, request: Request, segments: list[str]) -> Response:
        if segments[:1] in ([], ["console"]):
            from fakeds.web.console import handle

            return handle(self._instance, request, segments[1:])
        methods = self.routes.get("/".join("*" if n == 1 else each for n, each in enumerate(segments)))
        if methods is None:
            raise HttpError(
                404, f"the control API has no {shorten(request.path)}{did_you_mean(segments[0], self.routes)}"
            )
        handler = methods.get("GET" if request.method == "HEAD" else request.method)
        if handler is None:
            allowed = ", ".join(methods)
            raise HttpError(405, f"{shorten(request.path)} takes {allowed}", headers=[("Allow", allowed)])
        return handler(request, *segments[1:2])

    def _health(self, request: Request) -> Response:
        instance = self._instance
        return json_response(200, {**_OK, "entries": instance.count(), "dialects": instance.options.dialect})

    def _reset(self, request: Request) -> Response:
        self._instance.reset()
        return json_response(200, _OK)

    def _export(self, request: Request) -> Response:
        text = (
            self._instance.changes()
            if request.parameter("changes") in ("", "true")
            else self._instance.to_ldif()
        )
        return Response(200, text.encode(), [("Content-Type", "text/plain; charset=UTF-8")])

    def _load(self, request: Request) -> Response:
        # A client must not be able to read the server's files, whatever the option says.
        notices = self._instance.load([Text(decode(request.body, "body"), "body")], allow_file_urls=False)
        return json_response(
            200, {**_OK, "entries": self._instance.count(), "warnings": list(map(str, notices))}
        )

    def _openapi(self, request: Request) -> Response:
        with self._instance.lock:
            for dialect in self._instance.dialects:
                if description := dialect.describe(request):
                    return json_response(200, description)
        raise not_emulated("OpenAPI for these dialects; it describes the mapping of ds, opendj or opendj3")

    def _requests(self, request: Request) -> Response:
        _only(
            [name for name, _ in request.parameters],
            ("method", "path", "status", "user", "after", "format", "token"),
        )
        found = self._instance.journal.filter(
            method=request.parameter("method"),
            path=request.parameter("path"),
            status=_number(request, "status"),
            user=request.parameter("user"),
        )
        after = _number(request, "after") or 0
        found = [each for each in found if each.id > after]
        form = request.parameter("format") or "json"
        _only([form], ("json", "har"))
        if form == "har":
            from fakeds.web.har import document, entry

            return json_response(200, document(map(entry, found)))
        return json_response(200, {"requests": [each._shown() for each in found]})

    def _clear_requests(self, request: Request) -> Response:
        self._instance.journal.clear()
        return json_response(200, _OK)

    def _faults(self, request: Request) -> Response:
        return json_response(200, {"faults": [each._shown() for each in self._instance.faults]})

    def _add_fault(self, request: Request) -> Response:
        settings = _settings(request)
        kind = settings.pop(
            "type", "fail" if "status" in settings else "delay" if "seconds" in settings else None
        )
        if not isinstance(kind, str) or kind not in _FAULT_KEYS:
            raise bad_request(f'"type" must be one of {", ".join(_FAULT_KEYS)}')
        _only(settings, ("type", "method", "path", "times", *_FAULT_KEYS[kind]))
        defaults = {"times": 1} if kind == "conflict" else {}
        return json_response(201, self._instance.faults.add(kind, **defaults | settings)._shown())

    def _clear_faults(self, request: Request) -> Response:
        self._instance.faults.clear()
        return json_response(200, _OK)

    def _remove_fault(self, request: Request, number: str) -> Response:
        if not any(
            str(each._id) == number and self._instance.faults.remove(each._id)
            for each in self._instance.faults
        ):
            raise HttpError(404, f"there is no fault {shorten(number)}; it may have been used up")
        return json_response(200, _OK)

    def _list_snapshots(self, request: Request) -> Response:
        return json_response(200, {"snapshots": [{"id": name} for name in list(self._snapshots)]})

    def _take_snapshot(self, request: Request) -> Response:
        settings = _settings(request)
        _only(settings, ("id",))
        with self._instance.lock:
            name = settings.get("id")
            while "id" not in settings and (name is None or name in self._snapshots):
                self._unnamed += 1
                name = str(self._unnamed)
            if not (isinstance(name, str) and 0 < len(name) <= 200):
                raise bad_request('"id" must be a string of 1 to 200 characters')
            if name not in self._snapshots and len(self._snapshots) >= MOST_SNAPSHOTS:
                raise HttpError(409, f"there are {MOST_SNAPSHOTS} snapshots already; delete some")
            self._snapshots[name] = self._instance.snapshot()
        return json_response(201, {"id": name})

    def _snapshot(self, name: str) -> Snapshot:
        if name not in self._snapshots:
            raise HttpError(404, f"there is no snapshot {shorten(name)!r}")
        return self._snapshots[name]

    def _restore(self, request: Request, name: str) -> Response:
        with self._instance.lock:
            self._instance.restore(self._snapshot(name))
        return json_response(200, _OK)

    def _drop_snapshot(self, request: Request, name: str) -> Response:
        with self._instance.lock:
            self._snapshot(name)
            del self._snapshots[name]
        return json_response(200, _OK)

    def _clock(self, request: Request) -> Response:
        return json_response(200, {"now": format_iso(self._instance.clock.now())})

    def _move_clock(self, request: Request) -> Response:
        settings, clock = _settings(request), self._instance.clock
        _only(settings, ("set", "advance"))
        if len(settings) != 1:
            raise bad_request('send either {"set": "2030-01-31T09:00:00Z"} or {"advance": {"days": 31}}')
        if "set" in settings:
            clock.set(settings["set"])
        elif isinstance(settings["advance"], dict):
            _only(settings["advance"], _UNITS)
            clock.advance(**settings["advance"])
        else:
            clock.advance(settings["advance"])
        return self._clock(request)
