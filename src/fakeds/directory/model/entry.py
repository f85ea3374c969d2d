"""One entry. Entries never change, so directories and snapshots share them."""

import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from fakeds.directory.model.changes import to_bytes
from fakeds.directory.model.dn import DN
from fakeds.directory.schema.registry import Attribute

Values = tuple[str, ...]
Keyed = Mapping[Any, str]
"""Values in their order, each under the key that its matching rule gives."""

_WORTH_KEEPING = 16
_SUBENTRY_CLASSES = frozenset({"subentry", "ldapsubentry"})


@lru_cache(maxsize=1024)
def _class_keys(names: Values) -> frozenset[str]:
    return frozenset(name.strip().lower() for name in names)


class Entry:
    __slots__ = ("_etag", "_keyed", "attributes", "dn", "serial")

    def __init__(
        self,
        dn: DN,
        attributes: dict[str, Values],
        serial: int = -1,
        keyed: Mapping[Attribute, Keyed] | None = None,
    ) -> None:
        self.dn = dn
        self.attributes: Mapping[str, Values] = attributes
        """The stored values, under `Attribute.key`."""
        self.serial = serial
        """Its place in the order of creation, which is the order of unsorted results."""
        self._etag = ""
        self._keyed: dict[tuple[str, object], Keyed] | None = None
        for attribute, values in keyed.items() if keyed else ():
            self._keep(attribute, values)

    def __repr__(self) -> str:
        return f"Entry({self.dn.text!r})"

    def get(self, key: str) -> Values:
        return self.attributes.get(key, ())

    def first(self, key: str) -> str | None:
        values = self.attributes.get(key)
        return values[0] if values else None

    def keyed(self, attribute: Attribute) -> Keyed:
        """Long lists are keyed once, so that a change to a large group costs little."""
        if self._keyed and (kept := self._keyed.get((attribute.key, attribute.equality))):
            return kept
        keyed = {attribute.key_of(value): value for value in self.attributes.get(attribute.key, ())}
        self._keep(attribute, keyed)
        return keyed

    def _keep(self, attribute: Attribute, keyed: Keyed) -> None:
        if len(keyed) >= _WORTH_KEEPING:
            self._keyed = {**(self._keyed or {}), (attribute.key, attribute.equality): keyed}

    @property
    def classes(self) -> frozenset[str]:
        """Its object classes, in lower case."""
        return _class_keys(self.attributes.get("objectclass", ()))

    @property
    def is_subentry(self) -> bool:
        return not _SUBENTRY_CLASSES.isdisjoint(self.classes)

    @property
    def etag(self) -> str:
        """A checksum of the content, as on the real server: it survives an export and a load."""
        if not self._etag:
            keys = sorted(self.attributes)
            lists = map("\0".join, map(self.attributes.__getitem__, keys))
            content = "\1".join([self.dn.key, *keys, *lists])
            self._etag = f"{zlib.crc32(to_bytes(content)):016x}"
        return self._etag
