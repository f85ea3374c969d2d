"""Finding objects. One is put together from a directory entry, its groups and its record."""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from fakeds.crest.errors import HttpError
from fakeds.dialects.midpoint import records
from fakeds.dialects.midpoint.items import KINDS, USER, Kind
from fakeds.dialects.midpoint.mapping import kind_of, links_of, name_of
from fakeds.dialects.midpoint.records import Record
from fakeds.dialects.midpoint.values import (
    DEFAULT_RELATION,
    ID,
    PASSWORD,
    Items,
    StoredPassword,
    ValueReader,
    fields,
    first,
    id_of,
    listed,
    norm,
    values_at,
    with_values,
)
from fakeds.directory.dn import ROOT
from fakeds.directory.entry import Entry
from fakeds.directory.filters import equal
from fakeds.directory.groups import direct_groups
from fakeds.directory.layout import Layout
from fakeds.directory.search import search
from fakeds.directory.store import Directory
from fakeds.directory.tree import Index
from fakeds.directory.virtual import uuid_of

FOREIGN_IDS = 1_000_000
"""Where the ids start of memberships that were given through another API."""
_NO_RECORD = Record()


class Object(NamedTuple):
    kind: Kind
    oid: str
    version: int
    items: Items
    """Shared, so never changed in place."""
    entry: Entry | None
    """None for an object that only midPoint has."""
    record: Record

    @property
    def name(self) -> str:
        return str(first(self.items, "name"))


def oid_of(entry: Entry) -> str:
    return uuid_of(entry).lower()


def reference_to(kind: Kind, oid: str, relation: str = DEFAULT_RELATION) -> Items:
    return {"oid": [oid], "relation": [relation], "type": ["c:" + kind.type_name]}


class Store:
    def __init__(self, directory: Directory, layout: Layout) -> None:
        self.directory, self.layout = directory, layout

        def names(entry: Entry) -> tuple[tuple[str, str], ...]:
            kind = kind_of(layout, entry)
            return ((kind.element, norm(name_of(layout, kind, entry))),) if kind else ()

        self._by_name = Index(("midpoint name", layout), names)

    def entry_with(self, oid: str) -> Entry | None:
        """Any entry with this UUID, whether or not midPoint shows it."""
        return next(search(self.directory, ROOT, "sub", equal("entryUUID", oid)), None)

    def get(self, oid: str) -> Object | None:
        derived, key = self.directory.derived, ("midpoint", oid)
        if key not in derived:
            entry, holder = self.entry_with(oid), self._holder(oid)
            is_exact = entry is not None and oid_of(entry) == oid
            derived[key] = (self.of_entry(entry) if entry and is_exact else None) or self.of_record(holder)
        return derived[key]  # type: ignore[no-any-return]

    def target(self, reference: Items | None) -> Object | None:
        found = self.get(reference["oid"][0]) if reference else None
        if found and reference and first(reference, "type") in type_names(found.kind):
            return found
        return None

    def _own(self, key: str) -> Iterator[Entry]:
        return self.directory.tree.find(records.BY_KEY, key)

    def all(self, kind: Kind) -> Iterator[Object]:
        yield from filter(None, map(self.of_record, self._own(records.own_key(kind))))
        for entry in self.directory.children(self.layout.people if kind is USER else self.layout.groups):
            if kind_of(self.layout, entry) is kind:
                yield self._assemble(kind, entry)

    def named(self, kind: Kind, name: str) -> list[Object]:
        """The objects whose names have the same norm."""
        wanted = norm(name)
        own = filter(None, map(self.of_record, self._own(records.own_key(kind))))
        entries = self.directory.tree.find(self._by_name, (kind.element, wanted))
        shared = [self._assemble(kind, entry) for entry in entries]
        return [each for each in own if norm(each.name) == wanted] + shared

    def holders_of(self, oid: str) -> list[Object]:
        """The objects whose records have an assignment of this target."""
        oids = [entry.first("fakedsid") or "" for entry in self._own(f"holds {oid}")]
        return list(filter(None, map(self.get, oids)))

    def groups_of(self, entry: Entry) -> dict[str, Entry]:
        """The roles and orgs that list an entry, by oid."""
        listing = direct_groups(self.directory, entry)
        return {oid_of(group): group for group in listing if kind_of(self.layout, group)}

    def checksum(self, kind: Kind, entry: Entry) -> int:
        """Of all that midPoint shows of an entry, to tell when another API has changed it."""
        shown = [entry.get(link.key) for link in links_of(kind)]
        name, groups = name_of(self.layout, kind, entry), sorted(self.groups_of(entry))
        return zlib.crc32(ascii((name, shown, entry.get("userpassword"), groups)).encode())

    def _holder(self, oid: str) -> Entry | None:
        # Only a plain oid can have a record, and any other text might not make a DN.
        is_plain = oid.isascii() and oid.replace("-", "").isalnum()
        return self.directory.tree.get(f"fakedsid={oid},{records.ROOT.key}") if is_plain else None

    def of_record(self, holder: Entry | None) -> Object | None:
        derived, key = self.directory.derived, ("midpoint record", holder)
        if holder and key not in derived:
            record, found = records.read_record(holder), None
            if record.type:
                kind, oid = KINDS[record.type], holder.first("fakedsid") or ""
                items = _with_password(_read_items(kind, record.items, holder), holder)
                found = Object(kind, oid, record.version, items, None, record)
            derived[key] = found
        return derived.get(key)

    def of_entry(self, entry: Entry) -> Object | None:
        kind = kind_of(self.layout, entry)
        return self._assemble(kind, entry) if kind else None

    def _assemble(self, kind: Kind, entry: Entry) -> Object:
        oid = oid_of(entry)
        holder = self._holder(oid)
        record = records.read_record(holder) if holder else _NO_RECORD
        items = _read_items(kind, record.items, holder) if holder else {}
        items["name"] = [name_of(self.layout, kind, entry)]
        for link in links_of(kind):
            stored, exact = entry.get(link.key), record.exact and record.exact.get(link.name)
            if holder and isinstance(exact, dict) and exact.get("stored") == list(stored):
                kept = _read_items(kind, with_values({}, link.path, listed(exact.get("values"))), holder)
                items = with_values(items, link.path, values_at(kept, link.path))
            elif stored:
                items = with_values(items, link.path, link.from_entry(stored))
        items = with_values(items, ["assignment"], self._assignments(items, record, entry))
        items = _with_password(items, entry if kind is USER or not holder else holder)
        checksum = self.checksum(kind, entry)
        # No write is counted when another API makes it, so the content has to tell versions apart.
        version = record.version + (0 if checksum == record.checksum else 1 + checksum % 1_000_000)
        return Object(kind, oid, version, items, entry, record)

    def _assignments(self, items: Items, record: Record, entry: Entry) -> list[Items]:
        """The stored ones, as corrected by what other APIs have done to the groups."""
        groups = self.groups_of(entry)
        kept = []
        for assignment in items.get("assignment", ()):
            oid = first(assignment, "targetRef", "oid")
            if oid not in record.member_of or oid in groups or not self.entry_with(oid):
                kept.append(assignment)
        taken = set(map(id_of, kept))
        for oid, group in groups.items():
            if oid not in record.member_of and (kind := kind_of(self.layout, group)):
                number = FOREIGN_IDS + zlib.crc32(oid.encode(errors="replace")) % FOREIGN_IDS
                while number in taken:
                    number += 1
                taken.add(number)
                kept.append({ID: [number], "targetRef": [reference_to(kind, oid)]})
        return kept


def type_names(kind: Kind) -> tuple[str | None, ...]:
    general = (None, "c:ObjectType", "c:FocusType", "c:" + kind.type_name)
    return general if kind is USER else (*general, "c:AbstractRoleType")


def _with_password(items: Items, holder: Entry) -> Items:
    hashes = holder.get("userpassword")
    return with_values(items, PASSWORD, [StoredPassword(hashes)]) if hashes else items


def _read_items(kind: Kind, tree: Any, holder: Entry) -> Items:
    """Records can be edited as LDIF, so they get the checks that a request does."""
    try:
        return ValueReader([]).container(kind.item, fields(tree, "items"), "items")
    except HttpError as error:
        raise records.damaged(holder.dn, error.message) from None
