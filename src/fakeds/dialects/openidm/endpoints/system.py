"""`system/...`: the connectors' actions, and the way to their objects."""

from collections.abc import Sequence

from fakeds._support.hints import shorten
from fakeds.dialects.openidm.api.requests import ApiRequest, openidm_error_response, required
from fakeds.dialects.openidm.api.resources import serve_collection, serve_object
from fakeds.dialects.openidm.connector import provisioners
from fakeds.dialects.openidm.connector.ldap_writes import LdapObjects
from fakeds.dialects.openidm.storage.store import Json
from fakeds.dialects.openidm.sync.livesync import live_sync
from fakeds.directory.accounts import authentication
from fakeds.directory.model import filters
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.virtual import effective
from fakeds.http.errors import HttpError, bad_request, not_emulated
from fakeds.http.messages import Response

_ROOT_ACTIONS = (
    *("test", "testConfig", "availableConnectors", "createCoreConfig", "createFullConfig"),
    *("authenticate", "liveSync"),
)
_TYPE_ACTIONS = ("authenticate", "liveSync", "script")


def _authenticate(request: ApiRequest, objects: LdapObjects) -> Response:
    """Log in as the entry with this uid. A refusal is returned, not raised, so that it is counted."""
    name = required(request.parameters, "username")
    password = request.parameters.get("password")
    if password is None:
        raise bad_request("the parameter password is missing")
    found = list(objects.entries(filters.equal("uid", name)))
    try:
        if len(found) != 1:
            raise authentication.bad_login(
                f"{len(found)} objects of {objects.path} have the uid {shorten(name)!r}"
            )
        authentication.authenticate(request.work.directory, found[0], name, password)
    except DirectoryError as error:
        # Raising would undo the transaction, and with it the failure that a password policy counts.
        request.work.note(error.why)
        return openidm_error_response(HttpError(401, "the user name or the password is wrong"))
    return request.respond({"_id": effective.uuid_of(found[0])})


def _script_error(request: ApiRequest) -> HttpError:
    id = request.parameters.get("_scriptId") or required(request.parameters, "scriptId")
    return not_emulated(f"scripts, so the connector script {shorten(id)} is not run")


def _source(request: ApiRequest) -> LdapObjects:
    match required(request.parameters, "source").strip("/").split("/"):
        case ["system", system, type]:
            return LdapObjects(request.work, system, type)
    raise bad_request("source must name a collection such as system/ldap/account")


def _act_on_all(request: ApiRequest) -> object:
    match request.action(*_ROOT_ACTIONS):
        case "test":
            return [provisioners.status(config) for config in provisioners.all_connectors(request.work)]
        case "testConfig":
            if not isinstance(request.body.get("name"), str):
                raise bad_request("the config in the body has no name")
            return provisioners.check_config(request.body)
        case "availableConnectors":
            return {"connectorRef": [provisioners.AVAILABLE]}
        case "createCoreConfig":
            return provisioners.core_config(request.body)
        case "createFullConfig":
            return provisioners.full_config(request.body)
    return live_sync(request.work, _source(request))


def _act_on_system(request: ApiRequest, name: str) -> Json:
    config = provisioners.find_connector(request.work, name)
    match request.action("test", "script", "liveSync"):
        case "script":
            raise _script_error(request)
        case "liveSync":
            raise not_emulated(
                f"liveSync of a whole system; add an object type, as in {request.path}/account"
            )
    return provisioners.status(config)


def serve(request: ApiRequest, segments: Sequence[str]) -> Response:
    """Handle `system`, a connector, an object type or an object."""
    action = request.operation.action if request.kind == "action" else None
    if not segments and action == "authenticate":
        return _authenticate(request, LdapObjects(request.work, "ldap", "account"))
    if not segments:
        return request.respond(_act_on_all(request))
    if len(segments) == 1:
        return request.respond(_act_on_system(request, segments[0]))
    objects = LdapObjects(request.work, segments[0], segments[1])
    if len(segments) > 3:
        raise request.unknown_path()
    if action == "script":
        raise _script_error(request)
    if action == "patch":
        raise HttpError(501, "system objects have no patch action; PUT changes only the properties sent")
    if len(segments) == 3:
        return serve_object(request, objects, segments[2])
    if action == "authenticate":
        return _authenticate(request, objects)
    if action == "liveSync":
        return request.respond(live_sync(request.work, objects))
    return serve_collection(request, objects, _TYPE_ACTIONS)
