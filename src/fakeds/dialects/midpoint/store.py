"""Finding objects. One is put together from a directory entry, its groups and its record."""

import zlib
from collections.abc import Callable, Hashable, Iterator
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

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
from fakeds.directory.layout import Layout
from fakeds.directory.model.dn import ROOT
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.filters import equal
from fakeds.directory.operations.search import search
from fakeds.directory.storage.cache import Table
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.tree import Index
from fakeds.directory.virtual.effective import uuid_of
from fakeds.directory.virtual.groups import direct_groups
from fakeds.http.errors import HttpError

T = TypeVar("T")
FOREIGN_IDS = 1_000_000
"""Where the ids start of memberships that were given through another API."""
_NO_RECORD = Record()
_KEPT = Table[str, dict[Hashable, Any]]("midpoint")
_MOST_KEPT = 50_000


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
        self._clock_reads = 0
        """Grows when an answer depends on the time, so that `kept` does not keep it."""

        def names(entry: Entry) -> tuple[tuple[str, str], ...]:
            kind = kind_of(layout, entry)
            return ((kind.element, norm(name_of(layout, kind, entry))),) if kind else ()

        self._by_name = Index(("midpoint name", layout), names)

    def now(self) -> datetime:
        self._clock_reads += 1
        return self.directory.clock.now()

    def kept(self, table: str, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute once until the directory changes, so that paging does not rebuild every object."""
        known: dict[Hashable, T] = self.directory.cache[_KEPT].setdefault(table, {})
        if key in known:
            return known[key]
        reads, value = self._clock_reads, compute()
        if reads == self._clock_reads and len(known) < _MOST_KEPT:
            known[key] = value
        return value

    def entry_with(self, oid: str) -> Entry | None:
        """Any entry with this UUID, whether or not midPoint shows it."""
        return next(search(self.directory, ROOT, "sub", equal("entryUUID", oid)), None)

    def get(self, oid: str) -> Object | None:
        def find() -> Object | None:
            entry = self.entry_with(oid)
            found = self._of_entry(entry) if entry and oid_of(entry) == oid else None
            return found or self._of_record(self._holder(oid))

        return self.kept("by oid", oid, find)

    def target(self, reference: Items | None) -> Object | None:
        found = self.get(reference["oid"][0]) if reference else None
        if found and reference and first(reference, "type") in type_names(found.kind):
            return found
        return None

    def _own(self, key: str) -> Iterator[Entry]:
        return self.directory.tree.find(records.BY_KEY, key)

    def all(self, kind: Kind) -> Iterator[Object]:
        yield from filter(None, map(self._of_record, self._own(records.own_key(kind))))
        for entry in self.directory.children(self.layout.people if kind is USER else self.layout.groups):
            if (found := self._of_entry(entry)) and found.kind is kind:
                yield found

    def named(self, kind: Kind, name: str) -> list[Object]:
        """The objects whose names have the same norm."""
        wanted = norm(name)
        own = filter(None, map(self._of_record, self._own(records.own_key(kind))))
        entries = self.directory.tree.find(self._by_name, (kind.element, wanted))
        shared = list(filter(None, map(self._of_entry, entries)))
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

    def _of_record(self, holder: Entry | None) -> Object | None:
        return self.kept("by record", holder, lambda: _own_object(holder)) if holder else None

    def _of_entry(self, entry: Entry) -> Object | None:
        return self.kept("by entry", entry, lambda: self._assemble(entry))

    def _assemble(self, entry: Entry) -> Object | None:
        kind = kind_of(self.layout, entry)
        if kind is None:
            return None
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


def _own_object(holder: Entry) -> Object | None:
    record = records.read_record(holder)
    if not record.type:
        return None
    kind = KINDS[record.type]
    items = _with_password(_read_items(kind, record.items, holder), holder)
    return Object(kind, holder.first("fakedsid") or "", record.version, items, None, record)


def _with_password(items: Items, holder: Entry) -> Items:
    hashes = holder.get("userpassword")
    return with_values(items, PASSWORD, [StoredPassword(hashes)]) if hashes else items


def _read_items(kind: Kind, tree: Any, holder: Entry) -> Items:
    """Records can be edited as LDIF, so they get the checks that a request does."""
    try:
        return ValueReader([]).container(kind.item, fields(tree, "items"), "items")
    except HttpError as error:
        raise records.damaged(holder.dn, error.message) from None
