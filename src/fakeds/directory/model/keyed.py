"""An attribute's values by their matching keys, so that a change to a large group costs little."""

from __future__ import annotations

import weakref
from collections.abc import Collection, ItemsView, Iterable, Iterator, KeysView, Mapping, ValuesView
from typing import Any

Keyed = Mapping[Any, str]
"""Values in their order, each under the key that its matching rule gives."""


class EditedValues(Mapping[Any, str]):
    """A changeable copy of keyed values, which remembers the keys that were put or removed."""

    def __init__(self, source: Keyed) -> None:
        self._values: dict[Any, str]
        self._source: weakref.ref[EditedValues] | None = None
        """Weak, or each version of a group would keep all the earlier ones."""
        if isinstance(source, EditedValues):
            self._values = source._values.copy()
            self._source = weakref.ref(source)
        else:
            self._values = dict(source)
        self.edited_keys: set[Any] = set()

    def put(self, values: Keyed) -> None:
        """Add values, each in place of any with its key."""
        self._values.update(values)
        self.edited_keys.update(values)

    def remove(self, keys: Iterable[Any]) -> None:
        """Remove the values with these keys, as far as there are any."""
        for key in keys:
            self._values.pop(key, None)
            self.edited_keys.add(key)

    def substitute(self, substitutes: Mapping[Any, tuple[Any, str]]) -> None:
        """Put another key and value in the very place of each of some keys."""
        self._values = dict(map(substitutes.get, self._values, self._values.items()))
        self.edited_keys.update(substitutes, (key for key, _ in substitutes.values()))

    def is_copy_of(self, other: object) -> bool:
        """Tell whether these values differ from `other` in `edited_keys` at most."""
        return self._source is not None and self._source() is other

    def __getitem__(self, key: Any) -> str:
        return self._values[key]

    def __contains__(self, key: object) -> bool:
        return key in self._values

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    # A dict's own views are many times faster than those that Mapping makes.

    def keys(self) -> KeysView[Any]:
        return self._values.keys()

    def values(self) -> ValuesView[str]:
        return self._values.values()

    def items(self) -> ItemsView[Any, str]:
        return self._values.items()


def differing_keys(old: Collection[Any], new: Collection[Any]) -> Iterable[Any]:
    """Return the keys that only one of two collections has."""
    if old is new:
        return ()
    if isinstance(new, EditedValues) and new.is_copy_of(old):
        return [key for key in new.edited_keys if (key in old) != (key in new)]
    return () if old == new else set(old).symmetric_difference(new)


def lost_and_gained(old: Keyed, new: Keyed) -> tuple[set[str], set[str]]:
    """Return the values that only the old has, and those that only the new has. Spelling counts."""
    if isinstance(new, EditedValues) and new.is_copy_of(old):
        before = {old[key] for key in new.edited_keys if key in old}
        after = {new[key] for key in new.edited_keys if key in new}
    else:
        before = set(old.values())
        after = set(new.values())
    return before - after, after - before
