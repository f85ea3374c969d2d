"""`ds`, `opendj` and `opendj3`: REST to LDAP, served from mapping files."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from fakeds._support.errors import LoadError
from fakeds._support.hints import shorten
from fakeds.crest.requests import (
    Operation,
    Version,
    accepted_versions,
    format_version,
    named_protocol,
    parse_operation,
)
from fakeds.crest.responses import RefusalWithoutBasic, json_response
from fakeds.dialects.base import Context, Dialect, Example, is_below
from fakeds.dialects.common.failures import http_error
from fakeds.dialects.common.operator_endpoints import operator_endpoints
from fakeds.dialects.rest2ldap.logins import Logins, stock_mechanisms
from fakeds.dialects.rest2ldap.mappings import load_mapping, stock_mapping
from fakeds.dialects.rest2ldap.model import Api, Call
from fakeds.dialects.rest2ldap.products import PRODUCTS, Product
from fakeds.dialects.rest2ldap.routing import find_new_route, find_route, locate, paths_to, top_routes
from fakeds.dialects.rest2ldap.serving.endpoint import Endpoint, Limits
from fakeds.directory.config import HttpEndpoint
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.identity import SUPERUSER, Identity
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.session import Session
from fakeds.http.errors import HttpError, bad_request, not_emulated
from fakeds.http.messages import Request, Response, encode_segment, segments_of

_ALLOW = ("Allow", "GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS")
_NO_CACHE = ("Cache-Control", "no-cache")
_MISSING = (Result.NO_SUCH_ENTRY, Result.NO_RESULTS)


@lru_cache(maxsize=64)
def _versions_header(protocol: Version, resource: Version) -> tuple[str, str]:
    return "Content-API-Version", f"protocol={format_version(protocol)},resource={format_version(resource)}"


def _mapping_of(endpoint: HttpEndpoint) -> Path | None:
    if error := endpoint.mapping_error:
        raise LoadError(error.source, error.cause, error.line)
    return endpoint.mapping


class _VersionLost(Exception):
    """The create of a PUT found its resource, and the server sends the update on without its version."""

    def __init__(self, update: Operation) -> None:
        self.update = update


class MappedDialect(Dialect):
    """Serves the APIs of mapping files, as the product with the dialect's name does."""

    challenge = "Basic"

    def __init__(self, name: str, context: Context, endpoint: HttpEndpoint | None = None) -> None:
        super().__init__(name, context)
        self.product = PRODUCTS[name]
        self.escapes_messages = self.product.escapes_messages
        self._has_base_path = bool(self.product.prefix)
        self.mapping = self.options.mapping
        """The user's own mapping, or None for the stock one."""
        self._nested_paths: Sequence[str] = ()
        """The base paths of the operator endpoints that lie below this one's, and win over it."""
        if endpoint:
            paths = (other.base_path for other in operator_endpoints([name], context.config))
            self._nested_paths = [path for path in paths if path.startswith(endpoint.base_path + "/")]
            self.product = self.product._replace(
                prefix=endpoint.base_path, options=context.config.rest_options
            )
            self.mapping = self.mapping or _mapping_of(endpoint)
        elif not self._has_base_path:
            self.mapping = self.mapping or context.config.legacy_mapping
        self._limits = Limits(self.options.size_limit, self.options.subtree_delete)
        self._schema = self.directory.schema
        self._has_own_mapping = False
        self._apis = self._read_mapping()
        if endpoint:
            mechanisms = endpoint.mechanisms
        else:
            mechanisms = stock_mechanisms(self._apis[0].login, anonymous=self.options.anonymous)
        self.logins = Logins(context, name, mechanisms, is_configured=endpoint is not None)
        self.needs_token = mechanisms.oauth2 is not None

    @classmethod
    def build(cls, name: str, context: Context) -> Sequence[Dialect]:
        endpoints = context.config.rest_endpoints
        if endpoints is None or not PRODUCTS[name].prefix:
            return [cls(name, context)]
        # One base path may lie below another, and the longer one wins.
        by_depth = sorted(endpoints, key=lambda endpoint: -endpoint.base_path.count("/"))
        return [cls(name, context, endpoint) for endpoint in by_depth]

    def _read_mapping(self) -> Sequence[Api]:
        if self.mapping:
            apis = load_mapping(self.mapping, self._schema, self.layout)
            people = self.layout.person_ids
            if any(sub.id_index == people for sub in apis[0].root.sub_resources):
                # Every id that such a mapping lists is a login name, even where names clash.
                self.directory.find_person = people.with_id
            # With two such dialects, the mapping is for the one whose format it has.
            is_shared = len(PRODUCTS.keys() & self.options.dialect) > 1
            wants_legacy_format = not self._has_base_path
            if not is_shared or apis[0].is_legacy == wants_legacy_format:
                self._has_own_mapping = True
                return apis
        return stock_mapping(self.product.stock_mapping, self.layout, self._schema)

    @property
    def apis(self) -> Sequence[Api]:
        """The APIs, newest version first. Fields take their types from the schema, so they follow it."""
        if self._schema is not self.directory.schema:
            self._schema = self.directory.schema
            self._apis = self._read_mapping()
        return self._apis

    def own_apis(self) -> Sequence[Api]:
        return self.apis if self._has_own_mapping else ()

    def serves(self, path: str) -> bool:
        if self._nested_paths and any(is_below(path, nested) for nested in self._nested_paths):
            return False
        if self._has_base_path:
            return is_below(path, self.product.prefix)
        return any(
            is_below(path, "/" + encode_segment(sub.url[0])) for sub in self._apis[0].root.sub_resources
        )

    def example(self) -> Example:
        route = next(top_routes(self.apis[0]), None)
        if route is None:
            return self.as_superuser(self.product.prefix)
        path = self._url_path(route.path)
        if route.sub.naming:
            path += "?_queryFilter=true&_pageSize=2&_prettyPrint=true"
        return self.as_superuser(path)

    def _url_path(self, segments: Sequence[str]) -> str:
        return "/".join((self.product.prefix, *map(encode_segment, segments)))

    def handle(self, request: Request) -> Response:
        if request.method == "TRACE":
            request.notes.append("the server refuses TRACE")
            return Response(405, headers=[_ALLOW])
        if request.body and request.method in ("GET", "HEAD", "DELETE"):
            request.notes.append(f"the server refuses a {request.method} that has a body")
            return Response(400)
        identity = self.logins.identify(request)
        if request.method == "OPTIONS":
            return Response(200, headers=[_ALLOW])
        return self._serve(request, identity)

    def refuse_unknown_path(self, request: Request, why: str) -> Response | None:
        if self._has_base_path:
            return None
        # With no base path, the whole server is this API's, and the login comes first.
        try:
            self.logins.identify(request)
            raise HttpError(404, f"there is no resource '{shorten(request.path)}'", why)
        except HttpError as error:
            request.notes.extend(dict.fromkeys((why, error.why)))
            return self.refuse(request, error)

    def _product_for(self, request: Request) -> Product:
        """Return the product's behaviour under the protocol that a request names."""
        if not self.product.protocol_changes:
            return self.product
        return self.product.at_protocol(named_protocol(request))

    def _serve(self, request: Request, identity: Identity) -> Response:
        """Choose the versions, perform the request, and add the version headers, to an error too."""
        headers = self._headers()
        try:
            version, resource_version = accepted_versions(request, self.product.protocol)
            api = self._api(resource_version)
            headers = self._headers(version, api.version or resource_version)
            session = Session(self.directory, identity, request.notes)
            try:
                response = self._respond(request, session, api, version)
            except _VersionLost as lost:
                headers = self._headers(version, self.apis[0].version)
                response = self._perform(request, session, self.apis[0], lost.update)
        except DirectoryError as error:
            wants_advice = (request.parameter("passwordQualityAdvice") or "").lower() == "true"
            with_advice = wants_advice and self.product.has_dry_run
            refusal = http_error(error, with_advice=with_advice, statuses=self.product.statuses)
            if refusal.status == 401:
                # The caller has logged in, and it is the old password of an action that is wrong.
                refusal = RefusalWithoutBasic(401, error.result.value, refusal.why)
            refusal.headers = headers
            raise refusal from None
        except HttpError as error:
            error.headers = [*error.headers, *headers]
            raise
        if response.status != 304:
            response.headers += headers
        return response

    def _headers(
        self, protocol: Version | None = None, resource: Version | None = None
    ) -> list[tuple[str, str]]:
        if protocol and self.product.sends_versions:
            return [_NO_CACHE, _versions_header(protocol, resource or (1, 0))]
        return [_NO_CACHE]

    def _respond(self, request: Request, session: Session, api: Api, version: Version) -> Response:
        """Respond with a descriptor, with the API's root, or with the result of an operation."""
        if request.query and request.method == "GET":
            if request.parameter("_api") is not None:
                return json_response(200, self._describe(request, api))
            if request.parameter("_crestapi") is not None:
                raise not_emulated("_crestapi; ask for _api")
        product = self._product_for(request)
        operation = parse_operation(request, product.protocol, version)
        if operation.kind == "create" and not (operation.is_put or operation.action) and version < (2, 1):
            raise bad_request("before protocol 2.1, a POST needs _action, such as _action=create")
        if not request.path.removeprefix(self.product.prefix).removesuffix("/"):
            if operation.kind != "read":
                raise bad_request("the path names no collection")
            request.notes.append("the root of the API is no resource, but reading it succeeds")
            return json_response(200, {"content": [None]}, operation.pretty)
        if product.update_creates_missing and operation.kind == "update" and not request.header("If-Match"):
            return self._update_or_create(request, session, api, operation)
        try:
            return self._perform(request, session, api, operation)
        except DirectoryError as error:
            if not (operation.is_upsert and error.result is Result.ENTRY_ALREADY_EXISTS):
                raise
        return self._update_after_create(request, session, api, operation)

    def _update_or_create(self, request: Request, session: Session, api: Api, update: Operation) -> Response:
        """Perform a PUT that has no condition as an update, or as a create if the resource is missing."""
        try:
            return self._perform(request, session, api, update)
        except DirectoryError as error:
            if error.result not in _MISSING:
                raise
        return self._perform(request, session, api, update._replace(kind="create"))

    def _update_after_create(
        self, request: Request, session: Session, api: Api, operation: Operation
    ) -> Response:
        """Go on with a PUT that has no condition, whose create has found the resource."""
        update = operation._replace(kind="update", is_upsert=False)
        if not self.product.upsert_forgets or (api is self.apis[0] and not operation.fields):
            return self._perform(request, session, api, update)
        session.note(
            "a PUT with no condition that updates ignores _fields and the resource version, "
            f"and goes through {self.apis[0].source}; send If-Match"
        )
        raise _VersionLost(update._replace(fields=()))

    def _perform(self, request: Request, session: Session, api: Api, operation: Operation) -> Response:
        segments = self._segments(request)
        if operation.kind == "create" and operation.is_put:
            route = find_new_route(session, api, segments, self.product.stray_create_status)
        else:
            route = find_route(session, api, segments, to_write=operation.kind not in ("read", "query"))
        call = Call(session, self._product_for(request), api, route)
        return Endpoint(call, operation, self._limits).perform(request)

    def _segments(self, request: Request) -> list[str]:
        return segments_of(request.path.removeprefix(self.product.prefix))

    def _api(self, asked: Version | None) -> Api:
        """Return the newest API that satisfies the resource version which the client asked for."""
        for api in self.apis:
            if not asked or not api.version:
                return api
            if api.version[0] == asked[0] and api.version >= asked:
                return api
        known = ", ".join(format_version(api.version) for api in reversed(self.apis) if api.version)
        raise bad_request(f"there is no resource version {format_version(asked or (0, 0))}; there is {known}")

    def target(self, request: Request) -> DN | None:
        api = self._api(accepted_versions(request, self.product.protocol)[1])
        reader = Reader(self.directory, SUPERUSER)
        segments = self._segments(request)
        route = find_route(reader, api, segments) if segments else None
        if route is None or (route.sub.naming and not route.id):
            return None
        return locate(reader, route).entry.dn

    def paths_of(self, entry: Entry) -> Sequence[str]:
        found = paths_to(Reader(self.directory, SUPERUSER), self.apis[0], entry)
        return [self._url_path(path) for path in found]

    def describe(self, request: Request) -> dict[str, Any]:
        return self._describe(request, self._api(accepted_versions(request, self.product.protocol)[1]))

    def _describe(self, request: Request, api: Api) -> dict[str, Any]:
        from fakeds.dialects.rest2ldap.openapi import describe

        return describe(api, self.product, request.base_url, self.logins)

    def secret_fields(self) -> Collection[str]:
        fields = {name for api in self._apis for name in api.secret_fields}
        return fields.union(self.logins.secret_headers)
