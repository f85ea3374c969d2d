"""The steps that add, modify, delete and rename share."""

from collections.abc import Sequence
from typing import NamedTuple

from fakeds.directory.model import controls
from fakeds.directory.model.changes import Modification, WriteKind
from fakeds.directory.model.controls import Control
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import Cause, DirectoryError, Result
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.request_controls import RequestControls
from fakeds.directory.schema.conformance import check_conformance
from fakeds.directory.storage.draft import Draft, check_syntax
from fakeds.directory.virtual import effective


class Update(NamedTuple):
    """What one write does, as hooks are told of it."""

    kind: WriteKind
    old: Entry | None
    new: Entry | None
    modifications: Sequence[Modification] = ()
    moves: Sequence[tuple[Entry, Entry | None]] = ()
    """Once a rename or a delete is done: each entry of its subtree, as it was and as it is."""


def stale_revision(given: str, entry: Entry) -> str:
    """Return the reason for refusing a revision that is not the entry's."""
    return f"the revision {given[:80]!r} is stale: {entry.dn} is now at {entry.etag}"


class Write:
    """One write by one caller. Run it inside a transaction.

    With `request` it is an LDAP operation, with those controls. With None it is one of the emulator's own,
    which needs no right to a control, and whose modifications are permissive.
    """

    def __init__(self, reader: Reader, request: RequestControls | None) -> None:
        self.reader = reader
        self.directory = reader.directory
        self.identity = reader.identity
        self.access = reader.access
        self.request = request
        self.is_relaxed = False
        """Whether it may set what only the server sets. A hook decides that, for the relax control."""
        self._hooks = self.directory.flavor.hooks(self.directory)

    def uses(self, control: Control) -> bool:
        """Tell whether the request has a control that the caller may use."""
        return self.request is not None and control in self.request

    @property
    def is_strict(self) -> bool:
        """Whether it is an error to add a value that is there, or to delete one that is not."""
        return self.request is not None and not self.uses(controls.PERMISSIVE_MODIFY)

    def find_target(self, dn: DN, revision: str | None) -> Entry:
        """Return the entry to write, once the request's controls and conditions have been checked.

        The entry need not be readable, unless a condition is to be tested.
        """
        entry = self.directory.get(dn)
        if entry is None:
            raise self.reader.missing(dn)
        self.reader.admit(self.request, dn)
        if self.request:
            with self.reader.masking_errors(entry):
                self.request.check_supported()
        if revision is not None:
            self._check_revision(entry, revision)
        self.check_assertion(entry)
        return entry

    def check_assertion(self, entry: Entry, *, is_stored: bool = True) -> None:
        """Test the filter of the request's assertion control, if it has one."""
        if self.request and self.request.assertion is not None and self.uses(controls.ASSERTION):
            self.reader.check_assertion(entry, self.request.assertion, is_stored=is_stored)

    def _check_revision(self, entry: Entry, revision: str) -> None:
        etag = self.directory.schema.attribute("etag")
        if not self.access.may("read", entry, [etag]):
            why = self.access.why_untested(entry, "read", [etag], f"search etag of {entry.dn}")
            raise DirectoryError(Result.INSUFFICIENT_ACCESS, "you may not test the revision", why)
        if revision not in effective.values(self.directory, entry, etag):
            with self.reader.masking_errors(entry):
                raise DirectoryError(Result.ASSERTION_FAILED, stale_revision(revision, entry))

    def check_settable(self, name: str, result: Result = Result.CONSTRAINT_VIOLATION) -> None:
        """Refuse a write to an attribute that only the server sets."""
        attribute = self.directory.schema.attribute(name)
        check_syntax(attribute, ())
        is_computed = (
            attribute.key in self.directory.flavor.computed.reserved_keys and attribute.key != "entryuuid"
        )
        if is_computed or (attribute.is_read_only and not (self.identity.is_owner or self.is_relaxed)):
            raise DirectoryError(
                result,
                f"only the server sets {attribute.name}",
                attribute=attribute.name,
                cause=Cause.SET_BY_SERVER,
            )

    def check_not_obsolete(self, modification: Modification) -> None:
        """Refuse new values of an attribute, or new object classes, that the schema marks obsolete."""
        if modification.operation == "delete" or not modification.values:
            return
        attribute = self.directory.schema.attribute(modification.attribute)
        definitions = [attribute.definition]
        if attribute.key == "objectclass":
            classes = map(self.directory.schema.object_class, modification.values)
            definitions += [object_class.definition for object_class in classes if object_class]
        for definition in definitions:
            if "OBSOLETE" in definition.terms:
                message = f"{definition.names[0]} is obsolete"
                raise DirectoryError(
                    Result.CONSTRAINT_VIOLATION, message, attribute=attribute.name, cause=Cause.OBSOLETE
                )

    def checks_syntax_of(self, modification: Modification) -> bool:
        """Tell whether a modification's values must have their attribute's syntax."""
        settings = self.directory.settings
        is_new = modification.operation in ("add", "replace")
        return is_new and settings.checks_schema and settings.checks_syntax

    def check_values(self, entry: Entry, modification: Modification) -> None:
        """Refuse new values that break their attribute's syntax, or a rule of the flavor's."""
        if self.checks_syntax_of(modification):
            check_syntax(self.directory.schema.attribute(modification.attribute), modification.values)
        for hook in self._hooks:
            hook.check_values(self, entry, modification)

    def check_schema(self, entry: Entry, before: Entry | None = None) -> None:
        """Refuse an entry that breaks the schema in a way that it did not before."""
        directory = self.directory
        if directory.settings.checks_schema:
            parent = directory.tree.get(entry.dn.parent_key)
            check_conformance(
                directory.schema,
                entry,
                before,
                parent=parent,
                settings=directory.settings,
                quirks=directory.flavor.quirks,
            )

    def check_ready_to_store(self, dn: DN) -> None:
        """Make the last checks: that the server takes writes, and that this is more than a trial."""
        if not (self.directory.settings.is_writable or self.identity.is_owner):
            why = "the config's writability-mode does not let clients write"
            raise DirectoryError(
                Result.UNWILLING_TO_PERFORM, "the server is read-only", why, cause=Cause.READ_ONLY
            )
        if self.uses(controls.NO_OP):
            raise DirectoryError(Result.NO_OPERATION, "the operation would succeed, and nothing is changed")
        self.reader.check_not_referred(dn)

    # The steps of `WriteHook`, for all the flavor's hooks

    def prepare(
        self, kind: WriteKind, dn: DN, modifications: Sequence[Modification]
    ) -> Sequence[Modification]:
        """Return a request's modifications, as the hooks have checked and rewritten them."""
        for hook in self._hooks:
            modifications = hook.prepare(self, kind, dn, modifications)
        return modifications

    def stamp(self, kind: WriteKind, draft: Draft) -> None:
        """Put what the server keeps for itself into a draft."""
        for hook in self._hooks:
            hook.stamp(self, kind, draft)

    def before(self, update: Update) -> None:
        """Let the hooks refuse a write."""
        for hook in self._hooks:
            hook.before(self, update)

    def after(self, update: Update) -> None:
        """Let the hooks follow up a write."""
        for hook in self._hooks:
            hook.after(self, update)
