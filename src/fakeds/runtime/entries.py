"""The public `Entry`: a picture of one entry at one moment.

Stored entries never change, but computed values such as `isMemberOf` follow from the whole directory and
its clock. So an Entry either computes them at once, or keeps a snapshot to compute them from on demand.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime, timezone
from functools import cached_property
from typing import Any

from fakeds._support.clock import Clock
from fakeds.directory.model.changes import to_bytes
from fakeds.directory.model.entry import Entry as StoredEntry
from fakeds.directory.model.entry import Values
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.storage.directory import Directory
from fakeds.directory.virtual import collective, effective

# A snapshot costs time and memory for each change since the load. Past this many changes for each entry that
# is read, the values are computed at once, so that reading one entry has a bounded cost.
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
        self, stored: StoredEntry, schema: Schema, collective_keys: Sequence[str], derive: _Derive
    ) -> None:
        self._stored = stored
        self._schema = schema
        self._collective_keys = collective_keys
        self._derive = derive
        self.dn = stored.dn.text

    def _values(self, attribute: Attribute) -> Values:
        if attribute.key in effective.COMPUTED or attribute.key in self._collective_keys:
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
        for key in dict.fromkeys([*self._stored.attributes, *self._collective_keys]):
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


class _FrozenDirectory:
    """A directory's data and time at one moment. The entries of one read share it."""

    def __init__(self, directory: Directory) -> None:
        self._state = directory.snapshot()
        self._now = directory.clock.now()
        # A loaded password counts as set when the clock started, or else at the real time.
        self._clock_start = directory.clock._start or datetime.now(timezone.utc)

    @cached_property
    def _directory(self) -> Directory:
        clock = Clock(self._clock_start)
        clock.set(self._now)
        return Directory(self._state, clock)

    def derive(self, stored: StoredEntry, attribute: Attribute) -> Values:
        """Return the values that an attribute had then."""
        directory = self._directory
        with directory.lock:
            return effective.values(directory, stored, attribute)


def _derive_now(directory: Directory, stored: StoredEntry, collective_keys: Sequence[str]) -> _Derive:
    """Compute all of an entry's derived values, and return a function that looks them up."""
    values = {
        key: effective.values(directory, stored, directory.schema.attribute(key))
        for key in (*effective.COMPUTED, *collective_keys)
    }
    return lambda _, attribute: values[attribute.key]


def capture(directory: Directory, found: Sequence[StoredEntry]) -> list[Entry]:
    """Return pictures of entries as they are now. Call it under the directory's lock."""
    schema = directory.schema
    keys = tuple(collective.rules_of(directory).giving)
    if len(directory.tree._changed) > _MAX_SNAPSHOT_CHANGES * len(found):
        return [Entry(stored, schema, keys, _derive_now(directory, stored, keys)) for stored in found]
    derive = _FrozenDirectory(directory).derive
    return [Entry(stored, schema, keys, derive) for stored in found]
