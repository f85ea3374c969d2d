"""From HTTP to one of the seven Common REST operations."""

import re
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from fakeds._support.hints import did_you_mean, shorten
from fakeds.crest.paging import SortKey
from fakeds.crest.patch import PatchOperation, parse_patch
from fakeds.crest.pointers import Pointer, parse_pointer
from fakeds.crest.query_filter import Grammar, QueryFilter, parse_query_filter
from fakeds.http.errors import HttpError, bad_request, not_emulated
from fakeds.http.jsontext import parse_json
from fakeds.http.messages import Request

Version = tuple[int, int]
Kind = Literal["create", "read", "update", "delete", "patch", "query", "action"]

_JSON = ("application/json",)
_MOST_SORT_KEYS = 100
_CONDITIONS = frozenset({"HTTP_IF_MATCH", "HTTP_IF_NONE_MATCH"})
_QUERY_KINDS = ("_queryFilter", "_queryId", "_queryExpression")
_PAGING = ("_pageSize", "_pagedResultsCookie", "_pagedResultsOffset", "_sortKeys", "_totalPagedResultsPolicy")
_PARAMETERS = ("_fields", "_prettyPrint", "_mimeType", "_action", "_countOnly", *_QUERY_KINDS, *_PAGING)
_SPELLINGS = {name.lower(): name for name in _PARAMETERS}


class Protocol(NamedTuple):
    """How the products' Common REST differs."""

    default_version: Version = (2, 1)
    newest_version: Version = (2, 1)
    grammar: Grammar = Grammar()
    patch_types: tuple[str, ...] = _JSON
    offset_with_cookie: bool = False
    bad_version_status: int = 400


class Query(NamedTuple):
    filter: QueryFilter | None
    """None if `id` or `expression` is given in its place."""
    id: str | None = None
    expression: str | None = None
    page_size: int = 0
    cookie: str | None = None
    offset: int = 0
    sort_keys: Sequence[SortKey] = ()
    total_policy: str = "NONE"
    count_only: bool = False


class Operation(NamedTuple):
    kind: Kind
    version: Version
    """Of the protocol."""
    fields: Sequence[Pointer]
    """Empty for the default fields."""
    pretty: bool
    extras: dict[str, str]
    """The parameters whose names do not start with an underscore."""
    content: Any = None
    revision: str | None = None
    """`If-Match` on a write, unless it is `*`; `If-None-Match` on a read."""
    is_put: bool = False
    is_upsert: bool = False
    """A PUT with no condition: it is tried as a create, and if the resource exists, as an update."""
    action: str = ""
    patch: Sequence[PatchOperation] = ()
    query: Query | None = None
    mime_type: str | None = None

    def flag(self, name: str) -> bool:
        return self.extras.get(name, "").lower() == "true"


def parse_version(text: str) -> Version:
    """Raises ValueError."""
    if not (match := re.fullmatch(r"\s*([0-9]{1,9})(?:\.([0-9]{1,9}))?\s*", text)):
        raise ValueError(f"{shorten(text)!r} is not a version like 1.0")
    return int(match[1]), int(match[2] or 0)


def format_version(version: Version) -> str:
    return f"{version[0]}.{version[1]}"


def accepted_versions(request: Request, protocol: Protocol) -> tuple[Version, Version | None]:
    """The protocol version to use, and the resource version that is asked for."""
    header = request.environ.get("HTTP_ACCEPT_API_VERSION")
    if not header:
        return protocol.default_version, None
    asked = {}
    for piece in header.split(","):
        name, _, number = piece.strip().partition("=")
        try:
            if name not in ("protocol", "resource"):
                raise ValueError("write protocol=2.1,resource=1.0")
            asked[name] = parse_version(number)
        except ValueError as error:
            raise bad_request(f"Accept-API-Version cannot be read: {error}") from None
    version = asked.get("protocol", protocol.default_version)
    if version != (1, 0) and not (2, 0) <= version <= protocol.newest_version:
        raise HttpError(
            protocol.bad_version_status, f"there is no protocol version {format_version(version)}"
        )
    return version, asked.get("resource")


class _Parameters:
    def __init__(self, request: Request) -> None:
        self.extras: dict[str, str] = {}
        self.given: dict[str, list[str]] = {}
        for name, value in request.parameters:
            if name.startswith("_"):
                self.given.setdefault(_SPELLINGS.get(name.lower(), name), []).append(value)
            else:
                self.extras[name] = value

    def one(self, name: str) -> str | None:
        values = self.given.pop(name, None)
        if values and len(values) > 1:
            raise bad_request(f"{name} may be given only once")
        return values[0] if values else None

    def flag(self, name: str) -> bool:
        return (self.one(name) or "").lower() == "true"

    def integer(self, name: str) -> int:
        text = self.one(name)
        if text is not None and not (re.fullmatch("[+-]?[0-9]{1,10}", text) and abs(int(text)) < 2**31):
            raise bad_request(f"{name} must be a whole number, not {shorten(text)!r}")
        return max(int(text or 0), 0)

    def items(self, name: str) -> list[str]:
        return [item for value in self.given.pop(name, ()) for item in value.rstrip(",").split(",")]

    def check_all_used(self, kind: Kind) -> None:
        for name in self.given:
            hint = "" if name in _PARAMETERS else did_you_mean(name, _PARAMETERS)
            message = f"{shorten(name)} is not a parameter of {kind} requests"
            raise bad_request(message, message + hint)


def _pointer(parameter: str, text: str) -> Pointer:
    try:
        return parse_pointer(text)
    except ValueError as error:
        raise bad_request(f"{parameter} cannot be read: {error}") from None


def _sort_key(text: str) -> SortKey:
    # A plus that was not encoded arrives as a space.
    name = text[1:] if text[1:] and text[0] in "+- " else text
    if not name:
        raise bad_request("_sortKeys has an empty key")
    return SortKey(_pointer("_sortKeys", name), text.startswith("-"))


def _sort_keys(items: list[str]) -> list[SortKey]:
    if len(items) > _MOST_SORT_KEYS:
        raise bad_request(f"_sortKeys has more than {_MOST_SORT_KEYS} keys")
    return [_sort_key(item) for item in items]


def _query(parameters: _Parameters, protocol: Protocol, version: Version) -> Query:
    exclusive = [
        _QUERY_KINDS,
        () if protocol.offset_with_cookie else ("_pagedResultsOffset", "_pagedResultsCookie"),
    ]
    for names in exclusive:
        if len(given := [name for name in names if name in parameters.given]) > 1:
            raise bad_request(f"{given[0]} and {given[1]} cannot be used together")
    policy = (parameters.one("_totalPagedResultsPolicy") or "NONE").upper()
    if policy not in ("NONE", "ESTIMATE", "EXACT"):
        raise bad_request("_totalPagedResultsPolicy must be NONE, ESTIMATE or EXACT")
    count_only = protocol.newest_version >= (2, 2) and parameters.flag("_countOnly")
    if count_only and version < (2, 2):
        raise bad_request("_countOnly needs the header Accept-API-Version: protocol=2.2,resource=1.0")
    text = parameters.one("_queryFilter")
    return Query(
        None if text is None else parse_query_filter(text, protocol.grammar),
        parameters.one("_queryId"),
        parameters.one("_queryExpression"),
        parameters.integer("_pageSize"),
        parameters.one("_pagedResultsCookie"),
        parameters.integer("_pagedResultsOffset"),
        _sort_keys(parameters.items("_sortKeys")),
        policy,
        count_only,
    )


def condition(request: Request, name: str) -> str | None:
    """The revision in `If-Match` or `If-None-Match`, without its quotes."""
    value = request.header(name)
    return value[1:-1] if value and len(value) > 1 and value[0] == value[-1] == '"' else value


def _check_media_type(request: Request, media_types: Sequence[str] = _JSON) -> None:
    if request.media_type == "multipart/form-data":
        raise not_emulated("multipart bodies; send application/json, with binary values in base64")
    if request.media_type not in media_types:
        given = shorten(request.media_type) or "missing"
        raise bad_request(f"the Content-Type is {given}, and must be {' or '.join(media_types)}")


def json_content(request: Request, media_types: Sequence[str] = _JSON) -> Any:
    _check_media_type(request, media_types)
    return parse_json(request.body)


def _resource(request: Request) -> Any:
    content = json_content(request)
    if not isinstance(content, dict):
        raise bad_request("the body must be a JSON object")
    return content


def _kind(
    method: str, parameters: _Parameters, version: Version, match: str | None, none_match: str | None
) -> Kind:
    """The operation, once the conditions are known to suit the method."""
    if match is not None and (method in ("GET", "POST") or none_match is not None):
        raise HttpError(
            412, f"If-Match cannot be used with {method if none_match is None else 'If-None-Match'}"
        )
    if method == "PUT":
        if none_match not in (None, "*"):
            raise bad_request("If-None-Match on a PUT must be *")
        return "create" if none_match or (match is None and version >= (2, 0)) else "update"
    if method == "GET":
        is_query = not parameters.given.keys().isdisjoint(_QUERY_KINDS)
        if none_match == "*" or (is_query and none_match is not None):
            raise HttpError(412, "If-None-Match on a GET must be the revision of one resource")
        return "query" if is_query else "read"
    if none_match is not None:
        raise HttpError(412, f"If-None-Match cannot be used with {method}")
    if method == "POST":
        return "create" if parameters.given.get("_action", ["create"])[0].lower() == "create" else "action"
    return "patch" if method == "PATCH" else "delete"


def parse_operation(request: Request, protocol: Protocol, version: Version, method: str = "") -> Operation:
    """`method` replaces the request's own, as when a dialect treats HEAD as GET."""
    # The override is case-sensitive.
    override = request.header("X-HTTP-Method-Override") if request.method == "POST" else None
    method = method or override or request.method
    if method not in ("GET", "PUT", "POST", "PATCH", "DELETE"):
        raise HttpError(501, f"the method {shorten(method)} is not supported")
    if method == "GET" and not request.query and request.environ.keys().isdisjoint(_CONDITIONS):
        return Operation("read", version, (), False, {})
    parameters = _Parameters(request)
    match, none_match = condition(request, "If-Match"), condition(request, "If-None-Match")
    kind = _kind(method, parameters, version, match, none_match)
    if "_mimeType" in parameters.given and len(parameters.given.get("_fields", ())) > 1:
        raise bad_request("with _mimeType, _fields may be given only once")
    fields = [_pointer("_fields", item) for item in parameters.items("_fields")]
    details: dict[str, Any] = {"revision": None if request.header("If-Match") == "*" else match}
    if method == "POST":
        details["action"] = parameters.one("_action") or ""
    if kind == "read":
        details.update(revision=none_match, mime_type=parameters.one("_mimeType"))
    elif kind == "query":
        details["query"] = _query(parameters, protocol, version)
    elif kind == "patch":
        details["patch"] = parse_patch(json_content(request, protocol.patch_types))
    elif kind == "action" and request.body.strip():
        details["content"] = json_content(request)
    elif kind in ("action", "delete"):
        if request.media_type:
            _check_media_type(request)
    else:
        is_upsert = method == "PUT" and match is None and none_match is None and kind == "create"
        details.update(content=_resource(request), is_put=method == "PUT", is_upsert=is_upsert)
    pretty = parameters.flag("_prettyPrint")
    if kind != "action" or "_mimeType" in parameters.given:
        parameters.check_all_used(kind)
    return Operation(kind, version, fields, pretty, parameters.extras, **details)
