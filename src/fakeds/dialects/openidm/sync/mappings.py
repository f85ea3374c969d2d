"""Reading the mappings in `config/sync`."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from fakeds._support.hints import did_you_mean, shorten
from fakeds._support.limits import MAX_NESTING
from fakeds.crest.pointers import Pointer
from fakeds.dialects.openidm.scripts import refuse_scripts
from fakeds.dialects.openidm.storage.store import Json
from fakeds.dialects.openidm.unit_of_work import UnitOfWork, as_object, objects_in
from fakeds.http.errors import HttpError, bad_request, not_emulated

# Every situation, with its action when no policy names one. The last three need scripts to arise.
DEFAULT_ACTIONS = {
    "ABSENT": "CREATE",
    "FOUND": "UPDATE",
    "CONFIRMED": "UPDATE",
    **dict.fromkeys(("AMBIGUOUS", "FOUND_ALREADY_LINKED", "MISSING", "SOURCE_MISSING"), "EXCEPTION"),
    "UNASSIGNED": "EXCEPTION",
    **dict.fromkeys(("UNQUALIFIED", "SOURCE_IGNORED", "TARGET_IGNORED"), "IGNORE"),
}
_SITUATIONS = (*DEFAULT_ACTIONS, "LINK_ONLY", "ALL_GONE")
_ACTIONS = (
    "CREATE",
    "UPDATE",
    "DELETE",
    "LINK",
    "UNLINK",
    "IGNORE",
    "REPORT",
    "NOREPORT",
    "EXCEPTION",
    "ASYNC",
)
# Ignoring one of these would change which objects are written.
_NOT_EMULATED = ("sourceCondition", "validSource", "validTarget", "condition", "transform", "linkQualifiers")

_CORRELATION = re.compile(r"varquery=\{'_queryId':'for-userName','uid':source\.(\w+)\};?query;?")
_is_collection = re.compile(r"managed/[^/]+|system/[^/]+/[^/]+").fullmatch


class PropertyMapping(NamedTuple):
    """One of a mapping's `properties`: a source field or a default, and the target field that gets it."""

    source: Pointer | None
    target: Pointer
    default: Any


class Mapping(NamedTuple):
    """A mapping of `config/sync`, parsed and checked."""

    name: str
    source: str
    target: str
    properties: Sequence[PropertyMapping]
    actions: dict[str, str]
    """The action for each situation."""
    link_type: str
    is_reversed: bool
    """Whether the mapping that owns the links runs the other way."""
    correlated_field: str | None
    """The source's field that is matched with the `userName` of targets."""
    config: Json


def read_field(text: Any, place: str) -> Pointer:
    """Parse the name of a field in config. `place` says where it stands, for the message."""
    if not isinstance(text, str) or text.count("/") >= MAX_NESTING:
        raise bad_request(f"{place} must be the name of a field")
    path = text.strip("/")
    return tuple(path.split("/")) if path else ()


def _collection(config: Json, key: str) -> str:
    return str(config.get(key)).strip("/")


def _objects(config: Json, key: str, place: str) -> list[Json]:
    listed = config.get(key, [])
    if objects_in(listed) != listed:
        raise bad_request(f"in {place}, {key} must be an array of objects")
    return objects_in(listed)


def _read_property(config: Json, place: str) -> PropertyMapping:
    source = None if config.get("source") is None else read_field(config["source"], f"the source of {place}")
    target = read_field(config.get("target") or None, f"the target of {place}")
    if not target:
        raise bad_request(f"the target of {place} must be the name of a field")
    return PropertyMapping(source, target, config.get("default"))


def _policy_value(policy: Json, key: str, known: Sequence[str], place: str) -> str:
    word = str(policy.get(key))
    if word not in known:
        raise bad_request(
            f"a policy of {place} has the unknown {key} {shorten(word)}{did_you_mean(word, known)}"
        )
    return word


def _correlated_field(query: Any) -> str | None:
    """Return the field that the one built-in correlation script reads, or None for any other."""
    script = as_object(query)
    text = re.sub(r"\s", "", str(script.get("source"))).replace('"', "'")
    found = _CORRELATION.fullmatch(text) if script.get("type") == "text/javascript" else None
    return found[1] if found else None


def _read_collection(config: Json, key: str, place: str) -> str:
    path = _collection(config, key)
    if not _is_collection(path):
        raise bad_request(f"the {key} of {place} must be like managed/user or system/ldap/account")
    return path


def _refuse_conditions(parts: Sequence[Json], place: str) -> None:
    for key in _NOT_EMULATED:
        if any(part.get(key) not in (None, ["default"]) for part in parts):
            raise not_emulated(f"{key}, which {place} uses")


def _read_actions(config: Json, place: str) -> dict[str, str]:
    actions = dict(DEFAULT_ACTIONS)
    for policy in _objects(config, "policies", place):
        situation = _policy_value(policy, "situation", _SITUATIONS, place)
        actions[situation] = _policy_value(policy, "action", _ACTIONS, place)
    return actions


def read_mapping(config: Json, others: Sequence[Json]) -> Mapping:
    """Parse a mapping, or raise an HttpError. `others` may hold the mapping whose links it shares."""
    name = config.get("name")
    if not isinstance(name, str) or not name:
        raise bad_request("a mapping in config/sync has no name")
    place = f"the mapping {shorten(name)}"
    correlated_field = _correlated_field(config.get("correlationQuery"))
    refuse_scripts({**config, "correlationQuery": None} if correlated_field else config, place)
    source = _read_collection(config, "source", place)
    target = _read_collection(config, "target", place)
    if config.get("correlationQuery") and not (correlated_field and target.startswith("managed/")):
        raise not_emulated(f"the correlationQuery of {place}: only for-userName on managed objects is known")
    property_configs = _objects(config, "properties", place)
    _refuse_conditions([config, *property_configs], place)
    actions = _read_actions(config, place)
    properties = [
        _read_property(settings, f"property {number} of {place}")
        for number, settings in enumerate(property_configs, 1)
    ]
    link_type = str(config.get("links") or name)
    link_owner = next((other for other in others if other.get("name") == link_type), config)
    return Mapping(
        name=name,
        source=source,
        target=target,
        properties=properties,
        actions=actions,
        link_type=link_type,
        is_reversed=source != target and _collection(link_owner, "source") == target,
        correlated_field=correlated_field,
        config=config,
    )


def _configs(work: UnitOfWork) -> list[Json]:
    return objects_in(work.config("sync").get("mappings"))


def find_mapping(work: UnitOfWork, name: str) -> Mapping:
    """Return the mapping with this name, or raise a 409."""
    configs = _configs(work)
    for config in configs:
        if config.get("name") == name:
            return read_mapping(config, configs)
    message = f"there is no mapping {shorten(name)!r}"
    known = ", ".join(str(config.get("name")) for config in configs) or "none"
    raise HttpError(409, message, f"{message}; config/sync has {shorten(known, 300)}")


def enabled_mappings(work: UnitOfWork, source: str) -> list[Mapping]:
    """Return the mappings that a change in this collection runs."""
    configs = _configs(work)
    return [
        read_mapping(config, configs)
        for config in configs
        if _collection(config, "source") == source and config.get("enableSync") is not False
    ]
