"""The HTTP side of HDAP: methods, versions, logins and statuses."""

from collections.abc import Sequence

from fakeds._support.hints import shorten
from fakeds.crest.requests import (
    Operation,
    Protocol,
    Version,
    accepted_versions,
    format_version,
    parse_operation,
)
from fakeds.crest.responses import json_response
from fakeds.dialects.base import Context, Dialect, Example, is_below
from fakeds.dialects.common.connections import with_client_address
from fakeds.dialects.common.failures import http_error
from fakeds.dialects.hdap import json_schema, parameters
from fakeds.dialects.hdap.conditions import GRAMMAR
from fakeds.dialects.hdap.endpoint import Endpoint
from fakeds.dialects.hdap.ids import PREFIX, dn_of, id_of, path_of
from fakeds.dialects.hdap.logins import Logins
from fakeds.directory.accounts import authentication
from fakeds.directory.accounts.authentication import admin
from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, ParseError, Result
from fakeds.directory.model.identity import Identity
from fakeds.directory.operations.referrals import is_referral
from fakeds.http.errors import HttpError, bad_request, not_emulated
from fakeds.http.messages import Request, Response, segments_of

_PROTOCOL = Protocol(newest_version=(2, 2), grammar=GRAMMAR, bad_version_status=406)
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
_ALLOW = ("Allow", ", ".join(_METHODS))


def _dn_in(request: Request, base_path: str) -> DN:
    try:
        return dn_of(request.path.removeprefix(base_path))
    except ParseError as error:
        raise bad_request(f"{Result.INVALID_DN.value}: {error}") from None


def _check_media_type(request: Request) -> None:
    """Refuse a body that is not declared as JSON. A DELETE's body needs no declaration."""
    if request.media_type == "application/json":
        return
    if not request.media_type and (request.real_method == "DELETE" or not request.body.strip()):
        return
    given = shorten(request.media_type) or "missing"
    raise HttpError(415, f"the Content-Type is {given}, and must be application/json")


def _refusal(request: Request, error: DirectoryError) -> HttpError:
    """Return HDAP's HTTP error for a directory's. What an anonymous caller may not do is a 401."""
    if request.user is None and error.result in (Result.INSUFFICIENT_ACCESS, Result.NO_RESULTS):
        error = authentication.bad_login(f"the request has no credentials, and {error.why}")
    wants_advice = (request.parameter("passwordQualityAdvice") or "").lower() == "true"
    refusal = http_error(error, with_advice=wants_advice)
    if error.result is Result.NOT_ALLOWED_ON_NON_LEAF:
        refusal.status = 409
        refusal.why = f"{refusal.why}, or send subtreeDelete=true"
    return refusal


class Hdap(Dialect):
    """Serves every entry of the directory below /hdap, at the path that its DN gives."""

    challenge = "Basic"

    def __init__(self, name: str, context: Context) -> None:
        super().__init__(name, context)
        endpoint = context.config.hdap_endpoint
        self._base_path = endpoint.base_path if endpoint else PREFIX
        self._schemas_path = f"{self._base_path}/schemas"
        mechanisms = endpoint.mechanisms if endpoint else None
        self._logins = Logins(self.directory, self.tokens, self.layout.id_attribute, mechanisms)

    def serves(self, path: str) -> bool:
        return is_below(path, self._base_path)

    def example(self) -> Example:
        people = self.directory.get(self.layout.people)
        base = path_of(people.dn if people else ROOT, self._base_path)
        superuser = id_of(admin(self.directory).dns[0])
        return self.as_superuser(f"{base}?_queryFilter=true&_pageSize=2&_prettyPrint=true", superuser)

    def handle(self, request: Request) -> Response:
        method = request.real_method
        if method not in _METHODS:
            raise HttpError(405, f"the method {shorten(method)} is not allowed", headers=[_ALLOW])
        if method == "OPTIONS":
            return Response(200, headers=[_ALLOW])
        version, resource = accepted_versions(request, _PROTOCOL)
        if resource and resource != (1, 0):
            raise HttpError(406, f"there is no resource version {format_version(resource)}; there is 1.0")
        headers = [
            ("Cache-Control", "no-cache"),
            ("Content-API-Version", f"protocol={format_version(version)},resource=1.0"),
        ]
        try:
            response = self._respond(request, "GET" if method == "HEAD" else method, version)
        except (DirectoryError, HttpError) as error:
            refusal = error if isinstance(error, HttpError) else _refusal(request, error)
            refusal.headers = [*refusal.headers, *headers]
            raise refusal from None
        response.headers += headers
        return response

    def _identify(self, request: Request) -> Identity:
        """Log the caller in. Unlike REST to LDAP, HDAP enforces every password change that is due."""
        identity = with_client_address(self._logins.identify(request), request)
        if identity.entry and authentication.status_of(self.directory, identity.entry).must_change:
            return identity._replace(must_change_password=True)
        return identity

    def _respond(self, request: Request, method: str, version: Version) -> Response:
        is_login = method == "POST" and (request.parameter("_action") or "").lower() == "authenticate"
        identity = None if is_login else self._identify(request)
        if method != "GET":
            _check_media_type(request)
        elif any(name in ("_api", "_crestapi") for name, _ in request.parameters):
            raise not_emulated("HDAP's API descriptors; use _action=schema")
        operation = parameters.checked(parse_operation(request, _PROTOCOL, version, method), request.notes)
        if is_below(request.path, self._schemas_path):
            return self._read_schema(request, operation)
        dn = _dn_in(request, self._base_path)
        if identity is None:
            return json_response(
                200, self._logins.issue_token(request, dn, operation.content), operation.pretty
            )
        return Endpoint(self.directory, self.options, request, identity, operation, self._base_path).perform(
            dn
        )

    def _read_schema(self, request: Request, operation: Operation) -> Response:
        if operation.kind != "read":
            raise HttpError(405, "a schema can only be read", headers=[("Allow", "GET, HEAD, OPTIONS")])
        segments = segments_of(request.path.removeprefix(self._schemas_path))
        return json_response(200, json_schema.published(self.directory.schema, segments), operation.pretty)

    def target(self, request: Request) -> DN | None:
        action = (request.parameter("_action") or "").lower()
        if request.real_method == "POST" and action not in ("rename", "modifypassword", "resetpassword"):
            return None
        dn = _dn_in(request, self._base_path)
        return None if self.directory.is_private(dn.key) else dn

    def paths_of(self, entry: Entry) -> Sequence[str]:
        return (
            ()
            if self.directory.is_private(entry.dn.key) or is_referral(entry)
            else [path_of(entry.dn, self._base_path)]
        )
