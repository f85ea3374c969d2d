"""Finding the objects in which a field equals a value, without reading the others."""

from collections.abc import Callable, Hashable, Iterator
from functools import lru_cache
from typing import Any

from fakeds.crest.pointers import Pointer
from fakeds.crest.query_filter import Scalar
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.tree import Index

# Logins and links use these on every server. A small index of their own spares each write the upkeep
# of the large one, until some query needs that.
_KEY_FIELDS = ("userName", "effectiveRoles", "firstId", "secondId", "linkType")

Read = Callable[[str, Entry], dict[str, Any]]
"""Returns the object in an entry of the collection with this path."""


def _collection_keys(entry: Entry) -> tuple[str, ...]:
    return (entry.dn.parent_key,) if entry.dn.key.startswith("fakedsid=") else ()


BY_COLLECTION = Index("openidm collections", _collection_keys)
"""Finds the objects by the DN key of their collection."""


def index_key(field: Pointer, value: Scalar) -> Hashable:
    """Return the key of the objects that pass `field eq value`. Unlike Python, JSON tells true from 1."""
    return field, value, isinstance(value, bool)


def _keys_below(field: Pointer, value: Any) -> Iterator[Hashable]:
    """Yield a key for each scalar that a filter can reach in a value. A filter looks through an array."""
    for item in value if isinstance(value, list) else (value,):
        if isinstance(item, dict):
            for name, child in item.items():
                yield from _keys_below((*field, name), child)
        elif isinstance(item, str | int | float):
            yield index_key(field, item)


@lru_cache(maxsize=256)
def _index(path: str, parent_key: str, read: Read, names: tuple[str, ...] | None) -> Index:
    def keys(entry: Entry) -> set[Hashable]:
        if parent_key not in _collection_keys(entry):
            return set()
        document = read(path, entry)
        present = document if names is None else document.keys() & names
        return {key for name in present for key in _keys_below((name,), document[name])}

    return Index(("openidm fields", path, names), keys)


def field_index(path: str, parent_key: str, read: Read, field: Pointer) -> Index:
    """Return the index that has a field of one collection, whose entries lie below `parent_key`.

    The keys are computed from the content, because OpenIDM's stored format has no `fakedsKey`.
    """
    return _index(path, parent_key, read, _KEY_FIELDS if field[0] in _KEY_FIELDS else None)
