"""The values that follow from an entry and its place in the tree. Subentries have no say in them."""

import hashlib
from collections.abc import Callable

from fakeds.directory.model.changes import to_bytes
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.directory import Directory
from fakeds.directory.virtual.groups import groups_of

Computation = Callable[[Directory, Entry], Values]


def uuid_of(entry: Entry) -> str:
    """Return an entry's UUID. One that was loaded without gets it from its name, as on the real server."""
    if stored := entry.first("entryuuid"):
        return stored
    import uuid

    digest = hashlib.md5(to_bytes(entry.dn.key), usedforsecurity=False).digest()
    return str(uuid.UUID(bytes=digest, version=3))


def _structural_class(directory: Directory, entry: Entry) -> Values:
    found = directory.schema.structural_class(entry.get("objectclass"))
    return (found.name,) if found else ()


def _group_names(directory: Directory, entry: Entry) -> Values:
    return tuple(group.dn.text for group in groups_of(directory, entry).values())


OWN: dict[str, Computation] = {
    "etag": lambda directory, entry: (entry.etag,),
    "entrydn": lambda directory, entry: (entry.dn.compact,),
    "entryuuid": lambda directory, entry: (uuid_of(entry),),
    "hassubordinates": lambda directory, entry: ("TRUE" if directory.count_children(entry.dn) else "FALSE",),
    "ismemberof": _group_names,
    "numsubordinates": lambda directory, entry: (str(directory.count_children(entry.dn)),),
    "structuralobjectclass": _structural_class,
    "subschemasubentry": lambda directory, entry: ("cn=schema",),
}


def own_values(directory: Directory, entry: Entry, attribute: Attribute) -> Values:
    """Return an attribute's computed or stored values, without any collective ones."""
    compute = OWN.get(attribute.key)
    return compute(directory, entry) if compute else entry.get(attribute.key)
