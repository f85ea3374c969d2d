"""Reading a directory as one caller, under access control."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from fakeds.directory.access import Grants
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, NoSuchEntryError, Result
from fakeds.directory.model.filters import TRUE, Filter, Present, attributes_in, tests_any_attribute
from fakeds.directory.model.identity import Identity
from fakeds.directory.model.urls import Scope, in_scope
from fakeds.directory.operations.referrals import all_referrals, is_referral, referral_above, referral_error
from fakeds.directory.operations.request_controls import RequestControls
from fakeds.directory.operations.view import View
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.search import is_match, search
from fakeds.directory.storage.directory import Directory

ANY_ENTRY = Present("objectClass")
"""The filter that clients send for any entry. Unlike TRUE, it takes the right to search `objectClass`."""

_MAX_NOTES = 20
_MAX_NOTES_OF_HIDDEN_MATCHES = 3


class Reader:
    """Reads a directory as one caller."""

    def __init__(self, directory: Directory, identity: Identity, notes: list[str] | None = None) -> None:
        self.directory = directory
        self.identity = identity
        self.access = directory.flavor.access(directory, identity)
        self.notes = self.access.notes = [] if notes is None else notes
        self.manages_referrals = identity.is_owner
        """Whether referrals count as plain entries, as under the ManageDsaIT control."""

    def note(self, surprise: str) -> None:
        """Record something that the real server does silently, for the journal's `why`."""
        if len(self.notes) < _MAX_NOTES and surprise not in self.notes:
            self.notes.append(surprise)

    def admit(self, controls: RequestControls | None, dn: DN, *, is_adding: bool = False) -> None:
        """Check the caller's right to a request's controls on a DN, and note those that are ignored."""
        if controls is not None:
            controls.admit(self.access, dn, is_adding=is_adding)
            if not controls.is_implied:
                self.note_dropped(controls)

    def note_dropped(self, controls: RequestControls) -> None:
        """Note why each of a request's controls that is ignored has been."""
        for why in controls.dropped:
            self.note(why)

    def _view(self, entry: Entry, grants: Grants | None) -> View:
        return View(self.directory, entry, self.access.watched(entry, grants))

    def readable_part(self, entry: Entry) -> View:
        """Return what the caller may read of an entry, which may be nothing."""
        return self._view(entry, self.access.grants(entry))

    def view_if_visible(self, entry: Entry | None, condition: Filter = TRUE) -> View | None:
        """Return a view of the entry, or None if it is hidden from the caller or fails the condition."""
        if entry is None or (condition is not TRUE and not is_match(self.directory, entry, condition)):
            return None
        if (grants := self.access.plain_grants(entry)) is not None:
            return self._view(entry, grants)
        grants = self.access.grants(entry)
        return self._view(entry, grants) if self.access.shows(entry, grants) else None

    def view_after_add(self, entry: Entry) -> View | None:
        """Return what an add may show of an entry. No rule then trusts the entry's own values."""
        grants = self.access.grants(entry, is_adding=True)
        return self._view(entry, grants) if self.access.shows(entry, grants) else None

    def view_if_searchable(self, entry: Entry | None, condition: Filter = ANY_ENTRY) -> View | None:
        """Return a view of the entry if a search of just that entry would find it for the caller."""
        if condition is ANY_ENTRY:
            if entry and (grants := self.access.plain_grants(entry)) is not None:
                return self._view(entry, grants)
            view = self.view_if_visible(entry)
            tested: Iterable[Attribute] = (self.directory.schema.attribute("objectClass"),)
        else:
            view = self.view_if_visible(entry, condition)
            tested = self._tested_attributes(condition)
        return view if view and self.access.may_search(view.entry, view.grants, tested) else None

    def _why_not_found(self, entry: Entry, tested: Collection[Attribute]) -> str:
        """Explain why a search leaves out an entry that matches its filter."""
        if not self.view_if_visible(entry):
            return self.access.why_hidden(entry)
        names = ", ".join(sorted(attribute.name for attribute in tested))
        return self.access.why_untested(entry, "search", tested, f"search {names} of {entry.dn}")

    @contextmanager
    def masking_errors(self, entry: Entry, *, is_stored: bool = True) -> Iterator[None]:
        """Report a hidden entry as missing, since any other refusal would show that it exists.

        An entry as it would become has no computed attributes to be seen by.
        """
        try:
            yield
        except DirectoryError as error:
            access = self.access if is_stored else self.access.with_draft(entry)
            if access.shows(entry, access.grants(entry)):
                raise
            why = f"{error.why}; the client is told that it is missing, as {self.access.why_hidden(entry)}"
            raise NoSuchEntryError(entry.dn, why) from None

    def nearest_ancestor(self, dn: DN) -> Entry | None:
        """Return the nearest entry above a DN, or None."""
        key = dn.parent_key
        while key:
            if entry := self.directory.tree.get(key):
                return entry
            key = key.partition(",")[2]
        return None

    def missing(self, dn: DN, why: str = "") -> DirectoryError:
        """Return the error for a DN that has no entry: a referral above it, or else no such entry."""
        if not self.manages_referrals and (referral := referral_above(self.directory, dn)):
            return self._referral_error(referral, dn)
        if not why and dn.parent_key and not self.directory.exists(dn.parent):
            why = f"there is no entry {dn}, nor its parent {dn.parent}"
        error = NoSuchEntryError(dn, why)
        ancestor = self.nearest_ancestor(dn)
        if ancestor and self.view_if_visible(ancestor):
            # The server spells it as the request did.
            error.matched_dn = ",".join(rdn.text for rdn in dn.rdns[-len(ancestor.dn.rdns) :])
        return error

    def check_not_referred(self, dn: DN) -> None:
        """Raise a referral if a DN lies at or below one, unless the caller manages referrals."""
        if not self.manages_referrals and (referral := referral_above(self.directory, dn)):
            raise self._referral_error(referral, dn)

    def _referral_error(self, referral: Entry, dn: DN) -> DirectoryError:
        error = referral_error(referral, dn)
        if not self.view_if_visible(referral):
            error.matched_dn = ""
        return error

    def referrals_within(self, base: DN, scope: Scope) -> list[Entry]:
        """Return the referrals that a search tells the caller of, beside its entries."""
        if self.manages_referrals or scope == "base":
            return []
        ref = self.directory.schema.attribute("ref")
        return [
            referral
            for key, referral in all_referrals(self.directory).items()
            if in_scope(key, base.key, scope)
            and self.access.may("read", Entry(referral.dn, {"ref": referral.get("ref")}), [ref])
        ]

    def check_assertion(self, entry: Entry, condition: Filter, *, is_stored: bool = True) -> None:
        """Raise DirectoryError unless the caller may read what a filter tests, and the entry matches it.

        An entry that is yet to be stored has no computed values.
        """
        tested = self._tested_attributes(condition)
        if tests_any_attribute(condition):
            self.access.require_any_attribute(entry, "read")
        if not self.access.may("read", entry, tested):
            names = ", ".join(sorted(attribute.name for attribute in tested))
            why = self.access.why_untested(entry, "read", tested, f"read {names} of {entry.dn}")
            raise DirectoryError(Result.INSUFFICIENT_ACCESS, "you may not make this assertion", why)
        if not is_match(self.directory, entry, condition, only_stored=not is_stored):
            with self.masking_errors(entry):
                raise DirectoryError(Result.ASSERTION_FAILED, f"{entry.dn} does not match the assertion")

    def read(self, dn: DN) -> View:
        """Return a view of one entry. Raises DirectoryError if it is missing or hidden."""
        entry = self.directory.get(dn)
        if entry is None:
            raise self.missing(dn)
        self.check_not_referred(dn)
        self.access.require_result(entry)
        if view := self.view_if_searchable(entry):
            return view
        why = self._why_not_found(entry, [self.directory.schema.attribute("objectClass")])
        raise DirectoryError(Result.NO_RESULTS, "the search found nothing", why)

    def check_search(self, base: DN, scope: Scope, condition: Filter, *, reads_all: bool) -> None:
        """Raise DirectoryError unless the base is there, and the caller may start this search."""
        if not self.directory.exists(base):
            raise self.missing(base)
        self.check_not_referred(base)
        self.access.require_search(base, scope, condition, reads_all=reads_all)

    def search(
        self,
        base: DN,
        scope: Scope,
        condition: Filter = TRUE,
        *,
        after: int = -1,
        subentries: bool = False,
        reads_all: bool = False,
    ) -> Iterator[View]:
        """Yield the matches that the caller may see, past the serial number `after`.

        It is lazy, so that a page costs what it holds. Use it up before the next change.
        `reads_all` says that it is not paged, which some servers have a limit for.
        """
        self.check_search(base, scope, condition, reads_all=reads_all)
        found = search(self.directory, base, scope, condition, after=after, subentries=subentries)
        if not self.manages_referrals and all_referrals(self.directory):
            found = (entry for entry in found if not referral_above(self.directory, entry.dn))
        return self.searchable_views(found, condition)

    def has_more(self, base: DN, scope: Scope, condition: Filter, after: int) -> bool:
        """Tell whether a match lies past a serial number, even one that is hidden or a subentry.

        The server ends a page, and tests the size limit, before it asks whether the caller may see one.
        """
        matches = search(self.directory, base, scope, condition, after=after, subentries=None)
        return not all(map(is_referral, matches))

    def _tested_attributes(self, condition: Filter) -> set[Attribute]:
        return {self.directory.schema.attribute(name) for name in attributes_in(condition)}

    def searchable_views(self, matches: Iterable[Entry], condition: Filter) -> Iterator[View]:
        """Yield views of those matches that are visible, and in which the caller may search the filter."""
        tested = self._tested_attributes(condition)
        for entry in matches:
            self.access.require_result(entry)
            view = self.view_if_visible(entry)
            if view and self.access.may_search(entry, view.grants, tested):
                yield view
            elif len(self.notes) < _MAX_NOTES_OF_HIDDEN_MATCHES:
                self.note(f"a match is left out: {self._why_not_found(entry, tested)}")
