"""One entry. Entries never change, so directories and snapshots share them."""

import zlib
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from typing import Any, Protocol

from fakeds.directory.model.changes import to_bytes
from fakeds.directory.model.dn import DN
from fakeds.directory.model.keyed import Keyed

Values = tuple[str, ...]

_MIN_CACHED_VALUES = 16
_SUBENTRY_CLASSES = frozenset({"subentry", "ldapsubentry"})


class Matchable(Protocol):
    """An attribute, as far as an entry needs one: where its values are filed, and how they compare."""

    key: str
    equality: Callable[[str], Any]

    def key_of(self, value: str) -> Any:
        """Return the key that equal values share."""


@lru_cache(maxsize=1024)
def _class_keys(names: Values) -> frozenset[str]:
    return frozenset(name.strip().lower() for name in names)


class Entry:
    """An immutable directory entry: a DN and its stored attributes."""

    __slots__ = ("_etag", "_keyed", "attributes", "classes", "dn", "serial")

    def __init__(self, dn: DN, attributes: dict[str, Values], serial: int = -1) -> None:
        self.dn = dn
        self.attributes: Mapping[str, Values] = attributes
        """The stored values, under `Attribute.key`."""
        self.classes = _class_keys(attributes.get("objectclass", ()))
        """Its object classes, in lower case."""
        self.serial = serial
        """Its place in the order of creation, which is the order of unsorted results."""
        self._etag = ""
        self._keyed: dict[tuple[str, object], Keyed] | None = None

    def __repr__(self) -> str:
        return f"Entry({self.dn.text!r})"

    def get(self, key: str) -> Values:
        """Return the stored values of the attribute with this key, which may be none."""
        return self.attributes.get(key, ())

    def first(self, key: str) -> str | None:
        """Return the first stored value of the attribute with this key, or None."""
        values = self.attributes.get(key)
        return values[0] if values else None

    def keyed(self, attribute: Matchable) -> Keyed:
        """Return an attribute's values, by the keys that its equality rule gives them.

        Long lists are keyed once, so that a change to a large group costs little.
        """
        if self._keyed:
            cached = self._keyed.get((attribute.key, attribute.equality))
            if cached:
                return cached
        keyed = {attribute.key_of(value): value for value in self.attributes.get(attribute.key, ())}
        self._cache_keyed(attribute, keyed)
        return keyed

    def with_values(self, changed: Mapping[str, Values]) -> "Entry":
        """Return the entry's next version, in which the attributes with these keys are replaced."""
        return Entry(self.dn, {**self.attributes, **changed}, self.serial)

    def with_keyed(self, dn: DN, changed: Collection[tuple[Matchable, Keyed]]) -> "Entry":
        """Return the entry's next version from values that are keyed already. An attribute with none goes."""
        attributes = dict(self.attributes)
        for attribute, keyed in changed:
            if keyed:
                attributes[attribute.key] = tuple(keyed.values())
            else:
                attributes.pop(attribute.key, None)
        entry = Entry(dn, attributes, self.serial)
        if self._keyed:
            outdated = {attribute.key for attribute, _ in changed}
            entry._keyed = {name: keyed for name, keyed in self._keyed.items() if name[0] not in outdated}
        for attribute, keyed in changed:
            entry._cache_keyed(attribute, keyed)
        return entry

    def _cache_keyed(self, attribute: Matchable, keyed: Keyed) -> None:
        if len(keyed) >= _MIN_CACHED_VALUES:
            self._keyed = {**(self._keyed or {}), (attribute.key, attribute.equality): keyed}

    @property
    def is_subentry(self) -> bool:
        """Whether this is a subentry (RFC 3672), which ordinary searches leave out."""
        return not _SUBENTRY_CLASSES.isdisjoint(self.classes)

    @property
    def etag(self) -> str:
        """A checksum of the content, as on the real server: it survives an export and a load."""
        if not self._etag:
            keys = sorted(self.attributes)
            joined_values = map("\0".join, map(self.attributes.__getitem__, keys))
            content = "\1".join([self.dn.key, *keys, *joined_values])
            self._etag = f"{zlib.crc32(to_bytes(content)):016x}"
        return self._etag
