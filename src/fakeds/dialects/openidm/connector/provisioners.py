"""The `provisioner.openicf/*` config objects: what each shows, and whether it can work."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from fakeds._support.hints import shorten
from fakeds.dialects.openidm.storage.stock import CONNECTOR_REF, OBJECT_TYPES
from fakeds.dialects.openidm.storage.store import CONFIG, Json
from fakeds.dialects.openidm.unit_of_work import UnitOfWork, as_object, not_found
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import ParseError
from fakeds.directory.schema.registry import is_attribute_name
from fakeds.http.errors import HttpError, bad_request, not_emulated

FACTORY = "provisioner.openicf/"
ACCOUNT_CLASS = "inetOrgPerson"
GROUP_CLASS = "groupOfUniqueNames"
DN_ATTRIBUTE = "entryDN"
PASSWORD = "userPassword"
GROUPS = "ldapGroups"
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
_NATIVE_ATTRIBUTES = {
    "__name__": DN_ATTRIBUTE,
    "__uid__": "entryUUID",
    "__password__": PASSWORD,
    "userpassword": PASSWORD,
    "ldapgroups": GROUPS,
}
_OPERATIONS = ("CREATE", "UPDATE", "DELETE", "TEST", "GET", "SEARCH", "SYNC", "AUTHENTICATE", "SCHEMA")

is_system_name = re.compile(r"[\w.-]+", re.ASCII).fullmatch


class Property(NamedTuple):
    """How one property of a system object maps to an LDAP attribute."""

    attribute: str
    is_array: bool
    is_readable: bool


class ObjectType(NamedTuple):
    """Which entries an object type shows, and with which properties."""

    object_class: str
    properties: dict[str, Property]
    bases: list[DN]


def all_connectors(work: UnitOfWork) -> Iterator[Json]:
    """Yield the config object of every connector."""
    return (config for config in work.store.all(CONFIG) if config["_id"].startswith(FACTORY))


def name_of(config: Json) -> str:
    """Return the name that a connector has below `system`."""
    name = config.get("name")
    return name if isinstance(name, str) else str(config["_id"]).removeprefix(FACTORY)


def find_connector(work: UnitOfWork, name: str) -> Json:
    """Return the config of the connector with this name, or raise a 404."""
    usual = work.config(FACTORY + name)
    if usual and name_of(usual) == name:
        return usual
    named = {name_of(config): config for config in all_connectors(work)}
    if name not in named:
        raise not_found("system", name, named)
    return named[name]


def _connector_name(config: Json) -> Any:
    return as_object(config.get("connectorRef")).get("connectorName")


def is_ldap(config: Json) -> bool:
    """Tell whether a config is for the LDAP connector."""
    return bool(_connector_name(config) == CONNECTOR_REF["connectorName"])


def _bases(config: Json) -> list[DN]:
    """Return a connector's base contexts. Raises ParseError."""
    listed = as_object(config.get("configurationProperties")).get("baseContexts")
    if not (isinstance(listed, list) and listed and all(isinstance(base, str) for base in listed)):
        raise ParseError("configurationProperties/baseContexts must list at least one DN")
    return [DN(base) for base in listed]


def config_error(config: Json) -> str | None:
    """Return why a connector with this config cannot work, or None if it can."""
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
    attribute = _NATIVE_ATTRIBUTES.get(native.lower(), native)
    if not is_attribute_name(attribute):
        raise bad_request(f"in {place}, the nativeName of {shorten(name)} is not an attribute name")
    flags = definition.get("flags")
    is_hidden = attribute == PASSWORD or (isinstance(flags, list) and "NOT_READABLE" in flags)
    return Property(attribute, is_array=definition.get("type") == "array", is_readable=not is_hidden)


def object_type(config: Json, name: str) -> ObjectType:
    """Return one of a connector's object types, or raise an HttpError if it cannot be used."""
    place = f"{CONFIG}/{config['_id']}"
    if not is_ldap(config):
        raise not_emulated(f"the connector of {place}; it has only {CONNECTOR_REF['connectorName']}")
    types = as_object(config.get("objectTypes"))
    if name not in types:
        raise not_found(f"object type in {place} called", name, types)
    if problem := config_error(config):
        raise HttpError(503, f"{place} cannot be used: {problem}")
    definition = as_object(types[name])
    native = str(definition.get("nativeType", name))
    listed = as_object(definition.get("properties"))
    properties = {}
    for key, settings in listed.items():
        if key != "_id":
            properties[key] = _property(key, as_object(settings), place)
    return ObjectType(_CLASSES.get(native, native), properties, _bases(config))


def check_config(config: Json) -> Json:
    """Return the response to `testConfig`."""
    problem = config_error(config)
    result = {"name": config.get("name"), "ok": not problem}
    if problem:
        result["error"] = problem
    return result


def status(config: Json) -> Json:
    """Return the response to `test`, for one connector."""
    result = {
        **check_config(config),
        "name": name_of(config),
        "enabled": config.get("enabled") is not False,
        "config": f"{CONFIG}/{config['_id']}",
        "connectorRef": config.get("connectorRef"),
    }
    if is_ldap(config):
        result["displayName"] = DISPLAY_NAME
    result["objectTypes"] = ["__ALL__", *as_object(config.get("objectTypes"))]
    return result


def _check_connector(body: Json) -> None:
    if not _connector_name(body):
        raise HttpError(404, "the body names no connector in connectorRef/connectorName")
    if not is_ldap(body):
        raise HttpError(503, f"the connector is not available: {config_error(body)}")


def core_config(body: Json) -> Json:
    """Return the response to `createCoreConfig`: the connector's settings with their defaults."""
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
    """Return the response to `createFullConfig`: the body, with the stock object types."""
    _check_connector(body)
    options: Json = {operation: {"objectFeatures": {}} for operation in _OPERATIONS}
    return {**body, "objectTypes": OBJECT_TYPES, "operationOptions": options}
