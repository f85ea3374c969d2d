"""An entry being made or changed. Nothing is stored until the finished entry is."""

from collections.abc import Iterable, Sequence
from typing import Any

from fakeds._support.hints import shorten
from fakeds.directory.model.changes import Modification, to_bytes
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.schema.matching import integer
from fakeds.directory.schema.registry import Attribute, Schema, is_attribute_name


def check_syntax(attribute: Attribute, values: Iterable[str]) -> None:
    if not is_attribute_name(attribute.name) or attribute.key in ("dn", "changetype"):
        raise DirectoryError(Result.INVALID_SYNTAX, f"{shorten(attribute.name)!r} is not an attribute name")
    for value in values:
        try:
            to_bytes(value)
            attribute.syntax.check(value)
        except ValueError as error:
            raise DirectoryError(
                Result.INVALID_SYNTAX,
                f"{shorten(value)!r} is not a valid {attribute.syntax.name} for {attribute.name}: {error}",
            ) from None


class Draft:
    """Modifications are permissive: adding what is there and deleting what is not both succeed."""

    def __init__(self, schema: Schema, original: Entry) -> None:
        self.schema, self.original, self.dn = schema, original, original.dn
        self._edited: dict[str, tuple[Attribute, dict[Any, str]]] = {}

    def _edit(self, attribute: Attribute) -> dict[Any, str]:
        if attribute.key not in self._edited:
            self._edited[attribute.key] = attribute, dict(self.original.keyed(attribute))
        return self._edited[attribute.key][1]

    def values(self, attribute: Attribute) -> Values:
        edited = self._edited.get(attribute.key)
        return tuple(edited[1].values()) if edited else self.original.get(attribute.key)

    def set(self, name: str, *values: str) -> None:
        self.apply(Modification("replace", name, values))

    def apply(self, modification: Modification) -> None:
        operation, name, values = modification
        attribute = self.schema.attribute(name)
        keyed = self._edit(attribute)
        if operation == "increment":
            operation, values = "replace", _incremented(attribute, list(keyed.values()), values)
        if operation == "replace" or (operation == "delete" and not values):
            keyed.clear()
        given: dict[Any, str] = {}
        for value in values:
            given.setdefault(attribute.key_of(value), value)
        if operation == "delete":
            for key in given:
                keyed.pop(key, None)
        else:
            keyed.update(given)

    def _keyed_pairs(self, dn: DN) -> list[tuple[Attribute, str]]:
        return [(self.schema.attribute(name), value) for name, value in dn.naming_pairs]

    def missing_naming_values(self) -> list[tuple[Attribute, str]]:
        return [
            (attribute, value)
            for attribute, value in self._keyed_pairs(self.dn)
            if (attribute.key in self._edited or value not in self.original.get(attribute.key))
            and attribute.key_of(value) not in self._edit(attribute)
        ]

    def add_naming_values(self) -> None:
        for attribute, value in self.missing_naming_values():
            self.apply(Modification("add", attribute.name, [value]))

    def rename(self, dn: DN, delete_old_rdn: bool) -> None:
        if delete_old_rdn:
            for attribute, value in self._keyed_pairs(self.dn):
                self.apply(Modification("delete", attribute.name, [value]))
        self.dn = dn
        self.add_naming_values()

    def finish(self) -> Entry:
        attributes = dict(self.original.attributes)
        for key, (_, keyed) in self._edited.items():
            if keyed:
                attributes[key] = tuple(keyed.values())
            else:
                attributes.pop(key, None)
        if "objectclass" in attributes and "objectclass" in self._edited:
            attributes["objectclass"] = self.schema.with_superclasses(attributes["objectclass"])
        kept = {
            attribute: dict(keyed) for key, (attribute, keyed) in self._edited.items() if key != "objectclass"
        }
        return Entry(self.dn, attributes, self.original.serial, kept)


def _incremented(attribute: Attribute, present: Sequence[str], amounts: Sequence[str]) -> list[str]:
    try:
        (amount,) = map(integer, amounts)
    except ValueError:
        raise DirectoryError(
            Result.INVALID_SYNTAX, f"{attribute.name} can only be incremented by one whole number"
        ) from None
    if not present:
        raise DirectoryError(Result.CONSTRAINT_VIOLATION, f"{attribute.name} has no value to increment")
    try:
        return [str(integer(value) + amount) for value in present]
    except ValueError:
        raise DirectoryError(
            Result.INVALID_SYNTAX, f"{attribute.name} does not hold a number, so it cannot be incremented"
        ) from None
