"""The search operation of LDAP: limits, sorting, paging, aliases and references."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, NoSuchEntryError, Result
from fakeds.directory.model.filters import (
    Equal,
    Filter,
    Junction,
    attributes_in,
    tests_any_attribute,
)
from fakeds.directory.model.urls import Scope
from fakeds.directory.operations import ordering
from fakeds.directory.operations.aliases import dereference, is_alias
from fakeds.directory.operations.authorization import authenticated
from fakeds.directory.operations.ordering import SortKey, Window
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.referrals import all_referrals, referral_above, url_for
from fakeds.directory.operations.selection import why_absent
from fakeds.directory.operations.sorted_search import sorted_search
from fakeds.directory.operations.view import View
from fakeds.directory.search import is_match, search
from fakeds.directory.storage.bookmarks import Bookmark

_COOKIE = struct.Struct(">Q")
"""The number of the bookmark at which the next page starts."""
_SUCCESS = 0
_OFFSET_RANGE_ERROR = 61


class Page(NamedTuple):
    """A request for one page (RFC 2696). The first has an empty cookie."""

    size: int
    cookie: bytes


class RightsQuery(NamedTuple):
    """What the effective rights control asks."""

    subject: DN | None = None
    """Whose rights are wanted. None is the caller, and the empty DN anyone."""
    attributes: tuple[str, ...] = ()


class Query(NamedTuple):
    """What a search asks for, with its controls."""

    base: DN
    scope: Scope
    condition: Filter
    size_limit: int = 0
    follows_base_alias: bool = False
    follows_aliases: bool = False
    assertion: Filter | None = None
    only_subentries: bool = False
    sort_keys: Sequence[SortKey] = ()
    is_sort_critical: bool = False
    page: Page | None = None
    window: Window | None = None
    log_cookie: str | None = None
    """Where to go on in the change log. The empty one is its start."""
    last_cookie: bytes = b""
    """The one that the connection was last given."""
    attributes: Sequence[str] = ()
    """The names that it asks for, which some servers have rules about."""
    wants_references: bool = True


def size_limit_of(reader: Reader, default: int) -> int:
    """Return the most entries that the caller may get from one search or page. 0 is no limit."""
    directory = reader.directory
    identity = authenticated(directory, reader.identity)
    access = reader.access if identity is reader.identity else directory.flavor.access(directory, identity)
    return access.size_limit(default)


def _names_subentries(condition: Filter) -> bool:
    if isinstance(condition, Junction):
        return any(map(_names_subentries, condition.parts))
    if not isinstance(condition, Equal) or condition.attribute.lower() not in ("objectclass", "2.5.4.0"):
        return False
    return any(value.lower() in ("subentry", "ldapsubentry") for value in condition.values)


def is_wanted(query: Query, entry: Entry) -> bool:
    """Tell whether a match is of the kind that a search returns: a subentry, or an ordinary entry."""
    if not entry.is_subentry:
        return not query.only_subentries
    return query.only_subentries or query.scope == "base" or _names_subentries(query.condition)


def _with_scope(url: str, scope: Scope) -> str:
    """Return a referral's URL with the scope in which the client is to go on."""
    scope_name = "subordinate" if scope == "subordinates" else scope
    return f"{url}??{scope_name}?" if url.startswith("ldap://") else url


class Search:
    """One run of a query. The attributes tell what its response controls say; None is no control.

    `caller_limit` is the caller's own size limit.
    """

    def __init__(self, reader: Reader, query: Query, caller_limit: int) -> None:
        self._reader = reader
        self._directory = reader.directory
        self._limit = min(filter(None, (query.size_limit, caller_limit)), default=0)
        self._count = 0
        self.query = query
        self.references: list[list[str]] = []
        """The URLs of each referral below the base."""
        self.sort_result: int | None = None
        self.cookie: bytes | None = None
        self.entries_left = 0
        """What a page says of the entries to come. 0 is no estimate."""
        self.window_result: tuple[int, int, int] | None = None
        """The target's position, the length of the list, and a result code."""

    def run(self) -> Iterator[View]:
        """Yield the entries to return. A DirectoryError may follow some, as it does over the size limit."""
        asks_for_aliases = self.query.follows_aliases or self.query.follows_base_alias
        if asks_for_aliases and self._directory.flavor.quirks.ignores_aliases:
            self._ignore_aliases()
        query = self.query
        if query.assertion is not None:
            self._check_assertion(query.assertion)
        if self._follows_base_alias():
            query = self.query = query._replace(base=dereference(self._directory, query.base))
        if own := self._directory.flavor.server_entry(self._directory, query.base):
            matches = self._in_server_entry(own)
        else:
            matches = self._in_data()
        views = self._allowed(matches)
        for view in self._through_aliases(views) if query.follows_aliases else views:
            self._count += 1
            yield view
        if not self._count:
            for attribute in map(self._directory.schema.attribute, attributes_in(query.condition)):
                if why := why_absent(self._directory, attribute):
                    self._reader.note(why)

    def _ignore_aliases(self) -> None:
        base = self._directory.get(self.query.base)
        if base and is_alias(base) and self._follows_base_alias() and self._reader.view_if_visible(base):
            self._reader.note(f"{base.dn} is an alias, and this server follows none")
        self.query = self.query._replace(follows_aliases=False, follows_base_alias=False)

    def _follows_base_alias(self) -> bool:
        query = self.query
        return query.follows_base_alias or (query.follows_aliases and query.scope == "sub")

    def _allowed(self, matches: Iterable[Entry]) -> Iterator[View]:
        condition = self.query.condition
        if tests_any_attribute(condition):
            matches = filter(self._may_search_whole, matches)
        return self._reader.searchable_views(matches, condition)

    def _may_search_whole(self, entry: Entry) -> bool:
        try:
            self._reader.access.require_any_attribute(entry, "search")
        except DirectoryError as error:
            self._reader.note(f"a match is left out: {error.why}")
            return False
        return True

    def _check_assertion(self, assertion: Filter) -> None:
        base = self.query.base
        entry = self._directory.flavor.server_entry(self._directory, base) or self._directory.get(base)
        if entry is None:
            raise NoSuchEntryError(base)
        try:
            self._reader.check_assertion(entry, assertion)
        except NoSuchEntryError:
            # Unlike a write, a search does not pass a hidden entry off as missing.
            raise DirectoryError(Result.ASSERTION_FAILED, f"{base} does not match the assertion") from None

    def _in_server_entry(self, entry: Entry) -> Iterator[Entry]:
        query = self.query
        if not entry.dn and query.scope != "base":
            yield from self._in_data()
        elif query.scope in ("base", "sub") and is_match(self._directory, entry, query.condition):
            yield entry

    def _in_data(self) -> Iterator[Entry]:
        """Yield the matches, whatever the caller's rights, until the page is full or the limit is reached."""
        query = self.query
        keys = self._check_sort()
        page = self._check_page()
        if page and not page.size:
            self.cookie = b""
            return
        self._check_base()
        matches = self._matches(keys, page.cookie if page else b"")
        if query.wants_references and not (page and page.cookie):
            self._find_references()
        has_referrals = not self._reader.manages_referrals and all_referrals(self._directory)
        for entry in matches:
            if has_referrals and referral_above(self._directory, entry.dn):
                continue
            # The server asks these two before it knows whether the caller may see the entry.
            if page and self._count == page.size:
                self.cookie = self._cookie_at(entry, keys)
                return
            if self._limit and self._count == self._limit:
                raise self._over_the_limit()
            if is_wanted(query, entry):
                yield entry
        if page:
            self.cookie = b""

    def _check_sort(self) -> tuple[SortKey, ...]:
        """Return the keys to sort by."""
        query = self.query
        if not query.sort_keys:
            return ()
        keys = ordering.usable_keys(self._directory.schema, query.sort_keys)
        if keys:
            return keys
        why = f"the schema has no attribute {query.sort_keys[0].attribute} to sort by"
        if query.is_sort_critical:
            self.sort_result = Result.NO_SUCH_ATTRIBUTE.code
            raise DirectoryError(Result.UNAVAILABLE_CRITICAL_EXTENSION, why)
        self._reader.note(why)
        return ()

    def _check_page(self) -> Page | None:
        """Return the page to send, or None if the search is not paged."""
        page = self.query.page
        if page and self.query.window:
            raise DirectoryError(Result.CONSTRAINT_VIOLATION, "a virtual list view cannot be paged")
        if page and self._limit and page.size >= self._limit:
            self._reader.note(f"paging is ignored, as the page is not below the size limit of {self._limit}")
            return None
        return page

    def _check_base(self) -> None:
        query = self.query
        try:
            reads_all = query.page is None and not query.size_limit
            self._reader.check_search(query.base, query.scope, query.condition, reads_all=reads_all)
        except DirectoryError as error:
            # Looking for an alias below a referral ends before the scope is known.
            if not self._follows_base_alias() or self._directory.get(query.base):
                error.referrals = tuple(_with_scope(url, query.scope) for url in error.referrals)
            # A search names only an entry in which the caller may search its filter.
            matched = self._directory.get(DN(error.matched_dn))
            if matched and not any(self._allowed([matched])):
                error.matched_dn = ""
            raise

    def _find_references(self) -> None:
        query = self.query
        next_scope: Scope = "base" if query.scope == "one" else "sub"
        for referral in self._reader.referrals_within(query.base, query.scope):
            urls = [url_for(url, referral, referral.dn) for url in referral.get("ref")]
            self.references.append([_with_scope(url, next_scope) for url in urls])

    def _matches(self, keys: tuple[SortKey, ...], cookie: bytes) -> Iterable[Entry]:
        """Return the matches from the cookie's place on, in their order."""
        query = self.query
        start = self._read_cookie(cookie, keys)
        if not query.sort_keys or query.scope == "base" or not self._check_can_sort():
            return self._search(after=start.serial - 1 if start else -1)

        ordered = sorted_search(self._directory, query.base, query.scope, query.condition, keys)
        self.sort_result = _SUCCESS if keys else Result.NO_SUCH_ATTRIBUTE.code
        if query.window:
            return self._in_window(ordered, keys, query.window)
        if start is None:
            return ordered
        place_of = partial(ordering.bookmark_at, self._directory, keys)
        first = ordering.index_of(start, ordered, place_of, [key.is_reversed for key in keys])
        return (ordered[index] for index in range(first, len(ordered)))

    def _check_can_sort(self) -> bool:
        """Tell whether the server can sort this search. If it cannot, a critical sort is refused."""
        query = self.query
        cause = self._reader.access.why_unsorted(query.base, query.scope, query.condition)
        if cause is None:
            return True
        self.sort_result = Result.UNWILLING_TO_PERFORM.code
        message = "the results cannot be sorted"
        if query.is_sort_critical:
            raise DirectoryError(Result.UNAVAILABLE_CRITICAL_EXTENSION, message, f"{message}: {cause}")
        self._reader.note(f"{message}: {cause}")
        return False

    def _cookie_at(self, entry: Entry, keys: tuple[SortKey, ...]) -> bytes:
        """Return the cookie for a page that starts where this entry is now."""
        bookmark = ordering.bookmark_at(self._directory, keys, entry)
        return _COOKIE.pack(self._directory.bookmarks.add(bookmark))

    def _read_cookie(self, cookie: bytes, keys: tuple[SortKey, ...]) -> Bookmark | None:
        """Return the place at which a cookie's page starts, or None for the first page."""
        if not cookie:
            return None
        message = "the paging cookie is not one of this server's"
        if len(cookie) != _COOKIE.size:
            raise DirectoryError(Result.UNWILLING_TO_PERFORM, message)
        (number,) = _COOKIE.unpack(cookie)
        start = self._directory.bookmarks.find(number, keys)
        if start is None:
            why = "the paging cookie is from a search with other sort keys, or has been forgotten"
            raise DirectoryError(Result.UNWILLING_TO_PERFORM, message, why)
        return start

    def _search(self, after: int = -1) -> Iterator[Entry]:
        query = self.query
        return search(self._directory, query.base, query.scope, query.condition, after=after, subentries=None)

    def _in_window(
        self, ordered: Sequence[Entry], keys: Sequence[SortKey], window: Window
    ) -> Sequence[Entry]:
        target = window.target
        try:
            if isinstance(target, int):
                shown, position = ordering.window_at_offset(ordered, window, target)
            elif keys:
                shown, position = ordering.window_at_value(self._directory, ordered, window, keys[0], target)
            else:
                raise ordering.view_error("there is no sort key to compare the value with")
        except DirectoryError as error:
            self.window_result = (target if isinstance(target, int) else 0, len(ordered), _OFFSET_RANGE_ERROR)
            self.sort_result = error.result.code
            if self.query.is_sort_critical:
                raise
            self._reader.note(f"the virtual list view is ignored: {error.why}")
            return list(self._search())
        self.window_result = (position, len(ordered), _SUCCESS)
        return shown

    def _over_the_limit(self) -> DirectoryError:
        message = f"more than {self._limit} entries match"
        if self._limit == self.query.size_limit:
            remedy = "which is the size limit that the request sets"
        else:
            remedy = f"so page the search, or {self._reader.access.size_limit_remedy}"
        return DirectoryError(Result.SIZE_LIMIT_EXCEEDED, message, f"{message}, {remedy}")

    def _through_aliases(self, views: Iterable[View]) -> Iterator[View]:
        """Yield each entry once, with its target in place of an alias. The filter tested only the alias."""
        seen = set()
        for view in views:
            if is_alias(view.entry) and view.entry.dn != self.query.base:
                found = self._target_of(view.entry)
            else:
                found = view
            if found and found.entry.dn.key not in seen:
                seen.add(found.entry.dn.key)
                yield found

    def _target_of(self, alias: Entry) -> View | None:
        target = self._directory.get(dereference(self._directory, alias.dn))
        if target is None or is_alias(target):
            self._reader.note(f"the alias {alias.dn} leads to no entry")
            return None
        if not is_wanted(self.query, target):
            return None
        return next(self._allowed([target]), None)
