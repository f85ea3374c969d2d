"""Changing a directory as one caller. Each method is one transaction, and checks in the real order."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from fakeds.directory.access import parse_aci
from fakeds.directory.accounts.password_changes import PasswordChanges
from fakeds.directory.accounts.policy import OPENDJ_POLICY, PasswordPolicy
from fakeds.directory.accounts.policy_subentries import check_subentry
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, NoSuchEntryError, ParseError, Result
from fakeds.directory.model.identity import Identity
from fakeds.directory.operations.reader import Reader
from fakeds.directory.schema.conformance import check_conformance
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.draft import Draft, check_syntax
from fakeds.directory.virtual import effective

_PRIVILEGED = {"aci": "modify-acl", "ds-privilege-name": "privilege-change"}


def stale_revision(given: str, entry: Entry) -> str:
    """Return the reason for refusing a revision that is not the entry's."""
    return f"the revision {given[:80]!r} is stale: {entry.dn} is now at {entry.etag}"


def move_subtree(directory: Directory, top: Entry, renamed: Draft) -> Entry:
    """Store a renamed entry, and move all that lies below it. They keep their UUIDs."""
    depth = len(top.dn.rdns)
    for entry in directory.subtree(top):
        draft = renamed if entry is top else Draft(directory.schema, entry)
        if entry is not top:
            draft.dn = renamed.dn.below(DN(",".join(rdn.text for rdn in entry.dn.rdns[:-depth])))
        if draft.dn != entry.dn and directory.get(draft.dn):
            raise DirectoryError(Result.ENTRY_ALREADY_EXISTS, f"{draft.dn} exists already")
        draft.set("entryUUID", effective.uuid_of(entry))
        directory.tree.replace(entry, draft.finish())
    moved = directory.get(renamed.dn)
    assert moved
    return moved


class Session(Reader):
    """Reads and changes a directory as one caller. `policy` is the default password policy."""

    def __init__(
        self,
        directory: Directory,
        identity: Identity,
        notes: list[str] | None = None,
        policy: PasswordPolicy = OPENDJ_POLICY,
    ) -> None:
        super().__init__(directory, identity, notes)
        self._passwords = PasswordChanges(self, policy)

    def add(self, dn: DN, attributes: Mapping[str, Sequence[str]]) -> Entry:
        """Add an entry, and return it as it is stored."""
        directory = self.directory
        with directory.transaction():
            modifications = [
                Modification("add", name, values) for name, values in attributes.items() if values
            ]
            self._check_settable(modifications)
            self._check_is_free(dn)
            self._check_parent(dn)
            draft = Draft(directory.schema, Entry(dn, {}, directory.tree.next_serial))
            self._apply(draft, modifications)
            naming = [
                Modification("add", attribute.name, [value])
                for attribute, value in draft.missing_naming_values()
            ]
            draft.add_naming_values()
            proposed = draft.finish()
            check_conformance(directory.schema, proposed)
            self._check_syntax(dn, modifications + naming)
            check_subentry(directory.schema, proposed)
            self.access.require_entry_right(proposed, "add")
            self._check_privileges(modifications)
            self._check_subentry_privilege(proposed)
            stamps = {"entryUUID": directory.new_uuid(), "createTimestamp": self.directory.timestamp()}
            for name, value in {**stamps, "creatorsName": self.identity.dn.text}.items():
                if name.lower() not in proposed.attributes:
                    draft.set(name, value)
            entry = draft.finish()
            directory.tree.replace(None, entry)
            return entry

    def modify(self, dn: DN, modifications: Sequence[Modification], revision: str | None = None) -> Entry:
        """Apply modifications to an entry, and return it. With `revision`, only if that is its etag."""
        with self.directory.transaction():
            entry = self._existing(dn, revision)
            draft = Draft(self.directory.schema, entry)
            with self._mask_errors_if_hidden(entry):
                self._check_settable(modifications)
                self._stamp(draft)
                for modification in modifications:
                    self._check_syntax(dn, [modification])
                    self._apply(draft, [modification])
                    if lost := draft.missing_naming_values():
                        raise DirectoryError(
                            Result.NOT_ALLOWED_ON_RDN,
                            f"{lost[0][0].name} names {entry.dn}, and cannot lose that value",
                        )
            # From here on, the server asks whether the entry as it would become is hidden.
            changed = draft.finish()
            with self._mask_errors_if_hidden(changed):
                self.access.require_write(entry, modifications)
                self._check_privileges(modifications)
                self._passwords.check_allowed(entry, modifications)
                check_conformance(self.directory.schema, changed, entry)
                check_subentry(self.directory.schema, changed)
            self._check_subentry_privilege(entry, changed)
            self.directory.tree.replace(entry, changed)
            return changed

    def delete(self, dn: DN, revision: str | None = None, *, subtree: bool = False) -> Entry:
        """Delete an entry, or with `subtree` all below it too, and return it as it was."""
        with self.directory.transaction():
            entry = self._existing(dn, revision)
            with self._mask_errors_if_hidden(entry):
                self.access.require_entry_right(entry, "delete")
                if not subtree and (child := next(self.directory.children(dn), None)):
                    raise DirectoryError(
                        Result.NOT_ALLOWED_ON_NON_LEAF,
                        f"{entry.dn} has entries below it",
                        f"{entry.dn} has entries below it, such as {child.dn}; delete them first",
                    )
            self._check_subentry_privilege(entry)
            for doomed in reversed(self.directory.subtree(entry)):
                self.directory.tree.replace(doomed, None)
            return entry

    def rename(self, dn: DN, new_dn: DN, *, delete_old_rdn: bool, revision: str | None = None) -> Entry:
        """Rename or move an entry with all below it, and return it."""
        with self.directory.transaction():
            entry = self._target(dn, revision)
            if not new_dn or new_dn.parent.is_within(dn):
                raise DirectoryError(Result.UNWILLING_TO_PERFORM, f"{dn} cannot move to {new_dn!s}")
            naming = [Modification("add", name, [value]) for name, value in new_dn.naming_pairs]
            self._check_settable(naming)
            self._check_syntax(new_dn, naming)
            self._check_parent(new_dn)
            draft = Draft(self.directory.schema, entry)
            draft.rename(new_dn, delete_old_rdn)
            if new_dn.parent_key != dn.parent_key:
                self.access.require_entry_right(entry, "export")
                self.access.require_entry_right(draft.finish(), "import")
            dropped = [Modification("delete", name, [value]) for name, value in dn.naming_pairs]
            self.access.require_write(entry, naming + dropped if delete_old_rdn else naming)
            self._stamp(draft)
            check_conformance(self.directory.schema, draft.finish(), entry)
            self._check_subentry_privilege(entry)
            return move_subtree(self.directory, entry, draft)

    def change_password(self, dn: DN, old: str | None, new: str | None) -> str:
        """Set a password, checking the old one if it is given. With no new one, generate it."""
        with self.directory.transaction():
            new = self._passwords.choose(self._target(dn, None), old, new)
            self.modify(dn, [Modification("replace", "userPassword", [new])])
            return new

    def _stamp(self, draft: Draft) -> None:
        draft.set("modifyTimestamp", self.directory.timestamp())
        draft.set("modifiersName", self.identity.dn.text)

    def _existing(self, dn: DN, revision: str | None) -> Entry:
        """Return the entry to write. It need not be readable, unless its revision is to be tested."""
        entry = self.directory.get(dn)
        if entry is None:
            raise self.missing(dn)
        if revision is not None:
            if not self.access.may_search(entry, [self.directory.schema.attribute("etag")]):
                why = self.access.explain((), f"search etag of {entry.dn}")
                raise DirectoryError(Result.INSUFFICIENT_ACCESS, "you may not test the revision", why)
            if revision != entry.etag:
                with self._mask_errors_if_hidden(entry):
                    raise DirectoryError(Result.ASSERTION_FAILED, stale_revision(revision, entry))
        return entry

    def _target(self, dn: DN, revision: str | None) -> Entry:
        """Return the entry to write, reporting a hidden one as missing."""
        entry = self._existing(dn, revision)
        if not self.visible(entry):
            raise NoSuchEntryError(dn, self.why_hidden(entry))
        return entry

    @contextmanager
    def _mask_errors_if_hidden(self, entry: Entry) -> Iterator[None]:
        """Report a hidden entry as missing, since any other refusal would show that it exists."""
        try:
            yield
        except DirectoryError as error:
            if self.visible(entry):
                raise
            why = f"{error.why}; the client is told that it is missing, as {self.why_hidden(entry)}"
            raise NoSuchEntryError(entry.dn, why) from None

    def _check_parent(self, dn: DN) -> None:
        if not dn:
            raise DirectoryError(Result.UNWILLING_TO_PERFORM, "an entry needs a name")
        parent = dn.parent
        if parent and self.directory.exists(parent):
            return
        is_new_suffix = not any(dn.is_within(top.dn) for top in self.directory.suffixes())
        if not (is_new_suffix and self.identity.is_owner):
            raise NoSuchEntryError(parent, f"{dn} cannot be added: its parent does not exist")

    def _check_is_free(self, dn: DN) -> None:
        """Refuse a DN that is taken, without admitting that a hidden entry exists."""
        entry = self.directory.get(dn)
        if entry and not self.visible(entry):
            why = f"{dn} exists already, but {self.why_hidden(entry)}"
            raise DirectoryError(Result.INSUFFICIENT_ACCESS, f"you may not add {dn}", why)
        if entry:
            raise DirectoryError(Result.ENTRY_ALREADY_EXISTS, f"{dn} exists already")

    def _check_settable(self, modifications: Sequence[Modification]) -> None:
        for modification in modifications:
            attribute = self.directory.schema.attribute(modification.attribute)
            check_syntax(attribute, ())
            is_computed = attribute.key in effective.COMPUTED and attribute.key != "entryuuid"
            if is_computed or (attribute.is_read_only and not self.identity.is_owner):
                raise DirectoryError(Result.CONSTRAINT_VIOLATION, f"only the server sets {attribute.name}")

    def _check_syntax(self, dn: DN, modifications: Sequence[Modification]) -> None:
        for operation, name, values in modifications:
            attribute = self.directory.schema.attribute(name)
            check_syntax(attribute, values if operation in ("add", "replace") else ())
            if attribute.key == "aci" and operation != "delete":
                for value in values:
                    try:
                        parse_aci(value, dn.key)
                    except ParseError as error:
                        raise DirectoryError(
                            Result.INVALID_SYNTAX, f"the ACI is not valid: {error}"
                        ) from None

    def _check_privileges(self, modifications: Sequence[Modification]) -> None:
        for modification in modifications:
            key = self.directory.schema.attribute(modification.attribute).key
            if key in _PRIVILEGED:
                self.access.require_privilege(_PRIVILEGED[key], f"change {key}")

    def _check_subentry_privilege(self, *entries: Entry) -> None:
        if any(entry.is_subentry for entry in entries):
            self.access.require_privilege("subentry-write", "change a subentry")

    def _apply(self, draft: Draft, modifications: Sequence[Modification]) -> None:
        # Passwords come last, as the other attributes decide which policy applies.
        for modification in sorted(modifications, key=self._passwords.is_password):
            if self._passwords.is_password(modification):
                self._passwords.apply(draft, modification)
            else:
                draft.apply(modification)
