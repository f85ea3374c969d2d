"""The `provisioner.openicf/*` config objects: what each shows, and whether it can work."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from fakeds._support.hints import shorten
from fakeds.dialects.openidm.repository.stock import CONNECTOR_REF, OBJECT_TYPES
from fakeds.dialects.openidm.repository.store import CONFIG, Json
from fakeds.dialects.openidm.work import Work, as_object, not_found
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import ParseError
from fakeds.directory.schema.registry import is_attribute_name
from fakeds.http.errors import HttpError, bad_request, not_emulated

FACTORY = "provisioner.openicf/"
ACCOUNT_CLASS, GROUP_CLASS = "inetOrgPerson", "groupOfUniqueNames"
DN_ATTRIBUTE, PASSWORD, GROUPS = "entryDN", "userPassword", "ldapGroups"
DISPLAY_NAME = "LDAP Connector"
AVAILABLE = {
    **CONNECTOR_REF,
    "bundleVersion": "1.4.0.1",
    "displayName": DISPLAY_NAME,
    "systemType": FACTORY.rstrip("/"),
}

_CLASSES = {
    "__ACCOUNT__": ACCOUNT_CLASS,
    "account": ACCOUNT_CLASS,
    "__GROUP__": GROUP_CLASS,
    "group": GROUP_CLASS,
}
_NATIVE = {
    "__name__": DN_ATTRIBUTE,
    "__uid__": "entryUUID",
    "__password__": PASSWORD,
    "userpassword": PASSWORD,
    "ldapgroups": GROUPS,
}
_OPERATIONS = ("CREATE", "UPDATE", "DELETE", "TEST", "GET", "SEARCH", "SYNC", "AUTHENTICATE", "SCHEMA")

is_system_name = re.compile(r"[\w.-]+", re.ASCII).fullmatch


class Property(NamedTuple):
    attribute: str
    is_array: bool
    is_readable: bool


class ObjectType(NamedTuple):
    object_class: str
    properties: dict[str, Property]
    bases: list[DN]


def all_connectors(work: Work) -> Iterator[Json]:
    return (each for each in work.store.all(CONFIG) if each["_id"].startswith(FACTORY))


def name_of(config: Json) -> str:
    name = config.get("name")
    return name if isinstance(name, str) else str(config["_id"]).removeprefix(FACTORY)


def find_connector(work: Work, name: str) -> Json:
    usual = work.config(FACTORY + name)
    if usual and name_of(usual) == name:
        return usual
    named = {name_of(each): each for each in all_connectors(work)}
    if name not in named:
        raise not_found("system", name, named)
    return named[name]


def _connector_name(config: Json) -> Any:
    return as_object(config.get("connectorRef")).get("connectorName")


def is_ldap(config: Json) -> bool:
    return bool(_connector_name(config) == CONNECTOR_REF["connectorName"])


def _bases(config: Json) -> list[DN]:
    """Raises ParseError."""
    listed = as_object(config.get("configurationProperties")).get("baseContexts")
    if not (isinstance(listed, list) and listed and all(isinstance(each, str) for each in listed)):
        raise ParseError("configurationProperties/baseContexts must list at least one DN")
    return [DN(each) for each in listed]


def fault_in(config: Json) -> str | None:
    """Why a connector with this config cannot work."""
    if not is_ldap(config):
        return f"fakeds emulates only the LDAP connector, not {shorten(str(_connector_name(config)))}"
    if config.get("enabled") is False:
        return "the connector is not enabled"
    if "_id" in config and not is_system_name(name_of(config)):
        return "its name may hold only letters, digits and _.-"
    try:
        _bases(config)
    except ParseError as error:
        return str(error)
    return None


def _property(name: str, definition: Json, place: str) -> Property:
    native = str(definition.get("nativeName", name))
    attribute = _NATIVE.get(native.lower(), native)
    if not is_attribute_name(attribute):
        raise bad_request(f"in {place}, the nativeName of {shorten(name)} is not an attribute name")
    flags = definition.get("flags")
    is_hidden = attribute == PASSWORD or (isinstance(flags, list) and "NOT_READABLE" in flags)
    return Property(attribute, definition.get("type") == "array", not is_hidden)


def object_type(config: Json, name: str) -> ObjectType:
    place = f"{CONFIG}/{config['_id']}"
    if not is_ldap(config):
        raise not_emulated(f"the connector of {place}; it has only {CONNECTOR_REF['connectorName']}")
    types = as_object(config.get("objectTypes"))
    if name not in types:
        raise not_found(f"object type in {place} called", name, types)
    if fault := fault_in(config):
        raise HttpError(503, f"{place} cannot be used: {fault}")
    definition = as_object(types[name])
    native = str(definition.get("nativeType", name))
    listed = as_object(definition.get("properties"))
    properties = {key: _property(key, as_object(each), place) for key, each in listed.items() if key != "_id"}
    return ObjectType(_CLASSES.get(native, native), properties, _bases(config))


def verdict(config: Json) -> Json:
    fault = fault_in(config)
    return {"name": config.get("name"), "ok": not fault, **({"error": fault} if fault else {})}


def status(config: Json) -> Json:
    return {
        **verdict(config),
        "name": name_of(config),
        "enabled": config.get("enabled") is not False,
        "config": f"{CONFIG}/{config['_id']}",
        "connectorRef": config.get("connectorRef"),
        **({"displayName": DISPLAY_NAME} if is_ldap(config) else {}),
        "objectTypes": ["__ALL__", *as_object(config.get("objectTypes"))],
    }


def _check_connector(body: Json) -> None:
    if not _connector_name(body):
        raise HttpError(404, "the body names no connector in connectorRef/connectorName")
    if not is_ldap(body):
        raise HttpError(503, f"the connector is not available: {fault_in(body)}")


def core_config(body: Json) -> Json:
    _check_connector(body)
    return {
        "connectorRef": body["connectorRef"],
        "poolConfigOption": {"maxObjects": 10, "maxIdle": 10, "minIdle": 1, "maxWait": 150_000},
        "resultsHandlerConfig": {"enableFilteredResultsHandler": True, "enableCaseInsensitiveFilter": False},
        "operationTimeout": dict.fromkeys(_OPERATIONS, -1),
        "configurationProperties": {
            **dict.fromkeys(("host", "principal", "credentials")),
            "port": 389,
            "ssl": False,
            "baseContexts": [],
            "uidAttribute": "entryUUID",
        },
    }


def full_config(body: Json) -> Json:
    _check_connector(body)
    options: Json = {operation: {"objectFeatures": {}} for operation in _OPERATIONS}
    return {**body, "objectTypes": OBJECT_TYPES, "operationOptions": options}
