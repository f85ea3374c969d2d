"""Running a query: sorting, paging, counting and the size limit."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from fakeds.crest.paging import UNKNOWN_COOKIE, make_cookie, read_cookie, sort_results, take_page
from fakeds.crest.pointers import Pointer
from fakeds.crest.requests import Query
from fakeds.crest.responses import query_envelope
from fakeds.dialects.common.failures import too_many
from fakeds.dialects.common.page_order import PageOrder
from fakeds.directory.model.filters import Filter
from fakeds.directory.operations.ordering import least_key, rank_of
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.view import View
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.search import keep_other_matches
from fakeds.directory.storage.bookmarks import Bookmark, Rank
from fakeds.directory.storage.cache import Table
from fakeds.directory.storage.kept import Change
from fakeds.http.errors import bad_request

_LAST_SEARCH = Table[Hashable, Sequence[View]]("last search")


class Search(NamedTuple):
    """A search that can be run from any point."""

    reader: Reader
    name: Hashable
    """Equal for searches that find the same entries, and sort them alike, for the same caller."""
    condition: Filter
    run: Callable[[int], Iterator[View]]
    """The matches past a serial number."""
    order: Callable[[View, Pointer], Any]
    has_more: Callable[[int], bool] | None = None
    """Whether there is a match past a serial number, even one that is hidden from the caller."""
    pages_past_size_limit: bool = True

    def all(self, query: Query) -> Sequence[View]:
        """Return every match, in the query's order.

        The result is kept until the directory changes, so that later pages cost no more than they hold.
        """
        last_search = self.reader.directory.cache[_LAST_SEARCH]
        name = self._name_of(query)
        if name not in last_search:
            last_search.clear()
            last_search[name] = sort_results(self.run(-1), query.sort_keys, self._rank)
        return last_search[name]

    def page_order(self, query: Query) -> PageOrder:
        """Return the order of a sorted query's later pages.

        After a write, only the entries that changed are placed anew, unless others may have come or gone.
        """
        directory = self.reader.directory

        def sort_all() -> PageOrder:
            places = (self.place_of(query, view) for view in self.all(query))
            return PageOrder(places, [key.is_descending for key in query.sort_keys])

        def mend(order: PageOrder, changes: Sequence[Change]) -> bool:
            if not keep_other_matches(directory, self.condition, changes):
                return False
            for old, new in changes:
                if old:
                    order.discard(old.serial)
                if new and (view := self._match_with(new.serial)):
                    order.add(self.place_of(query, view))
            return True

        return directory.tree.kept.get(self._name_of(query), sort_all, mend)

    def forget_page_order(self, query: Query) -> None:
        """Drop the order that an earlier run of the query left."""
        self.reader.directory.tree.kept.forget(self._name_of(query))

    def _name_of(self, query: Query) -> Hashable:
        return (self.name, self.reader.directory.schema, self.reader.identity.dn, tuple(query.sort_keys))

    def _match_with(self, serial: int) -> View | None:
        """Return the entry with this serial number, if the search finds it."""
        view = next(self.run(serial - 1), None)
        return view if view and view.entry.serial == serial else None

    def place_of(self, query: Query, view: View) -> Bookmark:
        """Return a match's place in the query's order."""
        ranks = tuple(self._rank(view, key.field) for key in query.sort_keys)
        return Bookmark(tuple(query.sort_keys), ranks, view.entry.serial)

    def _rank(self, view: View, field: Pointer) -> Rank:
        return rank_of(self.order(view, field))


def sort_key(attribute: Attribute, values: Sequence[str]) -> Any:
    """Return the key that sorts an entry by an attribute: that of its least valid value, or None."""
    return least_key(attribute.ordering or attribute.equality, values)


def run_query(search: Search, query: Query, size_limit: int, render: Callable[[View], Any]) -> dict[str, Any]:
    """Run a query, and return the whole body of its response. The offset counts pages."""
    if query.count_only:
        count = len(search.all(query._replace(sort_keys=())))
        return {**query_envelope([], None, total=("ESTIMATE", count)), "resultCount": count}
    page, cookie = _find_page(search, query, size_limit)
    total = ("NONE", -1)
    if query.page_size and query.total_policy != "NONE":
        total = (query.total_policy, len(search.all(query)))
    return query_envelope([render(view) for view in page], cookie, total=total)


def _cookie_after(search: Search, query: Query, last: View) -> str:
    """Return the cookie for a page that starts just past the last match of this one."""
    if query.sort_keys and query.cookie:
        place = search.page_order(query).by_serial[last.entry.serial]
    else:
        place = search.place_of(query, last)
    start = place._replace(serial=place.serial + 1)
    return make_cookie(search.reader.directory.bookmarks.add(start))


def _start_of(search: Search, query: Query) -> Bookmark | None:
    """Return the place at which the query's cookie says to go on, or None for the first page."""
    if not (query.page_size and query.cookie):
        return None
    start = search.reader.directory.bookmarks.find(read_cookie(query.cookie), tuple(query.sort_keys))
    if start is None:
        why = "_pagedResultsCookie is from a query with other _sortKeys, or has been forgotten"
        raise bad_request(UNKNOWN_COOKIE, why)
    return start


def _remaining_matches(search: Search, query: Query) -> Iterable[View]:
    """Return the matches from the place of the query's cookie on, in the query's order."""
    start = _start_of(search, query)
    if not query.sort_keys:
        return search.run(start.serial - 1 if start else -1)
    if start is None:
        search.forget_page_order(query)
        return search.all(query)
    reader = search.reader
    search.run(start.serial)  # It checks the base and the right to page, and finds entries only on demand.
    places = search.page_order(query).places_from(start)
    entries = filter(None, (reader.directory.tree.at(place.serial) for place in places))
    # The caller's rights may have changed since the order was made.
    return reader.searchable_views(entries, search.condition)


def _find_page(search: Search, query: Query, size_limit: int) -> tuple[Sequence[View], str | None]:
    """Return the page that a query asks for, and the cookie for the next one."""
    size = query.page_size
    skip = size * query.offset
    if 0 < size_limit <= skip + size and not search.pages_past_size_limit:
        # OpenDJ asks for all pages up to this one as one, and does not page what reaches the size limit.
        search.reader.note(
            f"the page would end at or past the size limit of {size_limit}, so paging is ignored"
        )
        everything, _ = _find_page(search, query._replace(page_size=0), size_limit)
        return everything[skip:], None
    stop = skip + size_limit + 1 if size_limit else None
    page, has_next = take_page(islice(_remaining_matches(search, query), stop), size, skip)
    if 0 < size_limit < len(page):
        raise too_many(size_limit)
    # The server tests the limit before it asks whether the caller may see the next match.
    if not size and 0 < size_limit == len(page) and _has_hidden_rest(search, query, page):
        raise too_many(size_limit)
    if size and len(page) == size and not has_next and _has_hidden_rest(search, query, page):
        search.reader.note("only hidden matches follow, so there is a cookie, and the next page is empty")
        has_next = True
    return page, _cookie_after(search, query, page[-1]) if has_next else None


def _has_hidden_rest(search: Search, query: Query, last_page: Sequence[View]) -> bool:
    """Tell whether matches that the caller may not see follow the last of those that they may."""
    return bool(search.has_more and not query.sort_keys and search.has_more(last_page[-1].entry.serial))
