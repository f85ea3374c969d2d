"""What the data says about one kind of resource: its further fields, and the classes of a new one."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from fakeds.directory.model.entry import Entry
from fakeds.directory.schema.registry import Attribute, ObjectClass, Schema
from fakeds.tools.init.schema import allowed_by

_SECRET = re.compile(
    r"(password|passwd|pwd|secret|hash|credential|principalkey|krbextradata)(s|history|\d*)\Z"
)


class Field(NamedTuple):
    """A field for an attribute that the stock mapping does not have."""

    name: str
    attribute: Attribute
    is_multi_valued: bool
    is_required: bool = False


class Resource(NamedTuple):
    """The people or the groups of the data, as a mapping is to describe them."""

    classes: list[str]
    fields: list[Field]


def _is_secret(attribute: Attribute) -> bool:
    return attribute.kind == "password" or bool(_SECRET.search(attribute.type_key))


def _fields(
    schema: Schema, entries: Sequence[Entry], mapped: Collection[str], taken: Collection[str]
) -> list[Field]:
    is_multi_valued: dict[str, bool] = {}
    for entry in entries:
        for key, values in entry.attributes.items():
            is_multi_valued[key] = is_multi_valued.get(key) or len(values) > 1
    fields = []
    for key in sorted(is_multi_valued):
        attribute = schema.attribute(key)
        if key in mapped or key in ("objectclass", "aci") or _is_secret(attribute):
            continue
        name = attribute.name
        if key in taken:
            name = f"ldap{name[0].upper()}{name[1:]}"
        fields.append(Field(name, attribute, is_multi_valued[key]))
    return fields


def describe(
    schema: Schema,
    entries: Sequence[Entry],
    *,
    stock_classes: Sequence[str],
    essential: Collection[str],
    mapped: Collection[str],
    taken: Collection[str],
) -> Resource:
    """Return the resource for these entries. All names but the classes' are in lower case.

    Every new entry has the `essential` attributes. `mapped` are those that have a field, and `taken` the
    names of those fields.
    """
    fields = _fields(schema, entries, mapped, taken)
    wanted = {field.attribute.type_key for field in fields if not field.attribute.is_operational}
    classes = _Classes(schema, entries, wanted | set(essential), essential).choose(stock_classes)
    required = {key for known in filter(None, map(schema.object_class, classes)) for key in known.must}
    return Resource(
        classes, [field._replace(is_required=field.attribute.key in required) for field in fields]
    )


class _Classes:
    """Chooses the object classes of a new entry, so that it may have every field and needs few."""

    def __init__(
        self, schema: Schema, entries: Sequence[Entry], wanted: set[str], essential: Collection[str]
    ) -> None:
        self._schema = schema
        self._entry_count = len(entries)
        self._counts = Counter(name for entry in entries for name in sorted(entry.classes))
        self._wanted = wanted
        self._essential = {"objectclass", *essential}

    def _is_usable(self, known: ObjectClass) -> bool:
        """Tell whether a class asks for nothing more, or is the user's own and on every entry."""
        if known.must <= self._essential:
            return True
        is_everywhere = self._counts[known.name.lower()] == self._entry_count
        is_own = known.definition in self._schema.custom_classes
        return is_own and is_everywhere and known.must <= self._wanted | self._essential

    def _is_usual(self, known: ObjectClass) -> bool:
        return self._counts[known.name.lower()] * 2 > self._entry_count

    def choose(self, stock: Sequence[str]) -> list[str]:
        """Return the classes, starting from those of the stock mapping."""
        in_use = (self._schema.object_class(name) for name, _ in self._counts.most_common())
        usable = [known for known in in_use if known and self._is_usable(known)]
        chosen = list(stock)
        for known in usable:
            if known.kind == "STRUCTURAL" and self._can_replace(known, chosen):
                chosen = list(reversed(known.lineage))
        for known in usable:
            missing = self._wanted - allowed_by(self._schema, chosen)
            if known.kind == "AUXILIARY" and (self._is_usual(known) or missing & known.may):
                chosen.append(known.name)
        if self._wanted - allowed_by(self._schema, chosen) and "extensibleObject" not in chosen:
            chosen.append("extensibleObject")
        return [name for name in chosen if name != "top"]

    def _can_replace(self, known: ObjectClass, chosen: list[str]) -> bool:
        """Tell whether a structural class is the data's own choice, and has room for the stock fields."""
        if known.name in chosen:
            return False
        if "person" in chosen:
            adds_fields = (self._wanted - allowed_by(self._schema, chosen)) & known.may
            return chosen[-1] in known.lineage and bool(self._is_usual(known) or adds_fields)
        return self._is_usual(known) and self._essential <= allowed_by(self._schema, [known.name])
