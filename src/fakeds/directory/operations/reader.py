"""Reading a directory as one caller, under access control."""

from collections.abc import Iterable, Iterator

from fakeds.directory.access import Access
from fakeds.directory.accounts.account_state import RESET, is_set
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, NoSuchEntryError, Result
from fakeds.directory.model.filters import TRUE, Filter, attributes_in
from fakeds.directory.model.identity import Identity
from fakeds.directory.model.urls import Scope
from fakeds.directory.operations.search import is_match, search
from fakeds.directory.operations.view import View
from fakeds.directory.storage.directory import Directory

_MAX_NOTES = 20
_MAX_NOTES_OF_HIDDEN_MATCHES = 3


def password_change_due(identity: Identity) -> DirectoryError:
    """Return the error for anything but a password change, from someone who must make one first."""
    return DirectoryError(
        Result.CONSTRAINT_VIOLATION,
        "you must change your password first",
        f"{identity.name} has a password that someone else set, and the policy wants it changed first",
    )


class _PasswordChangeOnly(Access):
    """The rights of one who must change their password: to do that, and to find their own entry for it."""

    def refuse_others(self, entry: Entry | None) -> None:
        """Refuse unless this is the caller's own entry, or they have changed their password by now."""
        own = self._directory.get(self._identity.dn)
        if own and is_set(self._directory, own, RESET) and (entry is None or entry.dn != own.dn):
            raise password_change_due(self._identity)

    def require_entry_right(self, entry: Entry, right: str) -> None:
        self.refuse_others(None)
        super().require_entry_right(entry, right)

    def require_write(self, entry: Entry, modifications: Iterable[Modification]) -> None:
        steps = list(modifications)
        keys = {self._directory.schema.attribute(step.attribute).key for step in steps}
        self.refuse_others(entry if "userpassword" in keys else None)
        super().require_write(entry, steps)


class Reader:
    """Reads a directory as one caller."""

    def __init__(self, directory: Directory, identity: Identity, notes: list[str] | None = None) -> None:
        self.directory = directory
        self.identity = identity
        access_class = _PasswordChangeOnly if identity.must_change_password else Access
        self.access = access_class(directory, identity)
        self.notes = [] if notes is None else notes

    def note(self, surprise: str) -> None:
        """Record something that the real server does silently, for the journal's `why`."""
        if len(self.notes) < _MAX_NOTES and surprise not in self.notes:
            self.notes.append(surprise)

    def view(self, entry: Entry) -> View:
        """Return what the caller may read of an entry, which may be nothing."""
        return View(self.directory, entry, self.access.grants(entry))

    def visible(self, entry: Entry | None, condition: Filter = TRUE) -> View | None:
        """Return a view of the entry, or None if it is hidden from the caller or fails the condition."""
        if entry is None or (condition is not TRUE and not is_match(self.directory, entry, condition)):
            return None
        view = self.view(entry)
        return view if self.access.shows(entry, view.grants) else None

    def missing(self, dn: DN) -> NoSuchEntryError:
        """Return the error for a DN that has no entry."""
        if dn.parent_key and not self.directory.exists(dn.parent):
            return NoSuchEntryError(dn, f"there is no entry {dn}, nor its parent {dn.parent}")
        return NoSuchEntryError(dn)

    def why_hidden(self, entry: Entry) -> str:
        """Explain why the caller cannot see an entry."""
        grants = self.access.grants(entry)
        return self.access.explain(() if grants is None else grants.permissions, f"read {entry.dn}")

    def read(self, dn: DN) -> View:
        """Return a view of one entry. Raises DirectoryError if it is missing or hidden."""
        entry = self.directory.get(dn)
        if entry is None:
            raise self.missing(dn)
        if isinstance(self.access, _PasswordChangeOnly):
            self.access.refuse_others(entry)
        if view := self.visible(entry):
            return view
        raise DirectoryError(Result.NO_RESULTS, "the search found nothing", self.why_hidden(entry))

    def search(
        self, base: DN, scope: Scope, condition: Filter = TRUE, *, after: int = -1, subentries: bool = False
    ) -> Iterator[View]:
        """Yield the matches that the caller may see.

        It is lazy, so that a page costs what it holds. Use it up before the next change.
        """
        if not self.directory.exists(base):
            raise self.missing(base)
        found = search(self.directory, base, scope, condition, after=after, subentries=subentries)
        return self._allowed(found, condition)

    def _allowed(self, entries: Iterator[Entry], condition: Filter) -> Iterator[View]:
        tested = {self.directory.schema.attribute(name) for name in attributes_in(condition)}
        for entry in entries:
            if isinstance(self.access, _PasswordChangeOnly):
                self.access.refuse_others(entry)
            view = self.visible(entry)
            if view and (not tested or self.access.may_search(entry, tested)):
                yield view
            elif len(self.notes) < _MAX_NOTES_OF_HIDDEN_MATCHES:
                names = ", ".join(sorted(attribute.name for attribute in tested))
                why = (
                    self.access.explain((), f"search {names} of {entry.dn}")
                    if view
                    else self.why_hidden(entry)
                )
                self.note(f"a match is left out: {why}")
