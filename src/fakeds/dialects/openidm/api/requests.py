"""One request, parsed, and the ways to respond to it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

from fakeds._support.hints import did_you_mean, shorten
from fakeds.crest.patch import parse_patch
from fakeds.crest.requests import Operation, Protocol, json_content, parse_operation
from fakeds.crest.responses import error_response, flatten_fields
from fakeds.dialects.openidm.api.queries import check_query
from fakeds.dialects.openidm.storage.store import Json
from fakeds.dialects.openidm.unit_of_work import UnitOfWork
from fakeds.http.errors import HttpError, bad_request
from fakeds.http.jsontext import dump_json
from fakeds.http.messages import Request, Response

PREFIX = "/openidm"
NO_CACHE = ("Cache-Control", "no-cache")
_HEADERS = (("Content-Type", "application/json;charset=UTF-8"), NO_CACHE)

_PROTOCOL = Protocol(patch_types=("application/json", "application/patch+json"))
_QUERY_PARAMETERS = ("_queryid", "_queryfilter", "_queryexpression")
# By action, the parameter that starts with an underscore but is OpenIDM's own, not Common REST's.
_ACTION_PARAMETERS = {"create": "_id", "script": "_scriptId"}


def method_of(request: Request) -> str:
    """Return a request's method, with HEAD counted as GET."""
    return "GET" if request.real_method == "HEAD" else request.real_method


def intent_of(request: Request) -> str:
    """Return what a request is for, without checking it: `read`, `query`, a method or `_action=NAME`."""
    method = method_of(request)
    parameters = {name.lower(): value for name, value in request.parameters}
    if method == "GET":
        return "read" if parameters.keys().isdisjoint(_QUERY_PARAMETERS) else "query"
    if method == "POST":
        return f"_action={parameters.get('_action', 'create')}"
    return method


def _parse_part(
    request: Request, method: str, parameters: Sequence[tuple[str, str]], *, with_body: bool
) -> Operation:
    """Parse a request as if it had only these parameters, and perhaps no body."""
    if not with_body:
        request = Request({**request.environ, "QUERY_STRING": urlencode(parameters), "CONTENT_TYPE": ""}, b"")
    elif len(parameters) != len(request.parameters):
        request = Request({**request.environ, "QUERY_STRING": urlencode(parameters)}, request.body)
    # In the first protocol a PUT with no condition is an update; each collection says if it may create.
    return parse_operation(request, _PROTOCOL, (1, 0), method)


def _parse_patch_action(request: Request, parameters: Sequence[tuple[str, str]]) -> Operation:
    """Parse `_action=patch`, whose body is a patch and whose parameters may hold a query."""
    query_parameters = [pair for pair in parameters if pair[0].lower() in _QUERY_PARAMETERS]
    other_parameters = [pair for pair in parameters if pair not in query_parameters]
    operation = _parse_part(request, method_of(request), other_parameters, with_body=False)
    query = None
    if query_parameters:
        query = _parse_part(request, "GET", query_parameters, with_body=False).query
    patch = parse_patch(json_content(request, _PROTOCOL.patch_types))
    return operation._replace(query=query, patch=patch)


def parse(request: Request) -> Operation:
    """Return the Common REST operation that a request asks for, or raise an HttpError."""
    _, _, action = intent_of(request).partition("_action=")
    own_parameter = _ACTION_PARAMETERS.get(action)
    parameters = [pair for pair in request.parameters if pair[0] != own_parameter]
    if action == "patch":
        operation = _parse_patch_action(request, parameters)
    else:
        operation = _parse_part(request, method_of(request), parameters, with_body=True)
    if own_parameter:
        value = request.parameter(own_parameter)
        if value is not None:
            operation.extras[own_parameter] = value
    if operation.mime_type is not None:
        raise bad_request("_mimeType is not a parameter of OpenIDM")
    if operation.query:
        check_query(operation.query)
    return operation


def openidm_error_response(error: HttpError) -> Response:
    """Return an error in OpenIDM's format."""
    # Only a policy failure has details; those of any other error go into its message.
    if error.detail is None or error.status == 403:
        reported = HttpError(error.status, error.message, detail=error.detail)
    else:
        reported = HttpError(error.status, error.why)
    body = error_response(reported, escape=False).body
    return Response(error.status, body, [*_HEADERS, *error.headers])


def required(parameters: Mapping[str, Any], name: str) -> str:
    """Return a parameter's text, or raise a 400 if it is missing or empty."""
    value = parameters.get(name)
    if not isinstance(value, str) or not value:
        raise bad_request(f"the parameter {name} is missing")
    return value


class ApiRequest:
    """A parsed request, with the methods that build its response."""

    def __init__(self, work: UnitOfWork, request: Request, segments: Sequence[str]) -> None:
        self.work = work
        self.http = request
        self.path = shorten("/".join(segments))
        """The path below `/openidm`, shortened for messages."""
        self.operation = parse(request)
        self.kind = self.operation.kind
        self.parameters = self.operation.extras
        self.private_fields: Collection[str] = ()
        """The fields that `select` always leaves out."""

    @property
    def body(self) -> Json:
        """The JSON object in the body. It is empty for an action that has none."""
        content = self.operation.content
        if content is not None and not isinstance(content, dict):
            raise bad_request("the body must be a JSON object")
        return content or {}

    def action(self, *known: str) -> str:
        """Return the request's action, or raise an HttpError unless it is one of these."""
        if self.kind != "action" or self.operation.action not in known:
            raise self.unsupported(known)
        return self.operation.action

    def unsupported(self, actions: Collection[str] = ()) -> HttpError:
        """Return the error for an operation that the path does not take. It offers `actions`."""
        offer = f"; its actions are {', '.join(actions)}" if actions else ""
        if self.kind == "action":
            message = f"{self.path} has no action {shorten(self.operation.action)!r}"
            return bad_request(message, message + (did_you_mean(self.operation.action, actions) or offer))
        return HttpError(501, f"{self.path} does not take {self.kind} requests{offer}")

    def unknown_path(self) -> HttpError:
        """Return the 404 for a path that leads nowhere."""
        return HttpError(404, f"there is nothing at {PREFIX}/{self.path}")

    def select(self, document: Json) -> Json:
        """Return the parts of an object that `_fields` names."""
        if self.private_fields:
            document = {name: value for name, value in document.items() if name not in self.private_fields}
        fields = [() if field == ("*",) else field for field in self.operation.fields]
        if fields and self.work.wants_v4_responses:
            fields = [("_id",), ("_rev",), *fields]
        return flatten_fields(document, fields)

    def respond(self, value: Any, status: int = 200, headers: Iterable[tuple[str, str]] = ()) -> Response:
        """Return a response with any JSON value as its body."""
        return Response(status, dump_json(value, self.operation.pretty), [*_HEADERS, *headers])

    def respond_with_object(
        self, document: Json, status: int = 200, headers: Iterable[tuple[str, str]] = ()
    ) -> Response:
        """Return a response with one object, cut down to `_fields`."""
        return self.respond(self.select(document), status, headers)

    def respond_read_only(self, document: Json) -> Response:
        """Respond with an object that can only be read, and refuse any other operation."""
        if self.kind != "read":
            raise self.unsupported()
        return self.respond_with_object(document)
