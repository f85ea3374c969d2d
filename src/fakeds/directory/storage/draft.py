"""An entry being made or changed. Nothing is stored until the finished entry is."""

from collections.abc import Iterable, Sequence
from typing import Any

from fakeds._support.hints import shorten
from fakeds.directory.model.changes import Modification, to_bytes
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.errors import Cause, DirectoryError, Result
from fakeds.directory.model.keyed import EditedValues, Keyed
from fakeds.directory.schema.matching import integer
from fakeds.directory.schema.registry import Attribute, Schema, is_attribute_name


def check_syntax(attribute: Attribute, values: Iterable[str]) -> None:
    """Raise DirectoryError unless the attribute's name and these values are well formed."""
    if not is_attribute_name(attribute.name) or attribute.key in ("dn", "changetype"):
        raise DirectoryError(
            Result.INVALID_SYNTAX,
            f"{shorten(attribute.name)!r} is not an attribute name",
            cause=Cause.UNKNOWN_ATTRIBUTE,
        )
    for value in values:
        try:
            to_bytes(value)
            attribute.syntax.check(value)
        except ValueError as error:
            raise DirectoryError(
                Result.INVALID_SYNTAX,
                f"{shorten(value)!r} is not a valid {attribute.syntax.name} for {attribute.name}: {error}",
                attribute=attribute.name,
            ) from None


class Draft:
    """A changeable copy of an entry.

    Modifications are permissive: adding what is there and deleting what is not both succeed.
    """

    def __init__(self, schema: Schema, original: Entry) -> None:
        self.schema = schema
        self.original = original
        self.dn = original.dn
        self._given_classes: list[str] = []
        self._latest = original
        """The entry as it was last finished."""
        self._edited: dict[str, tuple[Attribute, EditedValues]] = {}
        """What has changed since then."""

    def _edit(self, attribute: Attribute) -> EditedValues:
        """Return an attribute's values for changing."""
        if attribute.key not in self._edited:
            self._edited[attribute.key] = attribute, EditedValues(self._latest.keyed(attribute))
        return self._edited[attribute.key][1]

    def values(self, attribute: Attribute) -> Values:
        """Return an attribute's values as they are now."""
        edited = self._edited.get(attribute.key)
        return tuple(edited[1].values()) if edited else self._latest.get(attribute.key)

    def has(self, attribute: Attribute) -> bool:
        """Tell whether an attribute now has any value."""
        edited = self._edited.get(attribute.key)
        return bool(edited[1] if edited else self._latest.get(attribute.key))

    def has_value(self, attribute: Attribute, value: str) -> bool:
        """Tell whether an attribute now has a value, by its matching rule."""
        edited = self._edited.get(attribute.key)
        return attribute.key_of(value) in (edited[1] if edited else self._latest.keyed(attribute))

    def set(self, name: str, *values: str) -> None:
        """Replace an attribute's values. With none, remove it."""
        self.apply(Modification("replace", name, values))

    def apply(self, modification: Modification) -> None:
        """Apply one modification."""
        operation, name, values = modification
        attribute = self.schema.attribute(name)
        if operation == "increment":
            operation = "replace"
            values = _incremented(attribute, self.values(attribute), values)
        if operation == "replace" or (operation == "delete" and not values):
            self._edited[attribute.key] = attribute, EditedValues({})
        keyed = self._edit(attribute)
        given: dict[Any, str] = {}
        for value in values:
            given.setdefault(attribute.key_of(value), value)
        if operation == "delete":
            keyed.remove(given)
        else:
            keyed.put(given)
            if attribute.key == "objectclass":
                self._given_classes += values

    def _naming_values(self, dn: DN) -> list[tuple[Attribute, str]]:
        return [(self.schema.attribute(name), value) for name, value in dn.naming_pairs]

    def missing_naming_values(self) -> list[tuple[Attribute, str]]:
        """Return the values that the RDN names and the entry lacks."""
        missing = []
        for attribute, value in self._naming_values(self.dn):
            is_untouched = attribute.key not in self._edited and value in self._latest.get(attribute.key)
            if not is_untouched and not self.has_value(attribute, value):
                missing.append((attribute, value))
        return missing

    def add_naming_values(self) -> None:
        """Add the values that the RDN names."""
        for attribute, value in self.missing_naming_values():
            self.apply(Modification("add", attribute.name, [value]))

    def rename(self, dn: DN, delete_old_rdn: bool) -> None:
        """Give the entry a new DN, and the values that it names."""
        if delete_old_rdn:
            for attribute, value in self._naming_values(self.dn):
                self.apply(Modification("delete", attribute.name, [value]))
        self.dn = dn
        self.add_naming_values()

    def _completed(self, classes: Values, *, new_classes_only: bool) -> Values:
        """Return classes with their superclasses: all, or only those of the new classes, without `top`."""
        complete = self.schema.stored_classes(classes)
        if not new_classes_only:
            return complete
        implied = {name.lower() for name in self.schema.with_superclasses(self._given_classes)} - {"top"}
        return tuple(name for name in complete if name in classes or name.lower() in implied)

    def finish(self, *, new_classes_only: bool = False) -> Entry:
        """Return the entry as it now is, with the superclasses of its classes."""
        changed: dict[str, tuple[Attribute, Keyed]] = dict(self._edited)
        attribute = self.schema.attribute("objectClass")
        if "objectclass" in changed and self.has(attribute):
            classes = self._completed(self.values(attribute), new_classes_only=new_classes_only)
            changed["objectclass"] = attribute, {attribute.key_of(name): name for name in classes}
        self._latest = self._latest.with_keyed(self.dn, changed.values())
        self._edited = {}
        return self._latest


def _incremented(attribute: Attribute, present: Sequence[str], amounts: Sequence[str]) -> list[str]:
    try:
        (amount,) = map(integer, amounts)
    except ValueError:
        raise DirectoryError(
            Result.INVALID_SYNTAX, f"{attribute.name} can only be incremented by one whole number"
        ) from None
    if not present:
        raise DirectoryError(
            Result.CONSTRAINT_VIOLATION,
            f"{attribute.name} has no value to increment",
            cause=Cause.NOTHING_TO_INCREMENT,
        )
    try:
        return [str(integer(value) + amount) for value in present]
    except ValueError:
        raise DirectoryError(
            Result.INVALID_SYNTAX,
            f"{attribute.name} does not hold a number, so it cannot be incremented",
            cause=Cause.NOT_A_NUMBER,
        ) from None
