"""The public `Entry`: a picture of one entry at one moment.

Stored entries never change, but computed values such as `isMemberOf` follow from the whole directory and
its clock. They are computed on demand, from a snapshot if the directory has changed since.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from fakeds._support.clock import Clock
from fakeds.directory.model.changes import to_bytes
from fakeds.directory.model.entry import Entry as StoredEntry
from fakeds.directory.model.entry import Values
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.tree import Tree, TreeState
from fakeds.directory.virtual import effective

# A snapshot costs time and memory for each change since the load. Past this many changes for each entry that
# is read, the values are computed instead, so that reading one entry has a bounded cost.
_MAX_SNAPSHOT_CHANGES = 256

_Derive = Callable[[StoredEntry, Attribute], Values]


class Entry(Mapping[str, list[Any]]):
    """A directory entry as it was when it was read, computed attributes included.

    It is a read-only mapping from attribute names, which ignore case, to lists of values. Values are `str`,
    or `bytes` for binary attributes. Iteration gives the user attributes; operational ones such as
    `isMemberOf` are there by name. `FakeDS.entry(entry)` reads it again.

    Attributes:
        dn: The entry's distinguished name.
    """

    def __init__(
        self, stored: StoredEntry, schema: Schema, derived_keys: Collection[str], derive: _Derive
    ) -> None:
        self._stored = stored
        self._schema = schema
        self._derived_keys = derived_keys
        self._derive = derive
        self.dn = stored.dn.text

    def _values(self, attribute: Attribute) -> Values:
        if attribute.key in self._derived_keys:
            return self._derive(self._stored, attribute)
        return self._stored.attributes.get(attribute.key, ())

    def __getitem__(self, name: str) -> list[Any]:
        attribute = self._schema.attribute(str(name))
        values = self._values(attribute)
        if not values:
            raise KeyError(name)
        if _is_binary(attribute, values):
            return [to_bytes(value) for value in values]
        return list(values)

    def __iter__(self) -> Iterator[str]:
        for key in dict.fromkeys([*self._stored.attributes, *self._derived_keys]):
            attribute = self._schema.attribute(key)
            if not attribute.is_operational and self._values(attribute):
                yield attribute.name

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return f"<Entry {self.dn}>"


def _is_binary(attribute: Attribute, values: Values) -> bool:
    """Tell whether values are bytes. If the schema lacks the attribute, they are when they are not UTF-8."""
    if attribute.kind == "binary":
        return True
    return not attribute.is_defined and not all(map(_is_text, values))


def _is_text(value: str) -> bool:
    return value.isascii() or not any("\ud800" <= char <= "\udfff" for char in value)


class _Moment:
    """A directory at one moment, for the entries of one read. Most are never asked for a computed value."""

    def __init__(self, directory: Directory, found: Sequence[StoredEntry]) -> None:
        self._live = directory
        self._schema = directory.schema
        self._now = directory.clock.now()
        self._found = found
        self._state: TreeState | None = None
        self._computed: dict[tuple[StoredEntry, str], Values] | None = None
        self.derived_keys = effective.derived_keys(directory)
        directory.tree.observe_next_change(self)

    @cached_property
    def _directory(self) -> Directory:
        # A loaded password counts as set when the clock started, or else at the real time.
        clock = Clock(self._live.clock._start or self._now)
        clock.set(self._now)
        view = self._live.at_time(clock)
        view.schema = self._schema
        return view

    def before_change(self) -> None:
        """Keep a snapshot or the computed values, whichever is cheaper."""
        tree = self._live.tree
        if tree.change_count <= _MAX_SNAPSHOT_CHANGES * len(self._found):
            self._state = tree.snapshot()
            return
        self._computed = {
            (stored, key): self.derive(stored, self._schema.attribute(key))
            for stored in self._found
            for key in self.derived_keys
        }

    def derive(self, stored: StoredEntry, attribute: Attribute) -> Values:
        """Return the values that an attribute had at this moment."""
        with self._live.lock:
            if self._computed is not None:
                return self._computed[stored, attribute.key]
            directory = self._directory
            if self._state is not None:
                directory.tree = Tree(self._state)
                self._state = None
            return effective.values(directory, stored, attribute)


def capture(directory: Directory, found: Sequence[StoredEntry]) -> list[Entry]:
    """Return pictures of entries as they are now. Call it under the directory's lock."""
    moment = _Moment(directory, found)
    return [Entry(stored, directory.schema, moment.derived_keys, moment.derive) for stored in found]
