"""Where entries are kept: a shared base that never changes, and one directory's changes on top."""

from __future__ import annotations

import heapq
from bisect import bisect_right
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple, Protocol
from weakref import WeakSet

from fakeds.directory.model.entry import Entry
from fakeds.directory.model.keyed import differing_keys
from fakeds.directory.storage.kept import Change as Change
from fakeds.directory.storage.kept import KeptResults


class Index(NamedTuple):
    """A way to find entries by keys. It is built on first use."""

    name: Hashable
    """Equal names must mean equal `keys`: built indexes are shared under it."""
    keys: Callable[[Entry], Collection[Any]]
    """The distinct keys to find an entry by."""


CHILDREN = Index("children", lambda entry: (entry.dn.parent_key,))


class Base:
    """Loaded entries, whose serial numbers are their positions, and the indexes built on them."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries = entries
        self.by_key = {entry.dn.key: entry for entry in entries}
        self._tables: dict[Hashable, dict[Any, int | list[int]]] = {}

    def table(self, index: Index) -> dict[Any, int | list[int]]:
        """Return an index as a table from keys to serial numbers, building it if need be."""
        table = self._tables.get(index.name)
        if table is None:
            # Most keys have one entry, and a bare number is far smaller than a list.
            table = {}
            for entry in self.entries:
                for key in index.keys(entry):
                    found = table.get(key)
                    if found is None:
                        table[key] = entry.serial
                    elif isinstance(found, int):
                        table[key] = [found, entry.serial]
                    else:
                        found.append(entry.serial)
            self._tables[index.name] = table
        return table

    @cached_property
    def absent_parents(self) -> list[str]:
        """The DN keys that have children but no entry."""
        return [key for key in self.table(CHILDREN) if key not in self.by_key]

    def serials(self, index: Index, key: Any) -> Sequence[int]:
        """Return the serial numbers of the entries with this key, in order."""
        found = self.table(index).get(key, ())
        return (found,) if isinstance(found, int) else found


def _past(serials: Sequence[int], after: int) -> Iterable[int]:
    """Return those of some sorted serial numbers that are greater than `after`, without copying them."""
    if after < 0:
        return serials
    return map(serials.__getitem__, range(bisect_right(serials, after), len(serials)))


class _Correction:
    """How the changes make one index differ from the base's."""

    def __init__(self, index: Index) -> None:
        self.index = index
        self.gained: dict[Any, set[int]] = {}
        self.lost: dict[Any, set[int]] = {}
        self._in_order: dict[Any, list[int]] = {}

    def gained_in_order(self, key: Any) -> list[int]:
        """Return the serial numbers that a key has gained. They are sorted once, for all pages."""
        if key not in self._in_order:
            self._in_order[key] = sorted(self.gained[key])
        return self._in_order[key]

    def record(self, serial: int, old: Entry | None, new: Entry | None) -> None:
        """Note that an entry changed, cancelling an earlier change the other way."""
        before = self.index.keys(old) if old else ()
        after = self.index.keys(new) if new else ()
        for key in differing_keys(before, after):
            self._in_order.pop(key, None)
            same_way = self.gained if key in after else self.lost
            opposite_way = self.lost if key in after else self.gained
            if serial in opposite_way.get(key, ()):
                opposite_way[key].remove(serial)
                if not opposite_way[key]:
                    del opposite_way[key]
            else:
                same_way.setdefault(key, set()).add(serial)


class TreeState(NamedTuple):
    """A tree at one moment: its base, and the entries that differ from it, by serial number."""

    base: Base
    changed: dict[int, Entry | None]
    next_serial: int

    @classmethod
    def of(cls, entries: Sequence[Entry] = ()) -> TreeState:
        """Return a state whose base is these entries."""
        return cls(Base(entries), {}, len(entries))


class Observer(Protocol):
    """Something that relies on a tree staying as it is."""

    def before_change(self) -> None:
        """Take what is needed from the tree, which is about to change."""


class Tree:
    """The entries of one directory. Each has a serial number, which it keeps through changes and renames."""

    def __init__(self, state: TreeState) -> None:
        self._pending: list[Change] | None = None
        """The changes of the open transaction."""
        self._observers: WeakSet[Observer] | None = None
        self.commit_listeners: list[Callable[[Sequence[Change]], None]] = []
        """Each is told the changes of every transaction that is kept. A restore tells them nothing."""
        self.restore_listeners: list[Callable[[], None]] = []
        self.on_change: Callable[[], None] = lambda: None
        self.restore(state)

    def observe_next_change(self, observer: Observer) -> None:
        """Tell an observer once, just before the next change, unless it has been discarded by then."""
        if self._observers is None:
            self._observers = WeakSet()
        self._observers.add(observer)

    def _tell_observers(self, observers: Iterable[Observer]) -> None:
        self._observers = None
        for observer in observers:
            observer.before_change()

    @property
    def change_count(self) -> int:
        """How many entries differ from the base, which is what a snapshot costs."""
        return len(self._changed)

    def snapshot(self) -> TreeState:
        """Return the present state."""
        return TreeState(self.base, dict(self._changed), self.next_serial)

    def restore(self, state: TreeState) -> None:
        """Put back a state."""
        if self._observers is not None:
            self._tell_observers(self._observers)
        self.base = state.base
        self.next_serial = state.next_serial
        self._changed = dict(state.changed)
        self._by_key = {entry.dn.key: entry for entry in self._changed.values() if entry}
        self._corrections: dict[Hashable, _Correction] = {}
        self.kept = KeptResults()
        self.on_change()
        for listener in self.restore_listeners:
            listener()

    def __len__(self) -> int:
        loaded = len(self.base.entries)
        superseded = sum(1 for serial in self._changed if serial < loaded)
        written = sum(1 for entry in self._changed.values() if entry)
        return loaded - superseded + written

    def get(self, key: str) -> Entry | None:
        """Return the entry with this DN key, or None."""
        entry = self._by_key.get(key)
        if entry is None:
            entry = self.base.by_key.get(key)
            if entry is not None and entry.serial in self._changed:
                return None
        return entry

    def at(self, serial: int) -> Entry | None:
        """Return the entry with this serial number, or None."""
        return self._changed[serial] if serial in self._changed else self._loaded(serial)

    def at_each(self, serials: Sequence[int], after: int = -1) -> Iterator[Entry]:
        """Yield the entries that there are for some sorted serial numbers, past the number `after`."""
        return filter(None, map(self.at, _past(serials, after)))

    def _loaded(self, serial: int) -> Entry | None:
        return self.base.entries[serial] if serial < len(self.base.entries) else None

    def entries(self, after: int = -1) -> Iterator[Entry]:
        """Yield all entries in order of creation, past the serial number `after`."""
        loaded = len(self.base.entries)
        added: Sequence[int] = range(max(loaded, after + 1), self.next_serial)
        if len(added) > 2 * len(self._changed):  # Most of them have been deleted.
            added = sorted(serial for serial in self._changed if serial in added)
        yield from filter(None, map(self.at, range(after + 1, loaded)))
        yield from filter(None, map(self.at, added))

    def _correction(self, index: Index) -> _Correction:
        correction = self._corrections.get(index.name)
        if correction is None:
            correction = self._corrections[index.name] = _Correction(index)
            for serial, entry in self._changed.items():
                correction.record(serial, self._loaded(serial), entry)
        return correction

    def find(self, index: Index, key: Any, after: int = -1) -> Iterator[Entry]:
        """Yield the entries with this key in order of creation, past the serial number `after`."""
        serials = _past(self.base.serials(index, key), after)
        if self._changed:
            correction = self._correction(index)
            if lost := correction.lost.get(key):
                serials = (serial for serial in serials if serial not in lost)
            if key in correction.gained:
                serials = heapq.merge(serials, _past(correction.gained_in_order(key), after))
        return filter(None, map(self.at, serials))

    def subtree(self, top: Entry) -> list[Entry]:
        """Return an entry and all below it, each after its parent."""
        found = [top]
        for entry in found:
            found.extend(self.find(CHILDREN, entry.dn.key))
        return found

    def count(self, index: Index, key: Any) -> int:
        """Return the number of entries with this key."""
        count = len(self.base.serials(index, key))
        if self._changed:
            correction = self._correction(index)
            count += len(correction.gained.get(key, ())) - len(correction.lost.get(key, ()))
        return count

    def keys(self, index: Index) -> list[Any]:
        """Return every key that some entry has."""
        known = {*self.base.table(index), *self._correction(index).gained}
        return [key for key in known if self.count(index, key)]

    def absent_parents(self) -> list[str]:
        """Return the DN keys that have children but no entry. It costs what has changed since the load."""
        replaced = (entry.dn.key for entry in map(self._loaded, self._changed) if entry)
        keys = {*self.base.absent_parents, *self._correction(CHILDREN).gained, *replaced}
        return [key for key in keys if not self.get(key) and self.count(CHILDREN, key)]

    def replace(self, old: Entry | None, new: Entry | None) -> None:
        """Add, change, rename or remove one entry. The two have the same serial number."""
        self._swap(old, new)
        if self._pending is None:
            self._announce([(old, new)])
        else:
            self._pending.append((old, new))

    def _announce(self, changes: Sequence[Change]) -> None:
        for listener in self.commit_listeners:
            listener(changes)

    def _swap(self, old: Entry | None, new: Entry | None) -> None:
        if self._observers is not None:
            self._tell_observers(self._observers)
        either = new or old
        assert either
        serial = either.serial
        if old:
            self._by_key.pop(old.dn.key, None)
        if new is self._loaded(serial):
            self._changed.pop(serial, None)
        else:
            self._changed[serial] = new
            if new:
                self._by_key[new.dn.key] = new
        for correction in self._corrections.values():
            correction.record(serial, old, new)
        self.kept.note(serial, old, new)
        self.next_serial = max(self.next_serial, serial + 1)
        self.on_change()

    @contextmanager
    def transaction(self, keep: bool = True) -> Iterator[None]:
        """Undo the block's changes if it raises, or if they are not to be kept. It may be nested."""
        outer = self._pending
        pending = [] if outer is None else outer
        self._pending = pending
        start = len(pending)
        is_kept = False
        try:
            yield
            is_kept = keep
        finally:
            self._pending = outer
            while not is_kept and len(pending) > start:
                old, new = pending.pop()
                self._swap(new, old)
        if outer is None and pending:
            self._announce(pending)


def differences(start: TreeState, now: TreeState) -> Iterator[Change]:
    """Yield each entry that was added, replaced or removed between two states."""

    def entries(state: TreeState, serials: Iterable[int]) -> dict[str, Entry]:
        loaded = state.base.entries
        found = {}
        for serial in serials:
            as_loaded = loaded[serial] if serial < len(loaded) else None
            if entry := state.changed.get(serial, as_loaded):
                found[entry.dn.key] = entry
        return found

    serials = {serial for serial, _ in start.changed.items() ^ now.changed.items()}
    if start.base is not now.base:
        serials.update(range(max(len(start.base.entries), len(now.base.entries))))
    before = entries(start, sorted(serials))
    after = entries(now, sorted(serials))
    for key in before | after:
        if before.get(key) is not after.get(key):
            yield before.get(key), after.get(key)
