"""An entry as one caller may see it."""

from fakeds.directory import passwords, virtual
from fakeds.directory.access.control import Grants
from fakeds.directory.entry import Entry, Values
from fakeds.directory.schema import Attribute
from fakeds.directory.store import Directory


class View:
    __slots__ = ("_derived_keys", "_directory", "entry", "grants")

    def __init__(self, directory: Directory, entry: Entry, grants: Grants | None) -> None:
        self._directory, self.entry, self.grants = directory, entry, grants
        self._derived_keys = virtual.derived_keys(directory)

    def values(self, attribute: Attribute) -> Values:
        """Stored or computed; none if the caller may not read them."""
        if self.grants is not None and not self.grants[attribute]:
            return ()
        if attribute.key not in self._derived_keys and attribute.kind != "password":
            return self.entry.attributes.get(attribute.key, ())
        values = virtual.values(self._directory, self.entry, attribute)
        if attribute.type_key == "userpassword":
            return tuple(passwords.as_hash(value, self.entry.dn.key) for value in values)
        return values

    def get(self, name: str) -> Values:
        return self.values(self._directory.schema.attribute(name))

    def first(self, name: str) -> str | None:
        values = self.values(self._directory.schema.attribute(name))
        return values[0] if values else None

    def attributes(self, *, operational: bool = False) -> list[Attribute]:
        """The user attributes, or the operational ones, that have a value to show."""
        found = virtual.attributes_of(self._directory, self.entry, operational=operational)
        return [attribute for attribute in found if self.values(attribute)]
