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
"""Gives True, False, or None for undefined. It runs for every entry of a search, so this is no enum."""


def stored(entry: Entry, attribute: Attribute) -> Values:
    """Return an attribute's stored values. This is the Reader that computes nothing."""
    return entry.attributes.get(attribute.key, ())


def family(schema: Schema, attribute: Attribute) -> Callable[[Entry], Sequence[Attribute]]:
    """Return a function that lists the attributes of an entry that a name in a filter covers.

    They are the attribute itself, its subtypes, and their tagged forms.
    """
    subtypes = schema.subtypes(attribute)
    alone = (attribute,)

    def members(entry: Entry) -> Sequence[Attribute]:
        if len(subtypes) == 1 and ";" not in "".join(entry.attributes):
            return alone
        covered = [attribute]
        for key in entry.attributes:
            if key == attribute.key:
                continue
            other = schema.attribute(key)
            if other.type_key in subtypes and other.options >= attribute.options:
                covered.append(other)
        return covered

    return members


def has_parts(whole: str, start: str, middle: Sequence[str], end: str) -> bool:
    """Tell whether `whole` matches `start*middle*...*end`, with no two parts overlapping."""
    position = len(start)
    for part in middle:
        position = whole.find(part, position)
        if position < 0:
            return False
        position += len(part)
    return whole.startswith(start) and whole.endswith(end) and len(whole) - len(end) >= position


def equality_keys(attribute: Attribute, values: frozenset[str]) -> Iterator[Any]:
    """Yield the keys of those values that the attribute's equality rule can compare."""
    for value in values:
        try:
            yield attribute.equality(value)
        except ValueError:
            continue


def _value_test(item: Equal | Ordered | Substring | Satisfies, attribute: Attribute) -> Callable[[str], bool]:
    """Return a function that tests one value.

    Raises ValueError if the attribute cannot be compared in this way, or with this value.
    """
    if isinstance(item, Satisfies):
        return item.test
    if isinstance(item, Equal):
        if keys := set(equality_keys(attribute, item.values)):
            return lambda value: attribute.key_of(value) in keys
    elif isinstance(item, Ordered):
        if order := attribute.ordering:
            bound = order(item.value)
            compare = operator.le if item.operator == "<=" else operator.ge
            return lambda value: bool(compare(order(value), bound))
    elif rule := attribute.substrings:
        start = rule.part(item.start)
        end = rule.part(item.end)
        middle = [rule.part(part) for part in item.middle]
        return lambda value: has_parts(rule.whole(value), start, middle, end)
    raise ValueError


def _undefined(value: str) -> bool:
    """Test a value with a result that is always undefined."""
    raise ValueError


def _is_ascii(item: Filter) -> bool:
    if isinstance(item, Substring):
        return "".join((item.start, *item.middle, item.end)).isascii()
    if isinstance(item, Equal):
        return any(value.isascii() for value in item.values)
    return True


def _true_or_undefined(test: Callable[[str], bool]) -> Callable[[str], bool]:
    """Wrap the test for a value that breaks the syntax, so that it is never false.

    It still finds a value that was loaded in spite of the syntax.
    """
    return lambda value: test(value) or _undefined(value)


def _item_matcher(item: Present | Equal | Ordered | Substring | Satisfies, schema: Schema) -> Matcher:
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
        test = _true_or_undefined(test)
        keys = None

    def matches(entry: Entry, read: Reader) -> bool | None:
        result: bool | None = False
        for member in members(entry):
            values = read(entry, member)
            # Several stored values are looked up by key, which matters for a large group.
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


def _and_matcher(parts: list[Matcher]) -> Matcher:
    def matches(entry: Entry, read: Reader) -> bool | None:
        for part in parts:
            outcome = part(entry, read)
            # Unlike RFC 4511, the server stops at an undefined part, though a later one may be false.
            if outcome is None or outcome is False:
                return outcome
        return True

    return matches


def _or_matcher(parts: list[Matcher]) -> Matcher:
    def matches(entry: Entry, read: Reader) -> bool | None:
        result: bool | None = False
        for part in parts:
            outcome = part(entry, read)
            if outcome is True:
                return True
            if outcome is None:
                result = None
        return result

    return matches


def _not_matcher(inner: Matcher) -> Matcher:
    def matches(entry: Entry, read: Reader) -> bool | None:
        outcome = inner(entry, read)
        return None if outcome is None else not outcome

    return matches


def matcher(condition: Filter, schema: Schema) -> Matcher:
    """Compile a filter into a function that tests an entry."""
    if isinstance(condition, Junction):
        parts = [matcher(part, schema) for part in condition.parts]
        return _or_matcher(parts) if condition.operator == "|" else _and_matcher(parts)
    if isinstance(condition, Not):
        return _not_matcher(matcher(condition.part, schema))
    return _item_matcher(condition, schema)
