"""The search operation. Limits and pages count before the server asks whether an entry may be read."""

import struct
from collections.abc import Iterable, Iterator

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.filters import attributes_in
from fakeds.directory.model.urls import Scope, in_scope
from fakeds.directory.operations.aliases import is_alias
from fakeds.directory.operations.query import Page, Query
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.referrals import all_referrals, is_referral
from fakeds.directory.operations.view import View
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.search import merged_streams
from fakeds.flavors.openldap.access.control import rules_of
from fakeds.flavors.openldap.filters import candidates, compile_filter, undefined_parts
from fakeds.flavors.openldap.limits import UNLIMITED
from fakeds.flavors.openldap.operations import aliases, referrals
from fakeds.flavors.openldap.operations.admission import admit_read, check_restrictions
from fakeds.flavors.openldap.operations.conditions import check_assertion
from fakeds.flavors.openldap.operations.sizes import Allowance, allowance
from fakeds.flavors.openldap.overlays import sssvlv
from fakeds.flavors.openldap.overlays.dynlist import Expansion
from fakeds.flavors.openldap.overlays.ppolicy_logins import check_no_change_is_due
from fakeds.flavors.openldap.settings import DynList, SssVlv, settings_of

_COOKIE = struct.Struct(">?IQQ")
"""Whether the search is sorted, how many entries it has sent, the serial number or index to go on at, and
the version of the directory that was sorted."""
_MAX_NOTES_OF_HIDDEN_MATCHES = 3


class SlapdSearch:
    """One run of a query. The attributes are those of `SearchRun`."""

    def __init__(self, reader: Reader, query: Query) -> None:
        self._reader = reader
        self._directory = reader.directory
        self._access = rules_of(reader.access)
        self._query = query
        self._matches_filter = compile_filter(reader.directory, query.condition, self._may_test)
        self._tested = Expansion.for_filter(reader, query.condition)
        # The sort holds entries back, so an overlay that comes before it in the config never sees them.
        is_held_back = query.sort_keys and settings_of(reader.directory).comes_later(SssVlv, DynList)
        shown = () if is_held_back else query.attributes or ["*"]
        self._shown = Expansion(reader, shown, filtered=list(attributes_in(query.condition)))
        self._sent = 0
        self._sorted_at = reader.directory.version
        self._is_paged = False
        self._first_untested: tuple[Entry, Attribute, str | None] | None = None
        self.references: list[list[str]] = []
        self.sort_result: int | None = None
        self.cookie: bytes | None = None
        self.entries_left = 0
        self.window_result: tuple[int, int, int] | None = None

    def run(self) -> Iterator[View]:
        """Yield the entries to return. A DirectoryError may follow some, as it does over the size limit."""
        directory, query, identity = self._directory, self._query, self._reader.identity
        sssvlv.check_keys(directory, query.sort_keys)
        for why in undefined_parts(directory.schema, query.condition):
            self._reader.note(why)
        if query.scope == "base" and (own := directory.flavor.server_entry(directory, query.base)):
            check_restrictions(directory, identity, "search", in_database=False)
            if self._matches_filter(own):
                yield from self._visible(own)
            return
        if not query.base:
            query = self._query = query._replace(
                base=settings_of(directory).default_search_base or query.base
            )
        admit_read(directory, identity, "search", query.base, query.scope)
        page = self._page()
        self._is_paged = page is not None
        limit = allowance(*self._access.limits(query.base), query.size_limit, page)
        check_no_change_is_due(identity)
        yield from (
            self._sorted(page, limit) if query.sort_keys or query.window else self._unsorted(page, limit)
        )
        if not self._sent and self._first_untested:
            self._reader.note(f"a test is undefined: {self._access.why_not('search', *self._first_untested)}")

    def _may_test(self, entry: Entry, attribute: Attribute, value: str | None) -> bool:
        if attribute.key in self._tested.keys and value is not None:
            # The dynlist overlay turns a test of `memberOf` into tests of the members' DNs.
            attribute, value = self._directory.schema.attribute("entryDN"), entry.dn.text
        may_test = self._access.may_test(entry, attribute, value)
        if not (may_test or self._first_untested):
            self._first_untested = entry, attribute, value
        return may_test

    def _page(self) -> Page | None:
        page, asked = self._query.page, self._query.size_limit
        if page and page.size < 0:
            raise DirectoryError(Result.PROTOCOL_ERROR, "a page cannot have a negative size")
        if page and 0 < asked <= page.size:
            self._reader.note("paging is ignored, as the page is not below the request's size limit")
            return None
        return page

    def _resume(self, page: Page | None, *, is_sorted: bool) -> int:
        """Return where a page starts. A connection remembers only its last paged search."""
        if not (page and page.cookie):
            return 0
        last = self._query.last_cookie
        if page.cookie != last or _COOKIE.unpack(last)[0] != is_sorted:
            if is_sorted:
                self._reader.note("the paging cookie is not the connection's last, so the sort starts afresh")
                return 0
            is_old = len(page.cookie) == _COOKIE.size and bool(last) and page.cookie[5:] < last[5:]
            why = "the cookie is not the last one of this connection, which pages one search at a time"
            result = Result.UNWILLING_TO_PERFORM if is_old else Result.PROTOCOL_ERROR
            raise DirectoryError(result, "the paging cookie is not valid", why)
        _, self._sent, start, self._sorted_at = _COOKIE.unpack(last)
        return int(start)

    def _base(self) -> Entry:
        reader, query = self._reader, self._query
        base = (
            aliases.find_base(reader, query.base)
            if query.follows_base_alias
            else reader.directory.get(query.base)
        )
        if base is None:
            raise referrals.missing(reader, query.base, is_read=True, scope=query.scope)
        self._access.require_search(base.dn, query.scope, query.condition, reads_all=False)
        referrals.check_not_referral(
            reader, base, query.base if query.base == base.dn else base.dn, query.scope
        )
        check_assertion(reader, base, query.assertion)
        return base

    def _in_scope(self, base: Entry, start: int) -> Iterable[Entry]:
        """Return the referrals and the possible matches, in order, from a serial number on."""
        directory, query = self._directory, self._query
        scopes: Iterable[tuple[DN, Scope]] = [(base.dn, query.scope)]
        if query.follows_aliases:
            scopes = aliases.scopes_through_aliases(directory, base.dn, query.scope)
        conditions = [self._tested.widened(query.condition), *self._tested.expanded()]
        streams: list[Iterable[Entry]] = []
        for top, scope in scopes:
            streams += [candidates(directory, top, scope, each, start - 1) for each in conditions]
            if found := all_referrals(directory).values():
                streams.append(
                    [each for each in found if each.serial >= start and in_scope(each.dn.key, top.key, scope)]
                )
        return merged_streams(streams)

    def _matches(self, base: Entry, start: int = 0) -> Iterator[Entry]:
        """Yield the matches, and collect the references among them."""
        query = self._query
        for entry in self._in_scope(base, start):
            is_subentry = "subentry" in entry.classes
            if is_subentry != query.only_subentries and not self._ignores_subentries_control(entry):
                continue
            if query.follows_aliases and is_alias(entry) and entry is not base:
                continue
            if is_referral(entry) and not self._reader.manages_referrals:
                self._refer_to(entry)
            elif self._is_match(entry):
                yield entry

    def _ignores_subentries_control(self, entry: Entry) -> bool:
        """Tell whether an entry counts either way: a subentry as the base, or one that dynlist adds."""
        if "subentry" in entry.classes:
            return self._query.scope == "base"
        return not self._is_paged and self._tested.knows_of(entry)

    def _is_match(self, entry: Entry) -> bool:
        """Test an entry as it is stored. Unless the search is paged, a dynamic one gets a second chance."""
        tested = self._tested
        if self._matches_filter(tested.of(entry, follows_urls=False)):
            return True
        if not (tested.knows_of(entry) and self._matches_filter(tested.of(entry))):
            return False
        if self._is_paged:
            self._reader.note(f"{entry.dn} matches only by its dynamic values, which a paged search misses")
        return not self._is_paged

    def _refer_to(self, entry: Entry) -> None:
        if not self._query.wants_references or self._query.sort_keys:
            return
        ref = self._directory.schema.attribute("ref")
        if self._access.allows("read", entry) and self._access.allows("read", entry, ref):
            scope: Scope = "base" if self._query.scope == "one" else "sub"
            self.references.append(
                [referrals.rewritten(url, entry.dn, entry.dn, scope) for url in entry.get("ref")]
            )

    def _visible(self, entry: Entry) -> Iterator[View]:
        expansion = self._shown
        shown = expansion.of(entry, follows_urls=not expansion.is_dynamic(entry) or expansion.knows_of(entry))
        if view := self._reader.view_if_visible(shown):
            self._sent += 1
            yield view
        elif len(self._reader.notes) < _MAX_NOTES_OF_HIDDEN_MATCHES:
            self._reader.note(f"a match is left out: {self._access.why_hidden(entry)}")

    def _unsorted(self, page: Page | None, limit: Allowance) -> Iterator[View]:
        base = self._base()
        start = self._resume(page, is_sorted=False)
        if page and page.cookie and not page.size:
            return
        page_end = self._sent + page.size if page else UNLIMITED
        hidden_group = None
        for entry in self._matches(base, start):
            if page and self._sent == page_end:
                self.cookie = _COOKIE.pack(False, self._sent, entry.serial, 0)
                return
            if self._sent == limit.total:
                raise limit.exceeded()
            sent_before = self._sent
            yield from self._visible(entry)
            if self._sent == sent_before and self._is_added_by_dynlist(entry):
                hidden_group = entry
        if hidden_group:
            why = f"the dynlist overlay fails to send a match: {self._access.why_hidden(hidden_group)}"
            raise DirectoryError(Result.INSUFFICIENT_ACCESS, "", why)
        if page:
            self.cookie = b""

    def _is_added_by_dynlist(self, entry: Entry) -> bool:
        """Tell whether a match is one that the database misses, and the overlay sends."""
        tested = self._tested
        if not tested.is_dynamic(entry):
            return False
        return self._query.only_subentries or not self._matches_filter(tested.of(entry, follows_urls=False))

    def _sorted(self, page: Page | None, limit: Allowance) -> Iterator[View]:
        query = self._query
        if query.window and (page or not query.sort_keys):
            self.window_result = None if page else (0, 0, sssvlv.SORT_CONTROL_MISSING)
            raise sssvlv.unsuitable_window(is_paged=page is not None)
        start = self._resume(page, is_sorted=True)
        ordered = sssvlv.sorted_matches(
            self._reader, query, self._sorted_at, lambda: self._matches(self._base())
        )
        if page and start and not page.size:
            return
        shown, end = ordered, len(ordered)
        if query.window:
            self.window_result = (0, len(ordered), sssvlv.RANGE_ERROR)
            shown, position = sssvlv.in_window(self._directory, ordered, query.sort_keys[0], query.window)
            self.window_result = (position, len(ordered), 0)
        elif page:
            shown, end = sssvlv.in_page(self._directory, ordered, start, page.size)
        for entry in shown:
            if self._sent == limit.total:
                self.window_result = None
                raise limit.exceeded()
            yield from self._visible(entry)
        if shown and not self._access.allows("read", shown[-1]):
            self.window_result = None
            why = f"a sorted search ends as its last match does, and {self._access.why_hidden(shown[-1])}"
            raise DirectoryError(Result.INSUFFICIENT_ACCESS, "", why)
        self.sort_result = 0
        if page:
            self.entries_left = len(ordered) - end
            self.cookie = _COOKIE.pack(True, self._sent, end, self._sorted_at) if self.entries_left else b""
