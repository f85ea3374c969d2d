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
_MOST_CACHED = 5000


def is_attribute_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name))


class Attribute:
    """An attribute type, with the options of one description such as `cn;lang-ja`."""

    def __init__(self, definition: Definition, superior: Attribute | None, options: Sequence[str]) -> None:
        terms = definition.terms
        self.definition, self.superior = definition, superior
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
        ordering = self._rule("ORDERING")
        is_ordered = ordering or self.syntax.is_ordered
        self.ordering = (matching.key_rule(ordering) or self.syntax.equality) if is_ordered else None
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

    def _rule(self, keyword: str) -> str:
        return self.definition.first(keyword) or (self.superior._rule(keyword) if self.superior else "")

    def key_of(self, value: str) -> Any:
        """What equal values share. A value that loaded in spite of its syntax equals only itself."""
        try:
            return self.equality(value)
        except ValueError:
            return (value,)

    def __repr__(self) -> str:
        return f"Attribute({self.name!r})"


class ObjectClass(NamedTuple):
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
    return {name.lower(): each for each in definitions for name in (each.oid, *each.names)}


class Schema:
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
        self._types: dict[str, Definition] = (standard._types if standard else {}) | _by_name(types)
        self._classes: dict[str, Definition] = (standard._classes if standard else {}) | _by_name(classes)
        self._spellings = {name.lower(): name for name in spellings}
        self._attributes: dict[str, Attribute] = {}
        self._object_classes: dict[str, ObjectClass] = {}
        self._subtypes: dict[str, frozenset[str]] = {}

    def with_custom(self, types: Sequence[Definition], classes: Sequence[Definition]) -> Schema:
        """The standard schema with these definitions on top."""
        return Schema(types, classes, self._spellings.values(), self._standard or self)

    def with_spellings(self, names: Iterable[str]) -> Schema:
        """Remember how attributes without a definition are spelled. The first spelling stays."""
        new = [name for name in names if name.lower() not in self._spellings]
        if not new:
            return self
        spellings = [*reversed(new), *self._spellings.values()]
        return Schema(self.custom_types, self.custom_classes, spellings, self._standard or self)

    def attribute(self, description: str) -> Attribute:
        """Never fails: a name that is not defined gives an attribute that says so."""
        attribute = self._attributes.get(description)
        if attribute is None:
            name, *options = description.split(";")
            attribute = self._build(name, options, frozenset())
            if len(self._attributes) < _MOST_CACHED and len(description) < 200:
                self._attributes[description] = attribute
        return attribute

    def _build(self, name: str, options: Sequence[str], seen: frozenset[str]) -> Attribute:
        key = name.lower()
        definition = self._types.get(key) or Definition(self._spellings.get(key, name), {}, "")
        superior = definition.first("SUP").lower()
        has_superior = superior and superior not in seen and len(seen) < 50
        return Attribute(
            definition, self._build(superior, (), seen | {key}) if has_superior else None, options
        )

    def subtypes(self, attribute: Attribute) -> frozenset[str]:
        """The keys of a type and of all that derive from it, as `cn` does from `name`."""
        if not attribute.is_defined:
            return frozenset({attribute.type_key})
        if attribute.type_key not in self._subtypes:
            found, generation = {attribute.type_key}, {attribute.definition.oid, *attribute.definition.names}
            derived = [each for each in self.type_definitions() if "SUP" in each.terms]
            while generation:
                names = {name.lower() for name in generation}
                children = [each for each in derived if each.first("SUP").lower() in names]
                children = [each for each in children if each.names[0].lower() not in found]
                found.update(each.names[0].lower() for each in children)
                generation = {name for each in children for name in (each.oid, *each.names)}
            self._subtypes[attribute.type_key] = frozenset(found)
        return self._subtypes[attribute.type_key]

    def object_class(self, name: str) -> ObjectClass | None:
        key = name.strip().lower()
        if key not in self._object_classes and key in self._classes:
            self._object_classes[key] = self._resolve(self._classes[key])
        return self._object_classes.get(key)

    def _resolve(self, definition: Definition) -> ObjectClass:
        lineage = [definition]
        for each in lineage:
            superiors = (self._classes.get(name.lower()) for name in each.terms.get("SUP", ["top"]))
            lineage.extend(found for found in superiors if found and found not in lineage)

        def types(keyword: str) -> frozenset[str]:
            names = (name for each in lineage for name in each.terms.get(keyword, ()))
            return frozenset(self.attribute(name).type_key for name in names)

        kind = next((kind for kind in ("ABSTRACT", "AUXILIARY") if kind in definition.terms), "STRUCTURAL")
        names = tuple(each.names[0] for each in lineage)
        return ObjectClass(names[0], kind, names, types("MUST"), types("MAY"), definition)

    def with_superclasses(self, names: Sequence[str]) -> tuple[str, ...]:
        """The given class names as they are spelled, then the superclasses that they leave out."""
        complete = {name.strip().lower(): name for name in names}
        for name in names:
            if object_class := self.object_class(name):
                for superior in object_class.lineage[1:]:
                    complete.setdefault(superior.lower(), superior)
        return tuple(complete.values())

    def structural_class(self, names: Iterable[str]) -> ObjectClass | None:
        known = filter(None, map(self.object_class, names))
        structural = (each for each in known if each.kind == "STRUCTURAL")
        return max(structural, key=lambda each: len(each.lineage), default=None)

    def type_definitions(self) -> Iterator[Definition]:
        return iter({each.oid: each for each in self._types.values()}.values())

    def class_definitions(self) -> Iterator[Definition]:
        return iter({each.oid: each for each in self._classes.values()}.values())


@cache
def standard_schema() -> Schema:
    types: list[Definition] = []
    classes: list[Definition] = []
    for line in fakeds_data.SCHEMA.read_text(encoding="utf-8").splitlines():
        kind, _, text = line.partition(": ")
        if kind in ("attributeTypes", "objectClasses"):
            (types if kind == "attributeTypes" else classes).append(parse_definition(text))
    return Schema(types, classes)
