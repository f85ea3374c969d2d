"""Changing the directory's own entries through a connector."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from fakeds._support.hints import shorten
from fakeds.crest.json_patch import apply_patch
from fakeds.crest.patch import PatchOperation
from fakeds.crest.pointers import ABSENT
from fakeds.dialects.openidm.api.resources import FieldValues, HashedPassword
from fakeds.dialects.openidm.connector.ldap_reads import MEMBER, LdapView, ldap_text, stored_dn
from fakeds.dialects.openidm.connector.provisioners import ACCOUNT_CLASS, DN_ATTRIBUTE, GROUPS, PASSWORD
from fakeds.dialects.openidm.storage.store import Json
from fakeds.directory.accounts import passwords
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, ParseError, Result
from fakeds.directory.model.identity import OWNER
from fakeds.directory.operations.session import Session
from fakeds.directory.virtual import effective
from fakeds.directory.virtual.groups import member_attribute
from fakeds.http.errors import HttpError, bad_request

Attributes = dict[str, list[str]]

_WRONG_ID = "The uid attribute is not single value attribute."


def _directory_error(cause: str) -> HttpError:
    """Return a 500: the server reports whatever the directory refuses as its own failure."""
    return HttpError(500, f"the directory refused: {cause}")


def _parse_dn(text: str, name: str) -> DN:
    try:
        return DN(text)
    except ParseError as error:
        raise bad_request(f"{name} cannot be used: {error}") from None


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def _all_spell(dn: DN, texts: Sequence[str]) -> bool:
    """Tell whether every text is a form of this DN."""
    try:
        return all(DN(text) == dn for text in texts)
    except ParseError:
        return False


def _naming_attributes(dn: DN) -> set[str]:
    return {name.lower() for name, _ in dn.naming_pairs}


class LdapObjects(LdapView):
    """The entries of one object type, which clients and mappings can also write."""

    @contextmanager
    def _session(self, dn: DN) -> Iterator[Session]:
        try:
            yield Session(self.directory, OWNER)
        except DirectoryError as error:
            if error.result is Result.ENTRY_ALREADY_EXISTS:
                raise self.work.already_exists(dn.text) from None
            raise _directory_error(error.why) from None

    def _attributes(self, content: Json) -> Attributes:
        """Return an object's properties as LDAP attributes."""
        attributes = {}
        for name, value in content.items():
            if name in ("_id", "_rev"):
                continue
            attribute, is_array, _ = self.property_named(name)
            items = _as_list(value)
            are_scalars = all(isinstance(item, str | int | float) for item in items)
            if not are_scalars or (len(items) > 1 and not is_array):
                expected = "an array of strings" if is_array else "a string"
                raise bad_request(f"{name} must be {expected} or null")
            attributes[attribute] = [item if isinstance(item, str) else ldap_text(item) for item in items]
        return attributes

    def _changes(self, attributes: Attributes, entry: Entry | None) -> Attributes:
        """Return the stored attributes that are to change, with passwords hashed."""
        changes = {}
        for name, values in attributes.items():
            if name in (DN_ATTRIBUTE, GROUPS):
                continue
            attribute = self.directory.schema.attribute(name)
            present = effective.values(self.directory, entry, attribute) if entry else ()
            if name == PASSWORD:
                values = [self._hash(value) for value in values]
            if tuple(values) != present:
                if attribute.is_read_only:
                    raise _directory_error(f"only the server sets {name}")
                changes[name] = values
        return changes

    def _hash(self, password: str) -> str:
        if isinstance(password, HashedPassword):
            return str(password)
        if not password:
            raise _directory_error("a password cannot be empty")
        return passwords.encode(password, self.directory.random_bytes(8))

    def _checked_dn(self, attributes: Attributes) -> DN:
        """Return the object's DN, if the connector can put an entry there."""
        dn = _parse_dn(next(iter(attributes.get(DN_ATTRIBUTE, ())), ""), "dn")
        if not dn:
            raise _directory_error("the object has no dn")
        if not self.covers(dn):
            raise _directory_error(f"{shorten(dn.text)} is outside the connector's baseContexts")
        if not self.directory.exists(dn.parent):
            raise _directory_error(f"the parent of {shorten(dn.text)} does not exist")
        return dn

    def _set_groups(self, session: Session, entry: Entry, names: Sequence[str]) -> bool:
        """Make an entry a member of just these groups, and tell whether any group changed."""
        wanted = dict.fromkeys(_parse_dn(name, GROUPS) for name in names)
        present = dict.fromkeys(group.dn for group in self.groups_of(entry))
        changed = [dn for dn in wanted | present if (dn in wanted) != (dn in present)]
        for dn in changed:
            group = self.directory.get(dn)
            if group is None or member_attribute(group) != MEMBER:
                raise _directory_error(
                    f"{GROUPS} names {shorten(dn.text)}, which is not a groupOfUniqueNames"
                )
            step = Modification("add" if dn in wanted else "delete", MEMBER, [entry.dn.text])
            self._count_change(session.modify(dn, [step]))
        return bool(changed)

    def _count_change(self, entry: Entry, *, is_gone: bool = False) -> None:
        """Give a write through the connector a liveSync token of its own."""
        count = partial(self.work.state.count_change, effective.uuid_of(entry), None if is_gone else entry)
        self.work.defer(count)

    def _add(self, attributes: Attributes) -> Json:
        dn = self._checked_dn(attributes)
        with self._session(dn) as session:
            entry = session.add(dn, {"objectClass": [self.object_class], **self._changes(attributes, None)})
            self._count_change(entry)
            self._set_groups(session, entry, attributes.get(GROUPS, ()))
        after = self.to_json(entry)
        has_password = bool(attributes.get(PASSWORD))
        self.work.log_activity("CREATE", self.path, None, after, has_new_password=has_password)
        return after

    def create(self, id: str | None, content: Json) -> Json:
        return self._add(self._attributes(content))

    def put_new(self, id: str, content: Json, *, is_conditional: bool) -> Json:
        attributes = self._attributes(content)
        if self.entry(id):
            raise self.work.already_exists(f"{self.path}/{id}")
        try:
            dn = DN(id)
        except ParseError:
            why = f"there is no object {self.path}/{shorten(id)}, and to create one the id must be its DN"
            raise HttpError(500 if is_conditional else 404, why) from None
        if field := self._conflicting_field(dn, content.get("_id"), attributes):
            raise HttpError(500, _WRONG_ID, f"the {field} in the body disagrees with the DN in the URL")
        return self._add({**attributes, DN_ATTRIBUTE: [id]})

    def _conflicting_field(self, dn: DN, id: Any, attributes: Attributes) -> str | None:
        """Return the field of the body that contradicts the DN in the URL, if any."""
        if id is not None and not _all_spell(dn, [str(id)]):
            return "_id"
        if not _all_spell(dn, attributes.get(DN_ATTRIBUTE, [])):
            return "dn"
        schema = self.directory.schema
        given = {schema.attribute(name).key: values for name, values in attributes.items()}
        for name, value in dn.naming_pairs:
            attribute = schema.attribute(name)
            values = given.get(attribute.key)
            if values and attribute.key_of(value) not in map(attribute.key_of, values):
                return name
        return None

    def _rename(self, session: Session, entry: Entry, dn: DN) -> Entry:
        if self.groups_of(entry):
            self.work.note(f"a rename leaves the old DN in each group's {MEMBER}")
        keeps_naming_attributes = _naming_attributes(entry.dn) <= _naming_attributes(dn)
        return session.rename(entry.dn, dn, delete_old_rdn=keeps_naming_attributes)

    def update(self, before: Json, content: Json, action: str = "UPDATE") -> Json:
        attributes = self._attributes(content)
        entry = original = self.entry(before["_id"])
        assert entry
        dn = self._checked_dn(attributes) if DN_ATTRIBUTE in attributes else entry.dn
        with self._session(dn) as session:
            if dn != entry.dn:
                entry = self._rename(session, entry, dn)
            if changes := self._changes(attributes, entry):
                steps = [Modification("replace", name, values) for name, values in changes.items()]
                entry = session.modify(entry.dn, steps)
            if entry is not original:
                self._count_change(entry)
            groups_changed = False
            if GROUPS in attributes:
                groups_changed = self._set_groups(session, entry, attributes[GROUPS])
        after = self.to_json(entry)
        if groups_changed or entry is not original:
            self.work.log_activity(action, self.path, before, after, has_new_password=PASSWORD in changes)
        return after

    def patch(self, before: Json, patch: Sequence[PatchOperation]) -> Json:
        patched = apply_patch(before, patch)
        # A write-only property is not in the document, but a patch may still remove it.
        named = [step.field[0] for step in patch if step.operation == "remove" and step.value is None]
        content = dict.fromkeys([*before, *named]) | patched
        return self.update(before, _changed_properties(before, content), "PATCH")

    def delete(self, before: Json) -> Json:
        entry = self.entry(before["_id"])
        assert entry
        if self.groups_of(entry):
            self.work.note(f"a delete leaves the DN in each group's {MEMBER}")
        with self._session(entry.dn) as session:
            session.delete(entry.dn)
        self._count_change(entry, is_gone=True)
        self.work.log_activity("DELETE", self.path, before, None)
        return before if self.work.wants_v4_responses else {"_id": before["_id"]}

    def merge(self, before: Json | None, values: FieldValues) -> Json:
        content = {"/".join(field): value for field, value in values}
        if self.object_class == ACCOUNT_CLASS:
            self._complete_account(content, before)
        return (
            self.update(before, _changed_properties(before, content))
            if before
            else self.create(None, content)
        )

    def _complete_account(self, content: Json, before: Json | None) -> None:
        """Fill in a missing `dn` and `cn`, as the scripts in the vendor's samples do."""
        names = {definition.attribute: name for name, definition in self.properties.items()}
        known = {**(before or {}), **content}
        given = {attribute: known.get(name) for attribute, name in names.items()}
        for attribute in (PASSWORD, DN_ATTRIBUTE):
            name = names.get(attribute, "")
            if content.get(name) is None:
                content.pop(name, None)
        lacks_dn = DN_ATTRIBUTE in names and given[DN_ATTRIBUTE] is None
        if not before and lacks_dn and given.get("uid"):
            people = stored_dn(self.directory, self.work.layout.people)
            content[names[DN_ATTRIBUTE]] = people.child("uid", str(given["uid"])).text
        if "cn" in names and given["cn"] is None:
            parts = [str(given[part]) for part in ("givenName", "sn") if given.get(part)]
            content[names["cn"]] = " ".join(parts) or None


def _changed_properties(before: Json, content: Json) -> Json:
    """Return the properties that differ from `before`.

    A string property shows one of perhaps several values, so writing it back would lose the others.
    """
    return {name: value for name, value in content.items() if before.get(name, ABSENT) != value}
