"""Saving and deleting objects: the entry, the groups that list it and the record, in one transaction."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import count

from fakeds._support.hints import shorten
from fakeds.dialects.midpoint import records
from fakeds.dialects.midpoint.derived import MEMBER_RELATIONS, targets
from fakeds.dialects.midpoint.items import ORG, USER, Kind
from fakeds.dialects.midpoint.mapping import ORG_CATEGORY, Link, links_of, name_key
from fakeds.dialects.midpoint.records import Record
from fakeds.dialects.midpoint.store import FOREIGN_IDS, Object, Store
from fakeds.dialects.midpoint.values import (
    ID,
    PASSWORD,
    Items,
    StoredPassword,
    as_tree,
    first,
    id_of,
    norm,
    values_at,
    with_values,
)
from fakeds.directory.accounts import passwords
from fakeds.directory.model.changes import Modification, Operation
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.model.identity import OWNER
from fakeds.directory.model.string_prep import folded
from fakeds.directory.operations.session import Session
from fakeds.directory.storage.draft import check_syntax
from fakeds.directory.virtual.groups import direct_groups, member_attribute
from fakeds.http.errors import HttpError, bad_request


def _numbered(kind: Kind, items: Items, last_id: int) -> tuple[Items, int]:
    """Give new container values their ids. An id is not used again after its value is deleted."""
    names = [name for name in items if kind.item.children[name].has_ids]
    taken = {number for name in names for number in map(id_of, items[name]) if number is not None}
    last_id = max([last_id, *(number for number in taken if number < FOREIGN_IDS)])
    free = (number for number in count(last_id + 1) if number not in taken)
    items = dict(items)
    for name in names:
        items[name] = [each if ID in each else {ID: [last_id := next(free)], **each} for each in items[name]]
    return items, last_id


class Writer:
    def __init__(self, store: Store, notes: list[str]) -> None:
        self._store, self._directory, self._layout = store, store.directory, store.layout
        self._session, self._notes = Session(store.directory, OWNER), notes

    def save(self, kind: Kind, oid: str, items: Items, before: Object | None) -> None:
        with self._directory.transaction():
            self._check_name(kind, oid, items, before)
            waiting = [] if before or kind is USER else self._store.holders_of(oid)
            items, last_id = _numbered(kind, self._with_types(items), before.record.last_id if before else 0)
            record = Record(version=before.version + 1 if before else 1, checksum=0, last_id=last_id)
            hashes = self._hashes(first(items, *PASSWORD))
            items = with_values(items, PASSWORD, [])
            entry = self._place(kind, oid, first(items, "name"), before)
            if entry is None:
                record = record._replace(type=kind.element, items=as_tree(kind.item, items))
            else:
                entry = self._fill(kind, entry, items, before, hashes)
                record = self._remainder(kind, entry, items, record)
            assigned = values_at(items, ("assignment", "targetRef", "oid"))
            records.write_record(
                self._directory, oid, record, assigned, () if entry and kind is USER else hashes
            )
            # Assignments that were made before their target existed take effect now.
            for holder in waiting:
                self.save(holder.kind, holder.oid, holder.items, holder)

    def delete(self, found: Object, *, subtree: bool) -> None:
        with self._directory.transaction():
            if found.entry:
                for group in list(direct_groups(self._directory, found.entry)):
                    self._set_member(group, "delete", found.entry.dn)
                if subtree and self._directory.count_children(found.entry.dn):
                    self._notes.append(f"the entries below {found.entry.dn} are deleted with it")
                self._session.delete(found.entry.dn, subtree=subtree)
            if holder := records.DOCUMENTS.entry(self._directory, found.oid):
                self._directory.tree.replace(holder, None)

    def _check_name(self, kind: Kind, oid: str, items: Items, before: Object | None) -> None:
        name = first(items, "name")
        if not folded(name or "").strip():
            raise bad_request(f"the {kind.element} has no name, and needs one")
        if before and norm(before.name) == norm(name):
            return
        for other in self._store.named(kind, name):
            if other.oid != oid:
                message = f"the name {shorten(name)!r} is taken by the {kind.element} {other.oid}"
                aside = f", {other.name!r}: case, accents and punctuation do not count" * (other.name != name)
                raise HttpError(409, message + aside)

    def _with_types(self, items: Items) -> Items:
        def typed(assignment: Items) -> Items:
            reference = first(assignment, "targetRef")
            target = self._store.target(reference)
            if not target:
                return assignment
            return {**assignment, "targetRef": [{**reference, "type": ["c:" + target.kind.type_name]}]}

        names = items.keys() & {"assignment", "inducement"}
        return items | {name: [typed(each) for each in items[name]] for name in names}

    def _hashes(self, password: str | StoredPassword | None) -> Values:
        if isinstance(password, StoredPassword):
            return password.hashes
        return (passwords.encode(password, self._directory.random_bytes(8)),) if password else ()

    def _place(self, kind: Kind, oid: str, name: str, before: Object | None) -> Entry | None:
        """The object's entry, made or renamed to suit its name."""
        if before is None:
            return self._add_entry(kind, oid, name)
        entry, key = before.entry, name_key(self._layout, kind)
        if entry is None or name == before.name:
            return entry
        if key in (attribute.lower() for attribute, _ in entry.dn.naming_pairs):
            dn = entry.dn.parent.child(self._directory.schema.attribute(key).name, name)
            if dn != entry.dn and self._directory.get(dn):
                raise HttpError(409, f"the directory has another entry at {dn}, so that name cannot be taken")
            old, groups = entry.dn, list(direct_groups(self._directory, entry))
            for group in groups:
                self._set_member(group, "delete", old)
                self._set_member(group, "add", dn)
            entry = self._session.rename(old, dn, delete_old_rdn=True)
        others = [value for value in entry.get(key) if value != before.name]
        return self._session.modify(entry.dn, [Modification("replace", key, [name, *others])])

    def _add_entry(self, kind: Kind, oid: str, name: str) -> Entry | None:
        layout, directory = self._layout, self._directory
        home, naming = (layout.people, layout.naming_attribute) if kind is USER else (layout.groups, "cn")
        if not directory.exists(home):
            self._session.add(home, {"objectClass": ["top", "organizationalUnit"]})
        dn = (directory.get(home) or Entry(home, {})).dn.child(naming, name)
        if directory.get(dn):
            self._notes.append(f"only midPoint shows this {kind.element}: another entry is at {dn} already")
            return None
        attributes = {"objectclass": [layout.group_class], "cn": [name], "entryuuid": [oid]}
        if kind is USER:
            attributes |= {"objectclass": ["inetOrgPerson"], "sn": [name], name_key(layout, kind): [name]}
        elif kind is ORG:
            attributes["businesscategory"] = [ORG_CATEGORY]
        # Loaded data may name its people by an attribute that the schema lacks, as Active Directory's does.
        lacking = {
            k: tuple(attributes.pop(k))
            for k in list(attributes)
            if not directory.schema.attribute(k).is_defined
        }
        entry = self._session.add(dn, attributes)
        if lacking:
            directory.tree.replace(entry, entry := Entry(dn, {**entry.attributes, **lacking}, entry.serial))
        return entry

    def _storable(self, link: Link, values: Sequence[object]) -> list[str]:
        storable = []
        for value in link.to_entry(values):
            with suppress(DirectoryError):
                check_syntax(self._directory.schema.attribute(link.key), [value])
                storable.append(value)
        return storable

    def _fill(self, kind: Kind, entry: Entry, items: Items, before: Object | None, hashes: Values) -> Entry:
        schema, changes = self._directory.schema, []
        classes = [schema.object_class(name) for name in entry.get("objectclass")]
        for link in links_of(kind):
            values, present = values_at(items, link.path), entry.get(link.key)
            is_required = any(each and link.key in each.must for each in classes)
            is_same = before and values == values_at(before.items, link.path)
            if (is_same and (values or not is_required)) or link.key == name_key(self._layout, kind):
                continue
            stored = self._storable(link, values)
            is_allowed = present or is_required or any(not each or link.key in each.may for each in classes)
            if not (is_allowed or schema.attribute(link.key).is_operational):
                stored = []
            if len(stored) < len(link.to_entry(values)):
                self._notes.append(f"only midPoint shows this {link.name}: the entry cannot hold it")
            if stored and not link.item.is_many:
                stored += present[1:]
            stored += [value for name, value in entry.dn.naming_pairs if name.lower() == link.key]
            if is_required and not stored:
                stored = [first(items, "name")]
            if tuple(stored) != present:
                changes.append(Modification("replace", link.key, stored))
        if kind is USER and hashes != entry.get("userpassword"):
            changes.append(Modification("replace", "userPassword", hashes))
        return self._session.modify(entry.dn, changes) if changes else entry

    def _set_member(self, group: Entry, operation: Operation, member: DN) -> None:
        self._session.modify(
            group.dn, [Modification(operation, member_attribute(group) or "", [member.text])]
        )

    def _join_groups(self, entry: Entry, items: Items) -> list[str]:
        wanted = {
            target.oid: target.entry
            for target, relation in targets(self._store, items)
            if target.entry and relation in MEMBER_RELATIONS
        }
        present = self._store.groups_of(entry)
        for oid, group in (present | wanted).items():
            if (oid in present) != (oid in wanted):
                self._set_member(group, "add" if oid in wanted else "delete", entry.dn)
        return list(wanted)

    def _remainder(self, kind: Kind, entry: Entry, items: Items, record: Record) -> Record:
        """Bring the groups into line, and fill the record with what the entry does not tell."""
        member_of, exact = self._join_groups(entry, items), {}
        for link in links_of(kind):
            values, stored = values_at(items, link.path), entry.get(link.key)
            if values != (link.from_entry(stored) if stored else []):
                exact[link.name] = {"values": values, "stored": stored}
            items = with_values(items, link.path, [])
        return record._replace(
            checksum=self._store.checksum(kind, entry),
            items=as_tree(kind.item, with_values(items, ["name"], [])),
            exact=exact,
            member_of=member_of,
        )
