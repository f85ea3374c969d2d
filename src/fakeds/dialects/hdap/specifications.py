"""A subtree specification as a JSON object."""

from typing import Any

from fakeds._support.hints import did_you_mean, shorten
from fakeds.crest.query_filter import parse_query_filter
from fakeds.dialects.hdap.conditions import GRAMMAR, to_ldap, to_query_filter
from fakeds.dialects.hdap.ids import id_of
from fakeds.dialects.hdap.values import as_dn
from fakeds.directory.model.filters import TRUE
from fakeds.directory.model.subtree_specification import Subtree, format_subtree, parse_subtree
from fakeds.directory.schema.registry import Schema

_TYPES = {"base": str, "chopBefore": list, "chopAfter": list, "minimum": int, "maximum": int, "filter": str}
_TYPE_NAMES = {str: "a string", list: "an array", int: "a whole number"}


def to_json(schema: Schema, text: str) -> Any:
    """Return a subtree specification as a JSON object. One that has no JSON form stays text."""
    try:
        subtree = parse_subtree(text)
        members = {
            "base": id_of(subtree.base) or None,
            "chopBefore": list(map(id_of, subtree.chop_before)) or None,
            "chopAfter": list(map(id_of, subtree.chop_after)) or None,
            "minimum": subtree.minimum or None,
            "maximum": subtree.maximum,
            "filter": None if subtree.condition == TRUE else to_query_filter(schema, subtree.condition),
        }
    except ValueError:
        return text
    return {name: value for name, value in members.items() if value is not None}


def from_json(schema: Schema, given: Any) -> str:
    """Return the LDAP text of a subtree specification. Raises ValueError."""
    if isinstance(given, str):
        return given
    if not isinstance(given, dict):
        raise ValueError('an object like {"base": "ou=People"} is expected')
    for name, value in given.items():
        if name not in _TYPES:
            raise ValueError(f"it has the unknown member {shorten(name)!r}{did_you_mean(name, _TYPES)}")
        if type(value) is not _TYPES[name]:
            raise ValueError(f"its {name} must be {_TYPE_NAMES[_TYPES[name]]}")
    subtree = Subtree(
        as_dn(given.get("base", "")),
        tuple(map(as_dn, given.get("chopBefore", ()))),
        tuple(map(as_dn, given.get("chopAfter", ()))),
        given.get("minimum", 0),
        given.get("maximum"),
        to_ldap(schema, parse_query_filter(given.get("filter", "true"), GRAMMAR), lambda note: None),
    )
    return format_subtree(subtree)
