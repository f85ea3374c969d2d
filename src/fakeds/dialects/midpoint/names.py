"""Names and their namespaces."""

from __future__ import annotations

import re

_MIDPOINT = "http://midpoint.evolveum.com/xml/ns/public/"
_PRISM = "http://prism.evolveum.com/xml/ns/public/"
COMMON = _MIDPOINT + "common/common-3"
QUERY = _PRISM + "query-3"
NAMESPACES = {
    "c": COMMON,
    "apti": _MIDPOINT + "common/api-types-3",
    "org": _MIDPOINT + "common/org-3",
    "t": _PRISM + "types-3",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
}
"""The prefixes that every XML response declares."""
KNOWN_PREFIXES = {
    **NAMESPACES,
    "q": QUERY,
    "ri": _MIDPOINT + "resource/instance-3",
    "icfs": _MIDPOINT + "connector/icf-1/resource-schema-3",
    "mr": _PRISM + "matching-rule-3",
    "xsd": "http://www.w3.org/2001/XMLSchema",
}
"""The prefixes that need no declaration in a value."""
IMPLIED_NAMESPACES = ("", COMMON, QUERY, NAMESPACES["apti"])
"""Where an item stands tells which of these it is in."""

_DECLARATION = re.compile(r"""\s*declare\s([^;"']*)(?:"([^"]*)"|'([^']*)')\s*;""")
_DECLARED_PREFIX = re.compile(r"\s*namespace\s+([A-Za-z_][\w.-]*)\s*=\s*", re.ASCII)


class QualifiedName(str):
    """An item's local name that remembers its namespace. Items are still told apart by local name alone."""

    namespace: str


def qualified(name: str, namespace: str) -> str:
    """Return a local name, with its namespace unless that is implied."""
    if namespace in IMPLIED_NAMESPACES:
        return name
    found = QualifiedName(name)
    found.namespace = namespace
    return found


def namespace_of(name: str) -> str:
    """Return the namespace of an item's name."""
    return name.namespace if isinstance(name, QualifiedName) else COMMON


def local_name(name: str) -> str:
    """Return a name without its namespace: `RoleType` for `c:RoleType`, or for `...#RoleType`."""
    return name.strip().rpartition("#")[2].rpartition(":")[2]


def split_declarations(path: str) -> tuple[dict[str, str], str]:
    """Return what a path declares, as in `declare namespace p='uri'; p:ship`, by prefix, and its rest."""
    declared = {}
    position = 0
    while declaration := _DECLARATION.match(path, position):
        position = declaration.end()
        prefix = _DECLARED_PREFIX.fullmatch(declaration[1])
        declared[prefix[1] if prefix else ""] = declaration[2] or declaration[3] or ""
    return declared, path[position:].strip()
