"""Attribute types and object classes. A schema never changes; extending it makes another."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import fakeds_data
from fakeds.directory.model import dn
from fakeds.directory.model.dn import DN
from fakeds.directory.schema import matching, syntaxes
from fakeds.directory.schema.definitions import CLASSES, KINDS, SYNTAXES, TYPES, Definition
from fakeds.directory.schema.rules import MatchingRule

Definitions = Mapping[str, Sequence[Definition]]
"""Definitions by their kind."""

_NAME = re.compile(r"(?:[A-Za-z0-9][\w-]*|\d+(?:\.\d+)+)(?:;[\w=*-]+)*", re.ASCII)
_STANDARD_LINE = re.compile(r"\n(\w+): (\( (\S+)(?: NAME ('[^']*'|\([^)]*))?.*)")
# The server computes these, and tests them only for equality.
_EQUALITY_ONLY = frozenset({"entrydn", "ismemberof", "structuralobjectclass", "subschemasubentry"})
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

    def __init__(
        self, schema: Schema, definition: Definition, superior: Attribute | None, options: Sequence[str]
    ) -> None:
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
        self.syntax: syntaxes.Syntax = self._syntax(schema)
        self.kind = self.syntax.kind
        self.equality = schema.key_rule(self.rule_name("EQUALITY")) or self.syntax.equality
        self.ordering = schema.key_rule(self.rule_name("ORDERING")) or self.syntax.ordering
        """The key function that sorts values, or None if they have no order."""
        self.substrings = schema.substring_rule(self.rule_name("SUBSTR")) or self.syntax.substrings
        if self.type_key in _EQUALITY_ONLY:
            self.substrings = None
        self.is_phonetic = self.syntax.is_phonetic or bool(self.rule_name("X-APPROX"))
        own_rule = schema.own_rule(self.rule_name("EQUALITY") or self.syntax.default_rule)
        self.query = own_rule.query if own_rule else None
        """Reads the queries of a rule of the server's own."""
        is_json = self.equality in (matching.folded_json, matching.exact_json)
        self.takes_json_queries = is_json or self.query is not None
        self.synonyms: Callable[[str], set[str]] | None = None
        """If its values name classes or attributes: gives the keys of all that mean the same as one."""
        if self.equality in (matching.object_identifier, matching.first_component):
            self.synonyms = schema.synonyms
        self.normalize: matching.Key = self.equality
        """The equality rule's key function, which also knows the aliases of the types in a DN."""
        if self.equality in (dn.key_of, matching.name_and_uid):
            self.normalize = lambda value: schema.resolve_key(self.equality(value))

    def _syntax(self, schema: Schema) -> syntaxes.Syntax:
        if self.type_key == "userpassword":
            return syntaxes.PASSWORD
        if oid := self.definition.first("SYNTAX"):
            return schema.syntax(oid.partition("{")[0])
        if self.superior:
            return self.superior.syntax
        is_binary = "binary" in self.options or self.type_key in _KNOWN_BINARY
        return syntaxes.BINARY if is_binary else syntaxes.UNKNOWN

    def rule_name(self, keyword: str) -> str:
        """Return the name of a matching rule, such as EQUALITY, which may be inherited, or ""."""
        name = self.definition.first(keyword)
        if not name and self.superior:
            return self.superior.rule_name(keyword)
        return name

    def key_of(self, value: str) -> Any:
        """Return the key that equal values share.

        A value that was loaded in spite of its syntax equals only itself.
        """
        try:
            return self.normalize(value)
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
    return {key: definition for definition in definitions for key in definition.keys}


def _class_kind(definition: Definition) -> str:
    for kind in ("ABSTRACT", "AUXILIARY"):
        if kind in definition.terms:
            return kind
    return "STRUCTURAL"


class Schema:
    """The definitions of a directory, looked up by any name or OID."""

    def __init__(
        self, definitions: Definitions, spellings: Iterable[str] = (), standard: Schema | None = None
    ) -> None:
        self._standard = standard
        self._own = {kind: tuple(definitions.get(kind, ())) for kind in KINDS}
        self.custom: Mapping[str, tuple[Definition, ...]] = (
            self._own if standard else dict.fromkeys(KINDS, ())
        )
        """The user's definitions, by kind."""
        self.custom_types = self.custom[TYPES]
        self.custom_classes = self.custom[CLASSES]
        self.custom_aliases = frozenset(tuple(definition.keys) for definition in self.custom_types)
        """The names and OID of each custom type. An index of DNs holds only while these stay the same."""
        self._types: dict[str, Definition] = _by_name(self._own[TYPES])
        self._classes: dict[str, Definition] = _by_name(self._own[CLASSES])
        if standard:
            self._types = standard._types | self._types
            self._classes = standard._classes | self._classes
        self._spellings = {name.lower(): name for name in spellings}
        self._attributes: dict[str, Attribute] = {}
        self._object_classes: dict[str, ObjectClass] = {}
        self._subtypes: dict[str, frozenset[str]] = {}
        self._syntaxes: dict[str, syntaxes.Syntax] = {}
        self._rules: dict[tuple[str, str], list[Definition]] = {}
        self.own_rules: tuple[MatchingRule, ...] = standard.own_rules if standard else ()
        """The server's own matching rules, which take the place of any usual one with their name or OID."""
        self._own_rules_by_name: dict[str, MatchingRule] = standard._own_rules_by_name if standard else {}
        self.built_in_syntaxes: Mapping[str, syntaxes.Syntax] = (
            standard.built_in_syntaxes if standard else syntaxes.BY_OID
        )

    def variant(
        self,
        definitions: Definitions | None = None,
        *,
        rules: Iterable[MatchingRule] = (),
        syntaxes: Mapping[str, syntaxes.Syntax] | None = None,
    ) -> Schema:
        """Return another built-in schema: this one, with a server's own definitions, rules and syntaxes."""
        changed = Schema(definitions or {}, standard=self)
        schema = type(self)({kind: list(changed.definitions(kind)) for kind in KINDS})
        schema.own_rules = (*self.own_rules, *rules)
        schema._own_rules_by_name = {
            name.lower(): rule for rule in schema.own_rules for name in (rule.oid, rule.name, *rule.aliases)
        }
        schema.built_in_syntaxes = {**self.built_in_syntaxes, **(syntaxes or {})}
        return schema

    def own_rule(self, name: str) -> MatchingRule | None:
        """Return the server's own matching rule with this name or OID, or None."""
        name, colon, arguments = name.partition(":")
        rule = self._own_rules_by_name.get(name.lower())
        if rule and rule.with_arguments:
            complete: MatchingRule | None = rule.with_arguments(arguments)
            return complete
        return None if colon else rule

    def key_rule(self, name: str) -> matching.Key | None:
        """Return the key function of an equality or ordering rule, or None if the rule is unknown."""
        rule = self.own_rule(name)
        return rule.key if rule else matching.key_rule(name)

    def substring_rule(self, name: str) -> matching.SubstringRule | None:
        """Return the substring rule with this name or OID, or None if there is none."""
        rule = self.own_rule(name)
        return rule.parts if rule else matching.substring_rule(name)

    def with_definitions(self, custom: Definitions) -> Schema:
        """Return the standard schema with these definitions on top."""
        return type(self)(custom, self._spellings.values(), self._standard or self)

    def with_custom(self, types: Sequence[Definition], classes: Sequence[Definition]) -> Schema:
        """Return this schema with other custom attribute types and object classes."""
        return self.with_definitions({**self.custom, TYPES: types, CLASSES: classes})

    def with_spellings(self, names: Iterable[str]) -> Schema:
        """Return a schema that remembers how these undefined attributes are spelled.

        The first spelling of a name stays.
        """
        new = [name for name in names if name.lower() not in self._spellings]
        if not new:
            return self
        spellings = [*reversed(new), *self._spellings.values()]
        return type(self)(self.custom, spellings, self._standard or self)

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
        definition = self._types.get(key) or Definition(self._spellings.get(key, name), [], "")
        superior_key = definition.first("SUP").lower()
        superior = None
        if superior_key and superior_key not in seen and len(seen) < _MAX_SUPERTYPES:
            superior = self._build(superior_key, (), seen | {key})
        return Attribute(self, definition, superior, options)

    def resolve(self, name: DN) -> DN:
        """Return a DN that equals every other spelling of it, whichever alias or OID each type has."""
        if name.is_plain:
            return name
        key = self.resolve_key(name.key)
        return name if key == name.key else DN(name.text, key)

    def resolve_key(self, key: str) -> str:
        """Return the key of a DN as `resolve` gives it."""
        return dn.with_type_keys(key, self._type_key)

    def _type_key(self, name: str) -> str:
        return self.attribute(name).type_key

    def subtypes(self, attribute: Attribute) -> frozenset[str]:
        """Return the keys of a type and of all that derive from it, as `cn` does from `name`."""
        if not attribute.is_defined:
            return frozenset({attribute.type_key})
        if attribute.type_key not in self._subtypes:
            self._subtypes[attribute.type_key] = self._find_subtypes(attribute)
        return self._subtypes[attribute.type_key]

    def _find_subtypes(self, attribute: Attribute) -> frozenset[str]:
        # The text is searched first, to leave most definitions unparsed.
        derived = [definition for definition in self.type_definitions() if "SUP" in definition.text.upper()]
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
            must=self.type_keys(lineage, "MUST"),
            may=self.type_keys(lineage, "MAY"),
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

    def type_keys(self, classes: Iterable[Definition], keyword: str) -> frozenset[str]:
        """Return the keys of the types that these classes or rules list under a keyword, such as MUST."""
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

    def stored_classes(self, names: Sequence[str]) -> tuple[str, ...]:
        """Return what an entry stores when it is given these class names."""
        return self.with_superclasses(names)

    def structural_class(self, names: Iterable[str]) -> ObjectClass | None:
        """Return the most specific structural class among these names, or None."""
        known = filter(None, map(self.object_class, names))
        structural = (object_class for object_class in known if object_class.kind == "STRUCTURAL")
        return max(structural, key=lambda object_class: len(object_class.lineage), default=None)

    def synonyms(self, name: str) -> set[str]:
        """Return the OID and all names of the class or attribute type with this one, in lower case."""
        key = matching.object_identifier(name)
        definition = self._classes.get(key) or self._types.get(key)
        return set(definition.keys) if definition else {key}

    def syntax(self, oid: str) -> syntaxes.Syntax:
        """Return the syntax with this OID. An unknown one accepts any value, and compares as text."""
        if oid in self.built_in_syntaxes:
            return self.built_in_syntaxes[oid]
        if oid not in self._syntaxes:
            self._syntaxes[oid] = self._defined_syntax(oid)
        return self._syntaxes[oid]

    def _defined_syntax(self, oid: str) -> syntaxes.Syntax:
        from fakeds.directory.schema.custom_syntaxes import constrained_syntax

        # A definition is taken out once it has been followed, so a circle of substitutes ends.
        unvisited = {definition.oid: definition for definition in self.definitions(SYNTAXES)}
        while definition := unvisited.pop(oid, None):
            if "X-PATTERN" in definition.terms or "X-ENUM" in definition.terms:
                return constrained_syntax(definition)
            oid = definition.first("X-SUBST") or oid
        return self.built_in_syntaxes.get(oid, syntaxes.UNKNOWN)

    def rules_for(self, kind: str, subject: Definition) -> list[Definition]:
        """Return the name forms or content rules of a class, or the structure rules of a name form.

        Obsolete ones are left out.
        """
        if (kind, subject.oid) not in self._rules:
            self._rules[kind, subject.oid] = [
                rule
                for rule in self.definitions(kind)
                if _subject_of(rule) in subject.keys and "OBSOLETE" not in rule.terms
            ]
        return self._rules[kind, subject.oid]

    def definitions(self, kind: str) -> Iterator[Definition]:
        """Yield the definitions of one kind. A standard one gives way to any with its name or OID."""
        own = self._own[kind]
        if self._standard:
            taken = _by_name(own).keys()
            yield from (stock for stock in self._standard.definitions(kind) if taken.isdisjoint(stock.keys))
        yield from own

    def type_definitions(self) -> Iterator[Definition]:
        """Iterate over the definitions of all attribute types."""
        return self.definitions(TYPES)

    def class_definitions(self) -> Iterator[Definition]:
        """Iterate over the definitions of all object classes."""
        return self.definitions(CLASSES)


def _subject_of(rule: Definition) -> str:
    """Return what a rule governs. A content rule has the OID of its class."""
    return (rule.first("OC") or rule.first("FORM") or rule.oid).lower()


def schema_of_lines(text: str, schema_class: type[Schema] = Schema) -> Schema:
    """Return the schema of a text in the format of schema.txt. Only the names are read now."""
    definitions: dict[str, list[Definition]] = {kind: [] for kind in KINDS}
    for kind, definition, oid, names in _STANDARD_LINE.findall(text):
        definitions[kind].append(Definition(oid, names.split("'")[1::2], definition))
    return schema_class(definitions)


@cache
def standard_schema() -> Schema:
    """Return the built-in schema, which is read once in a process."""
    return schema_of_lines(fakeds_data.SCHEMA.read_text(encoding="utf-8"))
