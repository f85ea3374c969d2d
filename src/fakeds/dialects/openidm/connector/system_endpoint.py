"""`system/...`: the connectors' actions, and the way to their objects."""

from collections.abc import Sequence

from fakeds._support.hints import shorten
from fakeds.dialects.openidm.api.call import Call, refusal_response, required
from fakeds.dialects.openidm.api.resources import serve_collection, serve_object
from fakeds.dialects.openidm.connector import provisioners
from fakeds.dialects.openidm.connector.ldap_writes import LdapObjects
from fakeds.dialects.openidm.repository.store import Json
from fakeds.dialects.openidm.sync.livesync import live_sync
from fakeds.directory.accounts import authentication
from fakeds.directory.model import filters
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.virtual import effective
from fakeds.http.errors import HttpError, bad_request, not_emulated
from fakeds.http.messages import Response

_ON_ALL = (
    *("test", "testConfig", "availableConnectors", "createCoreConfig", "createFullConfig"),
    *("authenticate", "liveSync"),
)
_ON_TYPE = ("authenticate", "liveSync", "script")


def _authenticate(call: Call, objects: LdapObjects) -> Response:
    name, password = required(call.parameters, "username"), call.parameters.get("password")
    if password is None:
        raise bad_request("the parameter password is missing")
    found = list(objects.entries(filters.equal("uid", name)))
    try:
        if len(found) != 1:
            raise authentication.bad_login(
                f"{len(found)} objects of {objects.path} have the uid {shorten(name)!r}"
            )
        authentication.authenticate(call.work.directory, found[0], name, password)
    except DirectoryError as error:
        # Raising would undo the transaction, and with it the failure that a password policy counts.
        call.work.note(error.why)
        return refusal_response(HttpError(401, "the user name or the password is wrong"))
    return call.answer({"_id": effective.uuid_of(found[0])})


def _script(call: Call) -> HttpError:
    id = call.parameters.get("_scriptId") or required(call.parameters, "scriptId")
    return not_emulated(f"scripts, so the connector script {shorten(id)} is not run")


def _source(call: Call) -> LdapObjects:
    match required(call.parameters, "source").strip("/").split("/"):
        case ["system", system, type]:
            return LdapObjects(call.work, system, type)
    raise bad_request("source must name a collection such as system/ldap/account")


def _act_on_all(call: Call) -> object:
    match call.action(*_ON_ALL):
        case "test":
            return [provisioners.status(each) for each in provisioners.all_connectors(call.work)]
        case "testConfig":
            if not isinstance(call.body.get("name"), str):
                raise bad_request("the config in the body has no name")
            return provisioners.verdict(call.body)
        case "availableConnectors":
            return {"connectorRef": [provisioners.AVAILABLE]}
        case "createCoreConfig":
            return provisioners.core_config(call.body)
        case "createFullConfig":
            return provisioners.full_config(call.body)
    return live_sync(call.work, _source(call))


def _act_on_system(call: Call, name: str) -> Json:
    config = provisioners.find_connector(call.work, name)
    match call.action("test", "script", "liveSync"):
        case "script":
            raise _script(call)
        case "liveSync":
            raise not_emulated(f"liveSync of a whole system; add an object type, as in {call.path}/account")
    return provisioners.status(config)


def serve(call: Call, segments: Sequence[str]) -> Response:
    action = call.operation.action if call.kind == "action" else None
    if not segments and action == "authenticate":
        return _authenticate(call, LdapObjects(call.work, "ldap", "account"))
    if len(segments) < 2:
        return call.answer(_act_on_system(call, segments[0]) if segments else _act_on_all(call))
    objects = LdapObjects(call.work, segments[0], segments[1])
    if len(segments) > 3:
        raise call.unknown_path()
    if action == "script":
        raise _script(call)
    if action == "patch":
        raise HttpError(501, "system objects have no patch action; PUT changes only the properties sent")
    if len(segments) == 3:
        return serve_object(call, objects, segments[2])
    if action == "authenticate":
        return _authenticate(call, objects)
    if action == "liveSync":
        return call.answer(live_sync(call.work, objects))
    return serve_collection(call, objects, _ON_TYPE)
