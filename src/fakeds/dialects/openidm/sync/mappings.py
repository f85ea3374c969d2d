"""Reading the mappings in `config/sync`."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from fakeds._support.hints import did_you_mean, shorten
from fakeds._support.limits import MAX_NESTING
from fakeds.crest.pointers import Pointer
from fakeds.dialects.openidm.repository.store import Json
from fakeds.dialects.openidm.scripts import refuse_scripts
from fakeds.dialects.openidm.work import Work, as_object, objects_in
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


class Copy(NamedTuple):
    source: Pointer | None
    target: Pointer
    default: Any


class Mapping(NamedTuple):
    name: str
    source: str
    target: str
    copies: Sequence[Copy]
    actions: dict[str, str]
    link_type: str
    is_reversed: bool
    """Whether the mapping that owns the links runs the other way."""
    correlated_field: str | None
    config: Json


def field_in(text: Any, place: str) -> Pointer:
    if not isinstance(text, str) or text.count("/") >= MAX_NESTING:
        raise bad_request(f"{place} must be the name of a field")
    return tuple(text.strip("/").split("/")) if text.strip("/") else ()


def _collection(config: Json, key: str) -> str:
    return str(config.get(key)).strip("/")


def _objects(config: Json, key: str, place: str) -> list[Json]:
    listed = config.get(key, [])
    if objects_in(listed) != listed:
        raise bad_request(f"in {place}, {key} must be an array of objects")
    return objects_in(listed)


def _copy(config: Json, place: str) -> Copy:
    source = None if config.get("source") is None else field_in(config["source"], f"the source of {place}")
    target = field_in(config.get("target") or None, f"the target of {place}")
    if not target:
        raise bad_request(f"the target of {place} must be the name of a field")
    return Copy(source, target, config.get("default"))


def _word(policy: Json, key: str, known: Sequence[str], place: str) -> str:
    word = str(policy.get(key))
    if word not in known:
        raise bad_request(
            f"a policy of {place} has the unknown {key} {shorten(word)}{did_you_mean(word, known)}"
        )
    return word


def _correlated_field(query: Any) -> str | None:
    script = as_object(query)
    text = re.sub(r"\s", "", str(script.get("source"))).replace('"', "'")
    found = _CORRELATION.fullmatch(text) if script.get("type") == "text/javascript" else None
    return found[1] if found else None


def read_mapping(config: Json, others: Sequence[Json]) -> Mapping:
    name = config.get("name")
    if not isinstance(name, str) or not name:
        raise bad_request("a mapping in config/sync has no name")
    place, field = f"the mapping {shorten(name)}", _correlated_field(config.get("correlationQuery"))
    refuse_scripts({**config, "correlationQuery": None} if field else config, place)
    source, target = _collection(config, "source"), _collection(config, "target")
    for key, path in (("source", source), ("target", target)):
        if not _is_collection(path):
            raise bad_request(f"the {key} of {place} must be like managed/user or system/ldap/account")
    if config.get("correlationQuery") and not (field and target.startswith("managed/")):
        raise not_emulated(f"the correlationQuery of {place}: only for-userName on managed objects is known")
    properties = _objects(config, "properties", place)
    for key in _NOT_EMULATED:
        if any(each.get(key) not in (None, ["default"]) for each in (config, *properties)):
            raise not_emulated(f"{key}, which {place} uses")
    actions = {
        _word(policy, "situation", _SITUATIONS, place): _word(policy, "action", _ACTIONS, place)
        for policy in _objects(config, "policies", place)
    }
    link_type = str(config.get("links") or name)
    owner = next((each for each in others if each.get("name") == link_type), config)
    is_reversed = source != target and _collection(owner, "source") == target
    copies = [_copy(each, f"property {number} of {place}") for number, each in enumerate(properties, 1)]
    return Mapping(
        name, source, target, copies, DEFAULT_ACTIONS | actions, link_type, is_reversed, field, config
    )


def _configs(work: Work) -> list[Json]:
    return objects_in(work.config("sync").get("mappings"))


def find_mapping(work: Work, name: str) -> Mapping:
    configs = _configs(work)
    for config in configs:
        if config.get("name") == name:
            return read_mapping(config, configs)
    message = f"there is no mapping {shorten(name)!r}"
    known = ", ".join(str(each.get("name")) for each in configs) or "none"
    raise HttpError(409, message, f"{message}; config/sync has {shorten(known, 300)}")


def enabled_mappings(work: Work, source: str) -> list[Mapping]:
    configs = _configs(work)
    return [
        read_mapping(each, configs)
        for each in configs
        if _collection(each, "source") == source and each.get("enableSync") is not False
    ]
