"""One request, parsed, and the two styles in which it can be answered."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

from fakeds._support.hints import did_you_mean, shorten
from fakeds.crest.patch import parse_patch
from fakeds.crest.requests import Operation, Protocol, json_content, parse_operation
from fakeds.crest.responses import error_response, flatten_fields
from fakeds.dialects.openidm.api.queries import check_query
from fakeds.dialects.openidm.repository.store import Json
from fakeds.dialects.openidm.work import Work
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.jsontext import dump_json
from fakeds.http.messages import Request, Response

PREFIX = "/openidm"
HEADERS = (("Content-Type", "application/json;charset=UTF-8"), ("Cache-Control", "no-cache"))

_PROTOCOL = Protocol(patch_types=("application/json", "application/patch+json"))
_QUERIES = ("_queryid", "_queryfilter", "_queryexpression")
# The parameters that start with an underscore, but are OpenIDM's own.
_OWN = {"create": "_id", "script": "_scriptId"}


def method_of(request: Request) -> str:
    return "GET" if request.real_method == "HEAD" else request.real_method


def intent_of(request: Request) -> str:
    """What a request is for, before it is checked: `read`, `query`, a method, or `_action=NAME`."""
    method, given = method_of(request), {name.lower(): value for name, value in request.parameters}
    if method == "GET":
        return "read" if given.keys().isdisjoint(_QUERIES) else "query"
    return f"_action={given.get('_action', 'create')}" if method == "POST" else method


def _parse(request: Request, method: str, parameters: Sequence[tuple[str, str]], has_body: bool) -> Operation:
    if len(parameters) != len(request.parameters) or not has_body:
        environ = {**request.environ, "QUERY_STRING": urlencode(parameters)}
        request = Request(environ if has_body else {**environ, "CONTENT_TYPE": ""}, request.body * has_body)
    # In the first protocol a PUT with no condition is an update; each collection says if it may create.
    return parse_operation(request, _PROTOCOL, (1, 0), method)


def parse(request: Request) -> Operation:
    method, (_, _, action) = method_of(request), intent_of(request).partition("_action=")
    own = _OWN.get(action)
    parameters = [pair for pair in request.parameters if pair[0] != own]
    if action == "patch":
        asked = [pair for pair in parameters if pair[0].lower() in _QUERIES]
        operation = _parse(request, method, [pair for pair in parameters if pair not in asked], False)
        operation = operation._replace(
            query=_parse(request, "GET", asked, False).query if asked else None,
            patch=parse_patch(json_content(request, _PROTOCOL.patch_types)),
        )
    else:
        operation = _parse(request, method, parameters, True)
    if own and (value := request.parameter(own)) is not None:
        operation.extras[own] = value
    if operation.mime_type is not None:
        raise bad_request("_mimeType is not a parameter of OpenIDM")
    if operation.query:
        check_query(operation.query)
    return operation


def refusal_response(error: HttpError) -> Response:
    # Only a policy failure has details; those of any other error go into its message.
    detail = error.detail if error.status == 403 else None
    message = error.message if detail is error.detail else error.why
    body = error_response(HttpError(error.status, message, detail=detail), escape=False).body
    return Response(error.status, body, [*HEADERS, *error.headers])


def required(parameters: Mapping[str, Any], name: str) -> str:
    value = parameters.get(name)
    if not isinstance(value, str) or not value:
        raise bad_request(f"the parameter {name} is missing")
    return value


class Call:
    def __init__(self, work: Work, request: Request, segments: Sequence[str]) -> None:
        self.work, self.request, self.path = work, request, shorten("/".join(segments))
        self.operation = parse(request)
        self.kind, self.parameters = self.operation.kind, self.operation.extras

    @property
    def body(self) -> Json:
        """An action may have none."""
        content = self.operation.content
        if content is not None and not isinstance(content, dict):
            raise bad_request("the body must be a JSON object")
        return content or {}

    def action(self, *known: str) -> str:
        """The request's action, which must be one of these."""
        if self.kind != "action" or self.operation.action not in known:
            raise self.unsupported(known)
        return self.operation.action

    def unsupported(self, actions: Collection[str] = ()) -> HttpError:
        offer = f"; its actions are {', '.join(actions)}" if actions else ""
        if self.kind == "action":
            message = f"{self.path} has no action {shorten(self.operation.action)!r}"
            return bad_request(message, message + (did_you_mean(self.operation.action, actions) or offer))
        return HttpError(501, f"{self.path} does not take {self.kind} requests{offer}")

    def unknown_path(self) -> HttpError:
        return HttpError(404, f"there is nothing at {PREFIX}/{self.path}")

    def select(self, document: Json) -> Json:
        fields = [() if field == ("*",) else field for field in self.operation.fields]
        if fields and self.work.is_later:
            fields = [("_id",), ("_rev",), *fields]
        return flatten_fields(document, fields)

    def answer(self, value: Any, status: int = 200, headers: Iterable[tuple[str, str]] = ()) -> Response:
        return Response(status, dump_json(value, self.operation.pretty), [*HEADERS, *headers])

    def show(self, document: Json, status: int = 200, headers: Iterable[tuple[str, str]] = ()) -> Response:
        """One object, cut down to `_fields`."""
        return self.answer(self.select(document), status, headers)

    def read(self, document: Json) -> Response:
        """For an object that can only be read."""
        if self.kind != "read":
            raise self.unsupported()
        return self.show(document)
