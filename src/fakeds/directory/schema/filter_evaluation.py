"""Testing an entry against a filter. As in LDAP, a test is true, false or undefined (None)."""

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.filters import (
    Equal,
    Filter,
    Junction,
    Not,
    Ordered,
    Present,
    Satisfies,
    Substring,
)
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.schema.syntaxes import IA5_STRING

Reader = Callable[[Entry, Attribute], Values]
"""Gives the values that a filter is to see: the stored ones, or the computed ones too."""
Matcher = Callable[[Entry, Reader], bool | None]


def stored(entry: Entry, attribute: Attribute) -> Values:
    return entry.attributes.get(attribute.key, ())


def family(schema: Schema, attribute: Attribute) -> Callable[[Entry], Sequence[Attribute]]:
    """What a name in a filter covers in an entry: itself, its subtypes, and their tagged forms."""
    subtypes = schema.subtypes(attribute)
    alone = (attribute,)

    def members(entry: Entry) -> Sequence[Attribute]:
        if len(subtypes) == 1 and ";" not in "".join(entry.attributes):
            return alone
        others = (schema.attribute(key) for key in entry.attributes if key != attribute.key)
        return [attribute, *(a for a in others if a.type_key in subtypes and a.options >= attribute.options)]

    return members


def has_parts(whole: str, start: str, middle: Sequence[str], end: str) -> bool:
    position = len(start)
    for part in middle:
        position = whole.find(part, position)
        if position < 0:
            return False
        position += len(part)
    return whole.startswith(start) and whole.endswith(end) and len(whole) - len(end) >= position


def equality_keys(attribute: Attribute, values: frozenset[str]) -> Iterator[Any]:
    """The keys of the values that the attribute's rule can compare."""
    for value in values:
        try:
            yield attribute.equality(value)
        except ValueError:
            continue


def _value_test(item: Equal | Ordered | Substring | Satisfies, attribute: Attribute) -> Callable[[str], bool]:
    """Raises ValueError if the attribute cannot be compared in this way, or with this value."""
    if isinstance(item, Satisfies):
        return item.test
    if isinstance(item, Equal):
        if keys := set(equality_keys(attribute, item.values)):
            return lambda value: attribute.key_of(value) in keys
    elif isinstance(item, Ordered):
        if order := attribute.ordering:
            bound, compare = order(item.value), operator.le if item.operator == "<=" else operator.ge
            return lambda value: bool(compare(order(value), bound))
    elif rule := attribute.substrings:
        start, end = rule.part(item.start), rule.part(item.end)
        middle = [rule.part(part) for part in item.middle]
        return lambda value: has_parts(rule.whole(value), start, middle, end)
    raise ValueError


def _undefined(value: str) -> bool:
    raise ValueError


def _is_ascii(item: Filter) -> bool:
    if isinstance(item, Substring):
        return "".join((item.start, *item.middle, item.end)).isascii()
    return not isinstance(item, Equal) or any(value.isascii() for value in item.values)


def _true_or_undefined(test: Callable[[str], bool]) -> Callable[[str], bool]:
    """For a value that breaks the syntax. It still finds one that was loaded in spite of that."""
    return lambda value: test(value) or _undefined(value)


def _item(item: Present | Equal | Ordered | Substring | Satisfies, schema: Schema) -> Matcher:
    attribute = schema.attribute(item.attribute)
    members = family(schema, attribute)
    if isinstance(item, Present):
        return lambda entry, read: any(read(entry, member) for member in members(entry))
    try:
        test = _value_test(item, attribute)
    except ValueError:
        test = _undefined
    keys = set(equality_keys(attribute, item.values)) if isinstance(item, Equal) else None
    if attribute.syntax is IA5_STRING and not _is_ascii(item):
        test, keys = _true_or_undefined(test), None

    def matches(entry: Entry, read: Reader) -> bool | None:
        result: bool | None = False
        for member in members(entry):
            values = read(entry, member)
            if keys and len(values) > 1 and member is attribute and values is entry.get(member.key):
                if not entry.keyed(member).keys().isdisjoint(keys):
                    return True
                continue
            for value in values:
                try:
                    if test(value):
                        return True
                except ValueError:
                    result = None
        return result

    return matches


def _junction(parts: list[Matcher], decisive: bool) -> Matcher:
    def matches(entry: Entry, read: Reader) -> bool | None:
        result: bool | None = not decisive
        for part in parts:
            outcome = part(entry, read)
            if outcome is decisive:
                return decisive
            if outcome is None:
                # Unlike RFC 4511, the server ends an `and` here, though a later part may be false.
                if not decisive:
                    return None
                result = None
        return result

    return matches


def matcher(condition: Filter, schema: Schema) -> Matcher:
    if isinstance(condition, Junction):
        return _junction([matcher(part, schema) for part in condition.parts], condition.operator == "|")
    if isinstance(condition, Not):
        inner = matcher(condition.part, schema)
        return lambda entry, read: None if (outcome := inner(entry, read)) is None else not outcome
    return _item(condition, schema)
