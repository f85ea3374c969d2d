"""Changing the directory's own entries through a connector."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from fakeds._support.hints import shorten
from fakeds.crest.json_patch import apply_patch
from fakeds.crest.patch import PatchOperation
from fakeds.crest.pointers import ABSENT
from fakeds.dialects.openidm.api.resources import Hashed, Values
from fakeds.dialects.openidm.connector.ldap_reads import MEMBER, LdapView, as_written, ldap_text
from fakeds.dialects.openidm.connector.provisioners import ACCOUNT_CLASS, DN_ATTRIBUTE, GROUPS, PASSWORD
from fakeds.dialects.openidm.repository.store import Json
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


def _refusal(cause: str) -> HttpError:
    """The server reports whatever the directory refuses as its own failure."""
    return HttpError(500, f"the directory refused: {cause}")


def _dn(text: str, name: str) -> DN:
    try:
        return DN(text)
    except ParseError as error:
        raise bad_request(f"{name} cannot be used: {error}") from None


class LdapObjects(LdapView):
    @contextmanager
    def _session(self, dn: DN) -> Iterator[Session]:
        try:
            yield Session(self.directory, OWNER)
        except DirectoryError as error:
            if error.result is Result.ENTRY_ALREADY_EXISTS:
                raise self.work.taken(dn.text) from None
            raise _refusal(error.why) from None

    def _attributes(self, content: Json) -> Attributes:
        attributes = {}
        for name, value in content.items():
            if name in ("_id", "_rev"):
                continue
            attribute, is_array, _ = self.described(name)
            items = value if isinstance(value, list) else [] if value is None else [value]
            if not all(isinstance(item, str | int | float) for item in items) or (items[1:] and not is_array):
                raise bad_request(
                    f"{name} must be {'an array of strings' if is_array else 'a string'} or null"
                )
            attributes[attribute] = [item if isinstance(item, str) else ldap_text(item) for item in items]
        return attributes

    def _prepare(self, attributes: Attributes, entry: Entry | None) -> Attributes:
        """The stored attributes that are to change, with passwords hashed."""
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
                    raise _refusal(f"only the server sets {name}")
                changes[name] = values
        return changes

    def _hash(self, password: str) -> str:
        if isinstance(password, Hashed):
            return str(password)
        if not password:
            raise _refusal("a password cannot be empty")
        return passwords.encode(password, self.directory.random_bytes(8))

    def _place(self, attributes: Attributes) -> DN:
        dn = _dn(next(iter(attributes.get(DN_ATTRIBUTE, ())), ""), "dn")
        if not dn:
            raise _refusal("the object has no dn")
        if not self.covers(dn):
            raise _refusal(f"{shorten(dn.text)} is outside the connector's baseContexts")
        if not self.directory.exists(dn.parent):
            raise _refusal(f"the parent of {shorten(dn.text)} does not exist")
        return dn

    def _set_groups(self, session: Session, entry: Entry, names: Sequence[str]) -> bool:
        """Returns whether any group changed."""
        wanted = dict.fromkeys(_dn(name, GROUPS) for name in names)
        present = dict.fromkeys(group.dn for group in self.groups_of(entry))
        changed = [dn for dn in wanted | present if (dn in wanted) != (dn in present)]
        for dn in changed:
            group = self.directory.get(dn)
            if group is None or member_attribute(group) != MEMBER:
                raise _refusal(f"{GROUPS} names {shorten(dn.text)}, which is not a groupOfUniqueNames")
            step = Modification("add" if dn in wanted else "delete", MEMBER, [entry.dn.text])
            self._count(session.modify(dn, [step]))
        return bool(changed)

    def _count(self, entry: Entry, is_gone: bool = False) -> None:
        """So that each write through a connector has a liveSync token of its own."""
        count = partial(self.work.memory.count_change, effective.uuid_of(entry), None if is_gone else entry)
        self.work.defer(count)

    def _add(self, attributes: Attributes) -> Json:
        dn = self._place(attributes)
        with self._session(dn) as session:
            entry = session.add(dn, {"objectClass": [self.object_class], **self._prepare(attributes, None)})
            self._count(entry)
            self._set_groups(session, entry, attributes.get(GROUPS, ()))
        after = self.shown(entry)
        self.work.log_activity("CREATE", self.path, None, after, bool(attributes.get(PASSWORD)))
        return after

    def create(self, id: str | None, content: Json) -> Json:
        return self._add(self._attributes(content))

    def put_new(self, id: str, content: Json, is_conditional: bool) -> Json:
        attributes = self._attributes(content)
        if self.entry(id):
            raise self.work.taken(f"{self.path}/{id}")
        try:
            dn = DN(id)
        except ParseError:
            why = f"there is no object {self.path}/{shorten(id)}, and to create one the id must be its DN"
            raise HttpError(500 if is_conditional else 404, why) from None
        if rival := self._disagreement(dn, content.get("_id"), attributes):
            raise HttpError(500, _WRONG_ID, f"the {rival} in the body disagrees with the DN in the URL")
        return self._add({**attributes, DN_ATTRIBUTE: [id]})

    def _disagreement(self, dn: DN, id: Any, attributes: Attributes) -> str | None:
        for name, texts in (
            ("_id", [] if id is None else [str(id)]),
            ("dn", attributes.get(DN_ATTRIBUTE, [])),
        ):
            try:
                if any(DN(text) != dn for text in texts):
                    return name
            except ParseError:
                return name
        schema = self.directory.schema
        given = {schema.attribute(name).key: values for name, values in attributes.items()}
        for name, value in dn.naming_pairs:
            attribute = schema.attribute(name)
            if attribute.key_of(value) not in map(attribute.key_of, given.get(attribute.key) or [value]):
                return name
        return None

    def _rename(self, session: Session, entry: Entry, dn: DN) -> Entry:
        if self.groups_of(entry):
            self.work.note(f"a rename leaves the old DN in each group's {MEMBER}")
        names = [{name.lower() for name, _ in each.naming_pairs} for each in (entry.dn, dn)]
        return session.rename(entry.dn, dn, delete_old_rdn=names[0] <= names[1])

    def update(self, before: Json, content: Json, action: str = "UPDATE") -> Json:
        attributes = self._attributes(content)
        entry = original = self.entry(before["_id"])
        assert entry
        dn = self._place(attributes) if DN_ATTRIBUTE in attributes else entry.dn
        with self._session(dn) as session:
            if dn != entry.dn:
                entry = self._rename(session, entry, dn)
            if changes := self._prepare(attributes, entry):
                entry = session.modify(entry.dn, [Modification("replace", *each) for each in changes.items()])
            if entry is not original:
                self._count(entry)
            has_moved = GROUPS in attributes and self._set_groups(session, entry, attributes[GROUPS])
        after = self.shown(entry)
        if has_moved or entry is not original:
            self.work.log_activity(action, self.path, before, after, PASSWORD in changes)
        return after

    def patch(self, before: Json, patch: Sequence[PatchOperation]) -> Json:
        patched = apply_patch(before, patch)
        # A write-only property is not in the document, but a patch may still remove it.
        named = [step.field[0] for step in patch if step.operation == "remove" and step.value is None]
        content = dict.fromkeys([*before, *named]) | patched
        return self.update(before, _differing(before, content), "PATCH")

    def delete(self, before: Json) -> Json:
        entry = self.entry(before["_id"])
        assert entry
        if self.groups_of(entry):
            self.work.note(f"a delete leaves the DN in each group's {MEMBER}")
        with self._session(entry.dn) as session:
            session.delete(entry.dn)
        self._count(entry, is_gone=True)
        self.work.log_activity("DELETE", self.path, before, None)
        return before if self.work.is_later else {"_id": before["_id"]}

    def merge(self, before: Json | None, values: Values) -> Json:
        content = {"/".join(field): value for field, value in values}
        if self.object_class == ACCOUNT_CLASS:
            self._complete_account(content, before)
        return self.update(before, _differing(before, content)) if before else self.create(None, content)

    def _complete_account(self, content: Json, before: Json | None) -> None:
        """What the scripts in the vendor's samples do."""
        names = {each.attribute: name for name, each in self.properties.items()}
        known = {**(before or {}), **content}
        given = {attribute: known.get(name) for attribute, name in names.items()}
        for attribute in (PASSWORD, DN_ATTRIBUTE):
            if content.get(names.get(attribute, "")) is None:
                content.pop(names.get(attribute, ""), None)
        if not before and DN_ATTRIBUTE in names and given[DN_ATTRIBUTE] is None and given.get("uid"):
            people = as_written(self.directory, self.work.layout.people)
            content[names[DN_ATTRIBUTE]] = people.child("uid", str(given["uid"])).text
        if "cn" in names and given["cn"] is None:
            parts = [str(given[part]) for part in ("givenName", "sn") if given.get(part)]
            content[names["cn"]] = " ".join(parts) or None


def _differing(before: Json, content: Json) -> Json:
    """A string property shows one of perhaps several values, so writing it back would lose the others."""
    return {name: value for name, value in content.items() if before.get(name, ABSENT) != value}
