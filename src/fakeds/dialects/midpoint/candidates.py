"""Using indexes to find the few objects that a filter may match."""

import json
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from fakeds.dialects.midpoint import records
from fakeds.dialects.midpoint.mapping import kind_of, links_of
from fakeds.dialects.midpoint.names import local_name
from fakeds.dialects.midpoint.schema import KINDS, USER
from fakeds.dialects.midpoint.store import Store, oid_of
from fakeds.dialects.midpoint.values import OID, as_text, listed, norm
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.tree import Index
from fakeds.directory.virtual.groups import member_attribute

Names = tuple[str, ...]
"""The steps of a path. `@` leads from a reference to its target."""

_ATTRIBUTES = {link.path: link.key for link in links_of(USER)}
_ASSIGNED = (("assignment", "targetRef", "oid"), ("parentOrgRef", "oid"), ("archetypeRef", "oid"))
_INDUCED = ("inducement", "targetRef", "oid")
MEMBERSHIP = ("roleMembershipRef", "oid")


def _key(text: str) -> str:
    """Return what two texts share if any matching rule takes them for equal."""
    return norm(text).casefold()


def _texts_at(tree: Any, path: Sequence[str]) -> Iterator[str]:
    """Yield the plain values at a path in a JSON tree, and any below it."""
    for value in listed(tree):
        if isinstance(value, dict):
            for name, member in value.items():
                if not path or local_name(name) == path[0]:
                    yield from _texts_at(member, path[1:])
        elif not path and not isinstance(value, list):
            yield as_text(value, "")


def _recorded(holder: Entry, path: Names) -> list[str]:
    """Return the values that a record has for an item. A damaged record has none."""
    text = holder.first("fakedsjson") or ""
    if path[-1] not in text:
        return []
    try:
        content = json.loads(text)
        return [*_texts_at(content, ("items", *path)), *_texts_at(content, ("exact", "/".join(path)))]
    except (ValueError, RecursionError):
        return []


@lru_cache(maxsize=256)
def _item_index(path: Names) -> Index:
    """Return the index that finds entries and records by their values of an item."""
    attribute = _ATTRIBUTES.get(path, "")

    def keys(entry: Entry) -> set[str]:
        values = _recorded(entry, path) if records.is_record(entry) else entry.get(attribute)
        return set(map(_key, values))

    return Index(("midpoint item", path), keys)


class Candidates:
    """Finds entries among which are those of all matches. Objects with no entry are for the caller to add."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._tree = store.directory.tree

    def having(self, path: Names, values: Sequence[str]) -> set[Entry]:
        """Return the entries of the objects that may have one of these values at a path."""
        if "@" in path:
            at = path.index("@")
            oids = self._oids_having(path[at + 1 :], values)
            return self.having((*path[:at], "oid"), oids)
        if path == (OID,):
            return set(filter(None, map(self._store.entry_with, values)))
        if path == ("name",):
            return {
                entry
                for kind in KINDS.values()
                for name in values
                for entry in self._store.entries_named(kind, name)
            }
        if path == MEMBERSHIP:
            return self._members(values)
        if path in _ASSIGNED:
            return set().union(*map(self._holders, values))
        index = _item_index(path)
        return self._owners([entry for value in values for entry in self._tree.find(index, _key(value))])

    def _oids_having(self, path: Names, values: Sequence[str]) -> list[str]:
        """Return the oids of the objects, with or without an entry, that may have one of these values."""
        if path == ("name",):
            return [
                found.oid
                for kind in KINDS.values()
                for name in values
                for found in self._store.named(kind, name)
            ]
        own = (holder for kind in KINDS.values() for holder in self._store.own_records(kind))
        return [*map(records.oid_in, own), *map(oid_of, self.having(path, values))]

    def _owners(self, found: Sequence[Entry]) -> set[Entry]:
        """Return these entries, with each record replaced by the entry that it belongs to."""
        owners = (
            self._store.entry_with(records.oid_in(entry)) if records.is_record(entry) else entry
            for entry in found
        )
        return set(filter(None, owners))

    def _holders(self, oid: str) -> set[Entry]:
        """Return the entries that are assigned an object, by their records or as members of its group."""
        holders = self._owners(self._store.holder_records(oid))
        group = self._store.entry_with(oid)
        if group and (name := member_attribute(group)):
            members = group.keyed(self._store.directory.schema.attribute(name))
            holders.update(filter(None, map(self._tree.get, members)))
        return holders

    def _members(self, oids: Sequence[str]) -> set[Entry]:
        """Return the entries from which any chain of assignments and inducements leads to these objects."""
        found: set[Entry] = set()
        pending = list(oids)
        seen: set[str] = set()
        for oid in pending:
            if oid in seen:
                continue
            seen.add(oid)
            holders = self._holders(oid)
            found |= holders
            pending += [oid_of(entry) for entry in holders if kind_of(self._store.layout, entry) is not USER]
            inducing = self._tree.find(_item_index(_INDUCED), _key(oid))
            own = filter(records.has_no_entry, self._store.holder_records(oid))
            pending += map(records.oid_in, (*inducing, *own))
        return found
