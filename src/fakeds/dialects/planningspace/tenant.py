"""The directory as users, workgroups and roles, each with an integer id."""

import zlib
from functools import cached_property
from itertools import count
from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds.dialects.planningspace import records
from fakeds.dialects.planningspace.records import KINDS, TENANT, USERS, WORKGROUPS, Data, record_dn
from fakeds.directory.accounts import account_state, authentication
from fakeds.directory.accounts.account_state import LOCKED
from fakeds.directory.layout import Layout, is_person
from fakeds.directory.model.changes import to_bytes
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.cache import Table
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.tree import Index
from fakeds.directory.virtual import effective
from fakeds.directory.virtual.groups import member_attribute
from fakeds.http.errors import HttpError

PERSON_CLASSES = ("top", "person", "organizationalPerson", "inetOrgPerson")

# An entry that PlanningSpace did not create takes its id from its UUID. So a read stores nothing, and
# the id outlasts renames, exports and the removal of others. Four spans fit a 32-bit integer.
_FIRST_DERIVED, _SPAN = 1_000_000, 500_000_000


def key_of(entry: Entry) -> str:
    return effective.uuid_of(entry).lower()


def _slot(uuid: str) -> int:
    return zlib.crc32(to_bytes(uuid)) % _SPAN


def _record_keys(entry: Entry) -> tuple[tuple[str, str], ...]:
    owner = records.owner_of(entry)
    return ((owner[0], (entry.first("fakedskey") or "").lower()),) if owner else ()


_RECORDS = Index("planningspace records", _record_keys)
_BY_SLOT = Index("planningspace slots", lambda entry: (_slot(key_of(entry)),))


class Entity(NamedTuple):
    kind: str
    id: int
    entry: Entry
    """The person or group; for an entity that only PlanningSpace has, its record."""
    data: Data
    is_shared: bool

    def __str__(self) -> str:
        return f"{self.kind[:-1]} {self.id}"

    def is_(self, kind: str, number: int) -> bool:
        return self.id == number and self.kind == kind


_OWN_ENTITIES = Table[str, list[Entity]]("own entities by kind")
_ALL_ENTITIES = Table[str, list[Entity]]("all entities by kind")


class Tenant:
    """Make one for each request."""

    def __init__(self, directory: Directory, layout: Layout) -> None:
        self.directory, self.layout = directory, layout
        self.homes = {USERS: layout.people, WORKGROUPS: layout.groups}
        self._id_key = layout.id_attribute.lower()

    def _settings(self) -> Data:
        return records.data_of(self.directory.get(record_dn(TENANT)))

    @cached_property
    def left_out(self) -> frozenset[str]:
        """The DN keys of groups that are not workgroups."""
        return frozenset(records.listed(self._settings(), "notWorkgroups", str))

    def _is_a(self, kind: str, entry: Entry) -> bool:
        if kind not in self.homes or entry.dn.parent_key != self.homes[kind].key:
            return False
        if kind == USERS:
            return is_person(entry) and self._id_key in entry.attributes
        return bool(member_attribute(entry)) and entry.dn.key not in self.left_out

    def _record(self, kind: str, number: int) -> Entry | None:
        return self.directory.get(record_dn(f"{kind}/{number}"))

    def _record_for(self, kind: str, uuid: str) -> Entry | None:
        return next(self.directory.tree.find(_RECORDS, (kind, uuid)), None)

    def _in_slot(self, kind: str, slot: int) -> list[Entry]:
        return [entry for entry in self.directory.tree.find(_BY_SLOT, slot) if self._is_a(kind, entry)]

    def _derived_id(self, kind: str, entry: Entry, slot: int) -> int:
        """Entries whose UUIDs give one number take it, and those a span above it, oldest first."""
        free = (n for n in count(_FIRST_DERIVED + slot, _SPAN) if not self._record(kind, n))
        if self.directory.tree.count(_BY_SLOT, slot) == 1:
            return next(free)
        rivals = [each for each in self._in_slot(kind, slot) if not self._record_for(kind, key_of(each))]
        rivals.sort(key=lambda each: (each.get("createtimestamp"), key_of(each), each.dn.key))
        return next(n for each, n in zip(rivals, free, strict=False) if each.dn == entry.dn)

    def _shared(self, kind: str, entry: Entry) -> Entity:
        uuid = key_of(entry)
        record = self._record_for(kind, uuid)
        if record and (owner := records.owner_of(record)):
            return Entity(*owner, entry, records.data_of(record), True)
        return Entity(kind, self._derived_id(kind, entry, _slot(uuid)), entry, {}, True)

    def entity_of(self, entry: Entry) -> Entity | None:
        """What a person, a group or a record stands for."""
        if owner := records.owner_of(entry):
            return self.find(*owner)
        return next((self._shared(kind, entry) for kind in self.homes if self._is_a(kind, entry)), None)

    def find(self, kind: str, number: int) -> Entity | None:
        slot = (number - _FIRST_DERIVED) % _SPAN
        if record := self._record(kind, number):
            uuid = record.first("fakedskey")
            if not uuid:
                return Entity(kind, number, record, records.data_of(record), False)
            slot = _slot(uuid.lower())
        found = (self._shared(kind, entry) for entry in self._in_slot(kind, slot))
        return next((entity for entity in found if entity.id == number), None)

    def get(self, kind: str, text: str, status: int = 404) -> Entity:
        """The entity with an id that a client sent."""
        number = records.parse_id(text)
        if number is None:
            raise HttpError(status, f"{shorten(text)!r} is not the id of a {kind[:-1]}: ids are integers")
        if entity := self.find(kind, number):
            return entity
        raise HttpError(status, f"there is no {kind[:-1]} {number}")

    def own(self, kind: str) -> list[Entity]:
        """Those that only PlanningSpace has."""
        known = self.directory.cache[_OWN_ENTITIES]
        if kind not in known:
            found = map(self.entity_of, self.directory.tree.find(_RECORDS, (kind, "")))
            known[kind] = list(filter(None, found))
        return known[kind]

    def all(self, kind: str) -> list[Entity]:
        known = self.directory.cache[_ALL_ENTITIES]
        if kind not in known:
            entries = self.directory.children(self.homes[kind]) if kind in self.homes else ()
            shared = (self._shared(kind, entry) for entry in entries if self._is_a(kind, entry))
            known[kind] = sorted([*self.own(kind), *shared], key=lambda entity: entity.id)
        return known[kind]

    def attribute_for(self, kind: str, field: str) -> str | None:
        """Where a person or a group keeps a text field, if it does."""
        if kind == USERS:
            known = {"logOnId": self._id_key, "displayName": "cn", "emailAddress": "mail"}
        else:
            known = {"name": "cn"}
        return field if field == "description" else known.get(field)

    def name_of(self, entity: Entity) -> str:
        if entity.is_shared:
            return entity.entry.first(self._id_key if entity.kind == USERS else "cn") or ""
        return str(entity.data.get("logOnId" if entity.kind == USERS else "name", ""))

    def is_locked(self, account: Entry) -> bool:
        """Under a password policy with a lockout, the lock lasts as long as that says."""
        if LOCKED not in account.attributes:
            return False
        state = account_state.state_of(self.directory, account)
        return bool(state.locked_for) or not state.policy.lockout_failure_count

    def users_named(self, name: str) -> list[Entity]:
        people = authentication.find_users(self.directory, name, self.layout.id_attribute)
        return [
            *self.own_named(USERS, name),
            *(self._shared(USERS, e) for e in people if self._is_a(USERS, e)),
        ]

    def own_named(self, kind: str, name: str) -> list[Entity]:
        return [each for each in self.own(kind) if self.name_of(each).casefold() == name.casefold()]

    def save(self, entity: Entity, data: Data) -> None:
        name = f"{entity.kind}/{entity.id}"
        uuid = key_of(entity.entry) if entity.is_shared else None
        records.put(self.directory, record_dn(name), records.attributes_of(name, data, uuid))

    def enrol(self, kind: str, entry: Entry) -> Entity:
        """Give a new person or group the next id. None is given twice, as its record stays."""
        settings = self._settings()
        stored = settings.get("last")
        last = {k: stored[k] for k in KINDS if isinstance(stored, dict) and type(stored.get(k)) is int}
        start = last.get(kind, 0) + 1
        start = start if 0 < start < _FIRST_DERIVED else 1
        last[kind] = next(n for n in count(start) if not self._record(kind, n))
        records.put(
            self.directory, record_dn(TENANT), records.attributes_of(TENANT, {**settings, "last": last})
        )
        entity = Entity(kind, last[kind], entry, {}, True)
        self.save(entity, {})
        return entity

    def again(self, entity: Entity) -> Entity:
        """The entity as it is after a change."""
        return self.get(entity.kind, str(entity.id))
