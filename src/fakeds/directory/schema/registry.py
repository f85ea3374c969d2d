"""Attribute types and object classes. A schema never changes; extending it makes another."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import fakeds_data
from fakeds.directory.schema import matching, syntaxes
from fakeds.directory.schema.definitions import Definition, parse_definition

_NAME = re.compile(r"(?:[A-Za-z0-9][\w-]*|\d+(?:\.\d+)+)(?:;[\w=*-]+)*", re.ASCII)
# What exports hold as bytes although they bring no schema to say so.
_KNOWN_BINARY = frozenset(
    {"objectguid", "objectsid", "sidhistory", "thumbnailphoto", "ntsecuritydescriptor", "logonhours"}
)
_MAX_CACHED_ATTRIBUTES = 5000
_MAX_CACHED_NAME_LENGTH = 200
_MAX_SUPERTYPES = 50


def is_attribute_name(name: str) -> bool:
    """Tell whether this is a well-formed attribute name or OID, with any options."""
    return bool(_NAME.fullmatch(name))


class Attribute:
    """An attribute type, with the options of one description such as `cn;lang-ja`."""

    def __init__(self, definition: Definition, superior: Attribute | None, options: Sequence[str]) -> None:
        terms = definition.terms
        self.definition = definition
        self.superior = superior
        self.is_defined = bool(definition.text)
        self.options = frozenset(option.lower() for option in options)
        self.type_key = definition.names[0].lower()
        self.name = ";".join([definition.names[0], *sorted(self.options)])
        self.key = self.name.lower()
        """What entries file the values under."""
        self.is_single = "SINGLE-VALUE" in terms
        self.is_read_only = "NO-USER-MODIFICATION" in terms
        self.is_operational = definition.first("USAGE").lower() not in ("", "userapplications")
        self.syntax: syntaxes.Syntax = self._syntax()
        self.kind = self.syntax.kind
        self.equality = matching.key_rule(self._rule("EQUALITY")) or self.syntax.equality
        self.ordering = self._ordering()
        self.substrings = matching.substring_rule(self._rule("SUBSTR")) or self.syntax.substrings

    def _syntax(self) -> syntaxes.Syntax:
        if self.type_key == "userpassword":
            return syntaxes.PASSWORD
        if oid := self.definition.first("SYNTAX"):
            return syntaxes.syntax_for(oid.partition("{")[0])
        if self.superior:
            return self.superior.syntax
        is_binary = "binary" in self.options or self.type_key in _KNOWN_BINARY
        return syntaxes.BINARY if is_binary else syntaxes.UNKNOWN

    def _ordering(self) -> matching.Key | None:
        """Return the key function that sorts values, or None if they have no order."""
        rule = self._rule("ORDERING")
        if not rule and not self.syntax.is_ordered:
            return None
        return matching.key_rule(rule) or self.syntax.equality

    def _rule(self, keyword: str) -> str:
        """Return the name of the EQUALITY, ORDERING or SUBSTR rule, which may be inherited, or ""."""
        name = self.definition.first(keyword)
        if not name and self.superior:
            return self.superior._rule(keyword)
        return name

    def key_of(self, value: str) -> Any:
        """Return the key that equal values share.

        A value that was loaded in spite of its syntax equals only itself.
        """
        try:
            return self.equality(value)
        except ValueError:
            return (value,)

    def __repr__(self) -> str:
        return f"Attribute({self.name!r})"


class ObjectClass(NamedTuple):
    """An object class, with what it inherits from its superclasses."""

    name: str
    kind: str
    """ABSTRACT, STRUCTURAL or AUXILIARY."""
    lineage: tuple[str, ...]
    """The names of this class and its superclasses."""
    must: frozenset[str]
    may: frozenset[str]
    """Type keys, the inherited ones included."""
    definition: Definition


def _by_name(definitions: Iterable[Definition]) -> dict[str, Definition]:
    """Index definitions by their OIDs and all their names, in lower case."""
    index = {}
    for definition in definitions:
        for name in (definition.oid, *definition.names):
            index[name.lower()] = definition
    return index


def _distinct(definitions: Iterable[Definition]) -> Iterator[Definition]:
    by_oid = {definition.oid: definition for definition in definitions}
    return iter(by_oid.values())


def _class_kind(definition: Definition) -> str:
    for kind in ("ABSTRACT", "AUXILIARY"):
        if kind in definition.terms:
            return kind
    return "STRUCTURAL"


class Schema:
    """The attribute types and object classes of a directory, looked up by any name or OID."""

    def __init__(
        self,
        types: Sequence[Definition] = (),
        classes: Sequence[Definition] = (),
        spellings: Iterable[str] = (),
        standard: Schema | None = None,
    ) -> None:
        self._standard = standard
        self.custom_types = tuple(types) if standard else ()
        self.custom_classes = tuple(classes) if standard else ()
        self._types: dict[str, Definition] = _by_name(types)
        self._classes: dict[str, Definition] = _by_name(classes)
        if standard:
            self._types = standard._types | self._types
            self._classes = standard._classes | self._classes
        self._spellings = {name.lower(): name for name in spellings}
        self._attributes: dict[str, Attribute] = {}
        self._object_classes: dict[str, ObjectClass] = {}
        self._subtypes: dict[str, frozenset[str]] = {}

    def with_custom(self, types: Sequence[Definition], classes: Sequence[Definition]) -> Schema:
        """Return the standard schema with these definitions on top."""
        return Schema(types, classes, self._spellings.values(), self._standard or self)

    def with_spellings(self, names: Iterable[str]) -> Schema:
        """Return a schema that remembers how these undefined attributes are spelled.

        The first spelling of a name stays.
        """
        new = [name for name in names if name.lower() not in self._spellings]
        if not new:
            return self
        spellings = [*reversed(new), *self._spellings.values()]
        return Schema(self.custom_types, self.custom_classes, spellings, self._standard or self)

    def attribute(self, description: str) -> Attribute:
        """Return the attribute for a description such as `cn` or `cn;lang-ja`.

        This never fails: a name that is not defined gives an attribute whose `is_defined` is False.
        """
        attribute = self._attributes.get(description)
        if attribute is None:
            name, *options = description.split(";")
            attribute = self._build(name, options, frozenset())
            if len(self._attributes) < _MAX_CACHED_ATTRIBUTES and len(description) < _MAX_CACHED_NAME_LENGTH:
                self._attributes[description] = attribute
        return attribute

    def _build(self, name: str, options: Sequence[str], seen: frozenset[str]) -> Attribute:
        """Build an attribute and its supertypes. `seen` holds its subtypes, to stop at a cycle."""
        key = name.lower()
        definition = self._types.get(key) or Definition(self._spellings.get(key, name), {}, "")
        superior_key = definition.first("SUP").lower()
        superior = None
        if superior_key and superior_key not in seen and len(seen) < _MAX_SUPERTYPES:
            superior = self._build(superior_key, (), seen | {key})
        return Attribute(definition, superior, options)

    def subtypes(self, attribute: Attribute) -> frozenset[str]:
        """Return the keys of a type and of all that derive from it, as `cn` does from `name`."""
        if not attribute.is_defined:
            return frozenset({attribute.type_key})
        if attribute.type_key not in self._subtypes:
            self._subtypes[attribute.type_key] = self._find_subtypes(attribute)
        return self._subtypes[attribute.type_key]

    def _find_subtypes(self, attribute: Attribute) -> frozenset[str]:
        derived = [definition for definition in self.type_definitions() if "SUP" in definition.terms]
        found = {attribute.type_key}
        generation = [attribute.definition]
        while generation:
            parents = _by_name(generation)
            children = [child for child in derived if child.first("SUP").lower() in parents]
            generation = [child for child in children if child.names[0].lower() not in found]
            found.update(child.names[0].lower() for child in generation)
        return frozenset(found)

    def object_class(self, name: str) -> ObjectClass | None:
        """Return the object class with this name or OID, or None."""
        key = name.strip().lower()
        if key not in self._object_classes and key in self._classes:
            self._object_classes[key] = self._resolve(self._classes[key])
        return self._object_classes.get(key)

    def _resolve(self, definition: Definition) -> ObjectClass:
        """Build an object class, with all that it inherits."""
        lineage = self._lineage(definition)
        names = tuple(ancestor.names[0] for ancestor in lineage)
        return ObjectClass(
            name=names[0],
            kind=_class_kind(definition),
            lineage=names,
            must=self._type_keys(lineage, "MUST"),
            may=self._type_keys(lineage, "MAY"),
            definition=definition,
        )

    def _lineage(self, definition: Definition) -> list[Definition]:
        """Return a class and its superclasses, nearest first."""
        lineage = [definition]
        for ancestor in lineage:  # The list grows as it is walked.
            for name in ancestor.terms.get("SUP", ["top"]):
                superior = self._classes.get(name.lower())
                if superior and superior not in lineage:
                    lineage.append(superior)
        return lineage

    def _type_keys(self, classes: Iterable[Definition], keyword: str) -> frozenset[str]:
        """Return the keys of the types that these classes list under MUST or MAY."""
        keys = set()
        for definition in classes:
            for name in definition.terms.get(keyword, ()):
                keys.add(self.attribute(name).type_key)
        return frozenset(keys)

    def with_superclasses(self, names: Sequence[str]) -> tuple[str, ...]:
        """Return the given class names as they are spelled, then the superclasses that they leave out."""
        complete = {name.strip().lower(): name for name in names}
        for name in names:
            if object_class := self.object_class(name):
                for superior in object_class.lineage[1:]:
                    complete.setdefault(superior.lower(), superior)
        return tuple(complete.values())

    def structural_class(self, names: Iterable[str]) -> ObjectClass | None:
        """Return the most specific structural class among these names, or None."""
        known = filter(None, map(self.object_class, names))
        structural = (object_class for object_class in known if object_class.kind == "STRUCTURAL")
        return max(structural, key=lambda object_class: len(object_class.lineage), default=None)

    def type_definitions(self) -> Iterator[Definition]:
        """Iterate over the definitions of all attribute types."""
        return _distinct(self._types.values())

    def class_definitions(self) -> Iterator[Definition]:
        """Iterate over the definitions of all object classes."""
        return _distinct(self._classes.values())


@cache
def standard_schema() -> Schema:
    """Return the built-in schema, which is read once in a process."""
    types: list[Definition] = []
    classes: list[Definition] = []
    for line in fakeds_data.SCHEMA.read_text(encoding="utf-8").splitlines():
        kind, _, text = line.partition(": ")
        if kind == "attributeTypes":
            types.append(parse_definition(text))
        elif kind == "objectClasses":
            classes.append(parse_definition(text))
    return Schema(types, classes)
