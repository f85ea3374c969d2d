"""Running a query: sorting, paging, counting and the size limit."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from fakeds.crest.paging import make_cookie, read_cookie, sort_results, take_page
from fakeds.crest.pointers import Pointer
from fakeds.crest.requests import Query
from fakeds.crest.responses import query_envelope
from fakeds.dialects.common.failures import too_many
from fakeds.directory.operations.ordering import least_key
from fakeds.directory.operations.reader import Reader
from fakeds.directory.operations.view import View
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.storage.cache import Table

_LAST_SEARCH = Table[Hashable, Sequence[View]]("last search")


class Search(NamedTuple):
    """A search that can be run from any point."""

    reader: Reader
    name: Hashable
    """Equal for searches that find the same entries, and sort them alike, for the same caller."""
    run: Callable[[int], Iterator[View]]
    """The matches past a serial number."""
    order: Callable[[View, Pointer], Any]
    has_more: Callable[[int], bool] | None = None
    """Whether there is a match past a serial number, even one that is hidden from the caller."""

    def all(self, query: Query) -> Sequence[View]:
        """Return every match, in the query's order.

        The result is kept until the directory changes, so that later pages cost no more than they hold.
        """
        last_search = self.reader.directory.cache[_LAST_SEARCH]
        name = (self.name, self.reader.identity.dn, tuple(query.sort_keys))
        if name not in last_search:
            last_search.clear()
            last_search[name] = sort_results(self.run(-1), query.sort_keys, self.order)
        return last_search[name]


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


def _numbered_matches(search: Search, query: Query) -> Iterable[tuple[int, View]]:
    """Return the matches past the query's cookie, each with the position that a cookie would hold."""
    after = read_cookie(query.cookie) if query.page_size else -1
    if query.sort_keys:
        ordered = search.all(query)
        return ((position, ordered[position]) for position in range(after + 1, len(ordered)))
    return ((view.entry.serial, view) for view in search.run(after))


def _find_page(search: Search, query: Query, size_limit: int) -> tuple[Sequence[View], str | None]:
    """Return the page that a query asks for, and the cookie for the next one."""
    size = query.page_size
    skip = size * query.offset
    if 0 < size_limit <= skip + size and search.reader.directory.settings.has_opendj_bugs:
        # OpenDJ asks for all pages up to this one as one, and does not page what reaches the size limit.
        search.reader.note(
            f"the page would end at or past the size limit of {size_limit}, so paging is ignored"
        )
        everything, _ = _find_page(search, query._replace(page_size=0), size_limit)
        return everything[skip:], None
    stop = skip + size_limit + 1 if size_limit else None
    page, cookie = take_page(islice(_numbered_matches(search, query), stop), size, skip)
    if 0 < size_limit < len(page):
        raise too_many(size_limit)
    # The server tests the limit before it asks whether the caller may see the next match.
    if not size and 0 < size_limit == len(page) and _has_hidden_rest(search, query, page):
        raise too_many(size_limit)
    if size and len(page) == size and cookie is None and _has_hidden_rest(search, query, page):
        search.reader.note("only hidden matches follow, so there is a cookie, and the next page is empty")
        cookie = make_cookie(page[-1].entry.serial)
    return page, cookie


def _has_hidden_rest(search: Search, query: Query, last_page: Sequence[View]) -> bool:
    """Tell whether matches that the caller may not see follow the last of those that they may."""
    return bool(search.has_more and not query.sort_keys and search.has_more(last_page[-1].entry.serial))
