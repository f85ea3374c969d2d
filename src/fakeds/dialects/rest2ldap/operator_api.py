"""The health checks of Directory Services, and the 501 of a server's admin and metrics endpoints."""

from fakeds._support.hints import shorten
from fakeds.crest.responses import RefusalWithoutBasic, json_response
from fakeds.dialects.base import Context, Dialect, Example, is_below
from fakeds.dialects.rest2ldap.logins import Logins
from fakeds.directory.config import BasicLogin, Mechanisms, OperatorEndpoint
from fakeds.directory.model.dn import ROOT
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.operations.reader import Reader
from fakeds.http.errors import HttpError, not_emulated
from fakeds.http.messages import Request, Response, segments_of

_OPEN_TO_ALL = Mechanisms(BasicLogin(), anonymous=ROOT)
_ERROR_FIELDS = {"alive": "alive-errors", "healthy": "ready-errors"}
"""For each kind of health check, the field that holds the reasons for a failure."""
_ADMIN_RESOURCES = ("config", "monitor")


class OperatorApi(Dialect):
    """Serves one operator endpoint. A health check passes unless a fault fails it."""

    challenge = "Basic"

    def __init__(self, context: Context, endpoint: OperatorEndpoint) -> None:
        super().__init__(endpoint.kind, context)
        self._endpoint = endpoint
        mechanisms = endpoint.mechanisms or _OPEN_TO_ALL
        self._logins = Logins(context, "ds", mechanisms, is_configured=endpoint.mechanisms is not None)

    def serves(self, path: str) -> bool:
        return is_below(path, self._endpoint.base_path)

    def example(self) -> Example:
        return self.as_superuser(self._endpoint.base_path)

    def handle(self, request: Request) -> Response:
        kind, base_path, _ = self._endpoint
        if kind == "admin":
            below = segments_of(request.path.removeprefix(base_path))
            if below and below[0] not in _ADMIN_RESOURCES:
                raise HttpError(404, f"there is no resource '{shorten(below[0])}'")
        if kind not in _ERROR_FIELDS:
            raise not_emulated(f"the {kind} endpoint, {base_path}")
        self._logins.identify(request)
        if request.method not in ("GET", "HEAD"):
            raise not_emulated(f"{shorten(request.method)} on a health check; send GET or HEAD")
        return Response(200)

    def refuse(self, request: Request, error: HttpError) -> Response:
        field = _ERROR_FIELDS.get(self._endpoint.kind)
        if field is None or error.status != 503 or isinstance(error, RefusalWithoutBasic):
            return super().refuse(request, error)
        if self._may_monitor(request):
            return json_response(503, {field: [error.message]}, headers=error.headers)
        request.notes.append(f"only a user with the privilege monitor-read gets {field}")
        return Response(503, headers=list(error.headers))

    def _may_monitor(self, request: Request) -> bool:
        try:
            reader = Reader(self.directory, self._logins.identify(request))
            reader.access.require_privilege("monitor-read", "read why a health check fails")
        except (HttpError, DirectoryError):
            return False
        return True
