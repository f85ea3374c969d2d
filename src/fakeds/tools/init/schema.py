"""Definitions for the attributes and classes that the data uses and no schema has."""

from collections.abc import Iterable, Sequence

from fakeds.directory.layout import is_person
from fakeds.directory.ldif import write_records
from fakeds.directory.model.changes import AddRecord
from fakeds.directory.model.entry import Entry
from fakeds.directory.schema.definitions import (
    CLASSES,
    TYPES,
    Definition,
    format_definition,
    parse_definition,
)
from fakeds.directory.schema.registry import Attribute, Schema

_TEXT = "EQUALITY caseIgnoreMatch SUBSTR caseIgnoreSubstringsMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.15"
_BYTES = "EQUALITY octetStringMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.40"
_HEADER = """# What the data uses and no schema defines, as `fakeds init` guessed it.
# If you have your server's own schema files, load those instead.

"""


def holds_bytes(attribute: Attribute, values: Iterable[str]) -> bool:
    """Tell whether an attribute is binary: by its syntax, or if it has none by these values."""
    if attribute.kind == "binary" or attribute.is_defined:
        return attribute.kind == "binary"
    return any(char == "\0" or "\udc80" <= char <= "\udcff" for value in values for char in value)


class MissingSchema:
    """What must be added to a schema for some entries to conform to it."""

    def __init__(self, schema: Schema, entries: Sequence[Entry]) -> None:
        self._schema = schema
        # Entries with the same classes and attributes need the same, so one of each is enough.
        examples = list({(entry.classes, *entry.attributes): entry for entry in entries}.values())
        self.types = self._attribute_types(entries, examples)
        self.classes = self._object_classes(examples)

    def __bool__(self) -> bool:
        return bool(self.types or self.classes)

    def completed(self) -> Schema:
        """Return the schema with the definitions added."""
        custom = {kind: list(definitions) for kind, definitions in self._schema.custom.items()}
        custom[TYPES] += self.types
        custom[CLASSES] += self.classes
        return self._schema.with_definitions(custom)

    def as_ldif(self) -> str:
        """Return the definitions as a schema file."""
        attributes = {
            "objectClass": ["top", "ldapSubentry", "subschema"],
            TYPES: [definition.text for definition in self.types],
            CLASSES: [definition.text for definition in self.classes],
        }
        return _HEADER + write_records([AddRecord("cn=schema", attributes)])

    def _attribute_types(self, entries: Sequence[Entry], examples: Sequence[Entry]) -> list[Definition]:
        keys = dict.fromkeys(key for entry in examples for key in entry.attributes)
        is_binary: dict[str, bool] = {}
        for attribute in map(self._schema.attribute, keys):
            if not attribute.is_defined:
                name = attribute.definition.names[0]
                values = (value for entry in entries for value in entry.get(attribute.key))
                is_binary[name] = is_binary.get(name) or holds_bytes(attribute, values)
        return [
            parse_definition(f"( {name.lower()}-oid NAME '{name}' {_BYTES if binary else _TEXT} )")
            for name, binary in is_binary.items()
        ]

    def _unknown_classes(self, entry: Entry) -> list[str]:
        names = (name.strip() for name in entry.get("objectclass"))
        return [name for name in names if is_class_name(name) and not self._schema.object_class(name)]

    def _unallowed(self, entry: Entry) -> list[Attribute]:
        """Return the entry's user attributes that none of its known classes allows."""
        allowed = allowed_by(self._schema, entry.classes)
        attributes = map(self._schema.attribute, entry.attributes)
        return [found for found in attributes if not (found.is_operational or found.type_key in allowed)]

    def _object_classes(self, examples: Sequence[Entry]) -> list[Definition]:
        """Define the unknown classes. An undefined attribute that has none is added to a known class."""
        spellings: dict[str, str] = {}
        may: dict[str, dict[str, None]] = {}
        extended: dict[Definition, dict[str, None]] = {}
        for entry in examples:
            unallowed = self._unallowed(entry)
            unknown = self._unknown_classes(entry)
            for name in unknown:
                spelling = spellings.setdefault(name.lower(), name)
                may.setdefault(spelling, {}).update(_names(unallowed))
            structural = self._schema.structural_class(entry.get("objectclass"))
            undefined = _names(attribute for attribute in unallowed if not attribute.is_defined)
            if structural and undefined and not unknown and "extensibleobject" not in entry.classes:
                extended.setdefault(structural.definition, {}).update(undefined)
        superiors = self._structural_superiors(examples)
        definitions = []
        for name, attributes in may.items():
            superior = superiors.get(name.lower())
            kind = f"SUP {superior} STRUCTURAL" if superior else "SUP top AUXILIARY"
            definitions.append(
                _allowing(parse_definition(f"( {name.lower()}-class-oid NAME '{name}' {kind} )"), attributes)
            )
        return definitions + [
            _allowing(definition, attributes) for definition, attributes in extended.items()
        ]

    def _structural_superiors(self, examples: Sequence[Entry]) -> dict[str, str]:
        """Return the unknown classes that must be structural, each with its superclass."""
        chosen: dict[str, str] = {}

        def has_structure(entry: Entry) -> bool:
            is_known = self._schema.structural_class(entry.get("objectclass")) is not None
            return is_known or not entry.classes.isdisjoint(chosen)

        for entry in examples:
            for key in map(str.lower, self._unknown_classes(entry)):
                holders = [other for other in examples if key in other.classes]
                if not any(map(has_structure, holders)):
                    are_people = all(
                        is_person(other) and other.get("cn") and other.get("sn") for other in holders
                    )
                    chosen[key] = "inetOrgPerson" if are_people else "top"
        return chosen


def is_class_name(name: str) -> bool:
    """Tell whether a value of `objectClass` is fit to name a definition."""
    return name.isascii() and name[:1].isalnum() and all(char.isalnum() or char in "-_." for char in name)


def allowed_by(schema: Schema, class_names: Iterable[str]) -> set[str]:
    """Return the keys of the attribute types that the known ones among these classes allow."""
    allowed = {"objectclass"}
    for object_class in filter(None, map(schema.object_class, class_names)):
        allowed |= object_class.may | object_class.must
    return allowed


def _names(attributes: Iterable[Attribute]) -> dict[str, None]:
    return dict.fromkeys(attribute.definition.names[0] for attribute in attributes)


def _allowing(definition: Definition, attributes: Iterable[str]) -> Definition:
    """Return a class that allows some more attributes."""
    wider = Definition(definition.oid, definition.names, definition.text)
    wider.terms = {**definition.terms, "MAY": [*definition.terms.get("MAY", ()), *attributes]}
    return parse_definition(format_definition(wider))
