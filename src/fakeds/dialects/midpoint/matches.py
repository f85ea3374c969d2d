"""Running a query: finding its matches in order, and cutting a page from them."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from itertools import islice
from operator import attrgetter
from typing import Any

from fakeds.dialects.midpoint.candidates import Candidates
from fakeds.dialects.midpoint.conditions import EVERYTHING, Path, comparable
from fakeds.dialects.midpoint.derived import forget_objects, shown_items
from fakeds.dialects.midpoint.mapping import kind_of, name_of
from fakeds.dialects.midpoint.query import Query
from fakeds.dialects.midpoint.records import is_record
from fakeds.dialects.midpoint.schema import Kind
from fakeds.dialects.midpoint.store import Object, Store
from fakeds.dialects.midpoint.values import OID, norm
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.cache import Table

_MAX_CURSORS = 16


class _Cursor:
    """The entries of a query's matches, found only as far as they have been asked for."""

    def __init__(self, remaining: Iterable[Entry]) -> None:
        self._found: list[Entry] = []
        self._remaining = iter(remaining)

    def up_to(self, end: int | None) -> list[Entry]:
        """Return the matches so far, after finding `end` of them; with None, all."""
        missing = None if end is None else max(0, end - len(self._found))
        self._found += islice(self._remaining, missing)
        return self._found


_CURSORS = Table[Hashable, _Cursor]("midpoint cursors")


class Matches:
    """The objects of one kind that match a query and that a caller may see."""

    def __init__(self, store: Store, kind: Kind, query: Query, may_see: Callable[[str], bool] | None) -> None:
        """`may_see` tests an oid, and is None if the caller may see every object."""
        self._store = store
        self._kind = kind
        self._query = query
        self._may_see = may_see

    def page(self, viewer: str | None, *, with_total: bool) -> tuple[list[Object], int]:
        """Return the requested page and, if it is asked for, the number of all matches.

        A page is asked for by its offset. So that it does not cost all those before it, the place
        that `viewer` has reached is kept until the directory changes.
        """
        query = self._query
        if query.offset:
            # Earlier pages are seldom read again, and their objects would slow the garbage collector.
            forget_objects(self._store)
        cursors = self._store.directory.cache[_CURSORS]
        key = (self._kind.element, query.key, viewer if self._may_see else None)
        # It is put back only on success, since a cursor that has raised an error is spent.
        cursor = cursors.pop(key, None) or _Cursor(self._in_order())
        end = None if query.size is None else query.offset + query.size
        found = cursor.up_to(None if with_total else end)
        if end is not None:
            cursors[key] = cursor
            if len(cursors) > _MAX_CURSORS:
                del cursors[next(iter(cursors))]
        return list(filter(None, map(self._store.object_of, found[query.offset : end]))), len(found)

    def _in_order(self) -> Iterable[Entry]:
        order = self._query.order
        in_order = partial(sorted, reverse=self._query.is_descending)
        if order is None:
            return self._passing(self._candidates())
        if order.names == ("name",):
            # An entry tells its name, so only the objects up to the page need be built.
            return self._passing(in_order(self._candidates(), key=self._name_key))
        return in_order(self._passing(self._candidates()), key=self._sort_key(order))

    def _candidates(self) -> Iterator[Entry]:
        """Yield the entries of the objects that may match, after the records of those with no entry."""
        store = self._store
        yield from store.own_records(self._kind)
        narrowed = self._query.condition.narrow(Candidates(store).having)
        entries = store.served(self._kind) if narrowed is None else sorted(narrowed, key=attrgetter("serial"))
        yield from (entry for entry in entries if kind_of(store.layout, entry) is self._kind)

    def _passing(self, candidates: Iterable[Entry]) -> Iterable[Entry]:
        if self._query.condition is EVERYTHING and self._may_see is None:
            return candidates
        return filter(self._passes, candidates)

    def _passes(self, entry: Entry) -> bool:
        found = self._store.object_of(entry)
        if not found or not self._query.condition.test({**shown_items(self._store, found), OID: [found.oid]}):
            return False
        return self._may_see is None or self._may_see(found.oid)

    def _name_key(self, entry: Entry) -> tuple[str, str]:
        own = self._store.object_of(entry) if is_record(entry) else None
        name = own.name if own else name_of(self._store.layout, self._kind, entry).value
        return norm(name), name

    def _sort_key(self, order: Path) -> Callable[[Entry], tuple[Any, ...]]:
        to_comparable = comparable(order)

        def sort_key(entry: Entry) -> tuple[Any, ...]:
            # Objects without the item come last, and case decides only between equals.
            found = self._store.object_of(entry)
            values = order.read(shown_items(self._store, found)) if found else None
            if not values:
                return (1,)
            value = to_comparable(values[0])
            return (0, norm(value), value) if order.item.form == "poly" else (0, value)

        return sort_key
