"""Testing an entry against a filter. As in LDAP, a test is true, false or undefined (None)."""

import operator
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import datetime, timezone
from functools import partial
from typing import Any, NamedTuple

from fakeds.directory.model import string_prep
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.filters import (
    Approximate,
    Equal,
    Extensible,
    Filter,
    Junction,
    Not,
    Ordered,
    Present,
    Satisfies,
    Selects,
    Substring,
    ValueItem,
)
from fakeds.directory.quirks import Quirks
from fakeds.directory.schema.matching import ValueTest, folded_json, object_identifier
from fakeds.directory.schema.matching import has_parts as has_parts
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.schema.syntaxes import IA5_STRING

Reader = Callable[[Entry, Attribute], Values]
"""Gives the values that a filter is to see: the stored ones, or the computed ones too."""
Matcher = Callable[[Entry, Reader], bool | None]
"""Gives True, False, or None for undefined. It runs for every entry of a search, so this is no enum."""


class Context(NamedTuple):
    """What a filter's result depends on, besides the entry and the schema."""

    now: Callable[[], datetime] = lambda: datetime.now(timezone.utc)
    """What relative times count from."""
    quirks: Quirks = Quirks()
    derived_keys: Collection[str] = ()
    """The attributes that an entry may have without storing them."""
    opacity: Callable[[Attribute], Callable[[Entry], bool] | None] = lambda attribute: None
    """Gives a test of whether an entry's values can be compared only for equality; None if no entry's."""


_NO_CONTEXT = Context()


def stored(entry: Entry, attribute: Attribute) -> Values:
    """Return an attribute's stored values. This is the Reader that computes nothing."""
    return entry.attributes.get(attribute.key, ())


def _has_options(attribute: Attribute, wanted: Attribute) -> bool:
    return attribute.options >= wanted.options


def family(
    schema: Schema, attribute: Attribute, has_options: Callable[[Attribute, Attribute], bool] = _has_options
) -> Callable[[Entry], Sequence[Attribute]]:
    """Return a function that lists the attributes of an entry that a name in a filter covers.

    They are the attribute itself, its subtypes, and their tagged forms. `has_options` tells whether one of
    those has the options that the name asks for.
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
            if other.type_key in subtypes and has_options(other, attribute):
                covered.append(other)
        return covered

    return members


def equality_keys(attribute: Attribute, values: frozenset[str]) -> Iterator[Any]:
    """Yield the keys of those values that the attribute's equality rule can compare."""
    for value in values:
        if attribute.synonyms:
            yield from attribute.synonyms(value)
            continue
        try:
            yield attribute.normalize(value)
        except ValueError:
            continue


def _json_query(attribute: Attribute, values: frozenset[str]) -> ValueTest | None:
    """Return the test of the query that an equality filter holds, or None if it holds none."""
    if not attribute.takes_json_queries or len(values) != 1:
        return None
    if attribute.query:
        return attribute.query(next(iter(values)))
    from fakeds.directory.schema.json_query import query_test

    fold = string_prep.folded if attribute.equality is folded_json else string_prep.exact
    return query_test(next(iter(values)), fold)


def _equality_test(attribute: Attribute, values: frozenset[str]) -> ValueTest:
    if query := _json_query(attribute, values):
        return query
    keys = set(equality_keys(attribute, values))
    if not keys:
        raise ValueError("no value can be compared")
    return lambda value: attribute.key_of(value) in keys


def _rule_test(rule_name: str, asserted: str, schema: Schema, context: Context) -> ValueTest:
    """Return the test of the matching rule with this name."""
    from fakeds.directory.schema.named_rules import find_rule

    rule = find_rule(schema, rule_name)
    if rule is None:
        raise ValueError("the matching rule is unknown")
    if rule.key is object_identifier:
        return _equality_test(schema.attribute("objectClass"), frozenset({asserted}))
    return rule.assertion(asserted, context.now)


def value_test(item: ValueItem, schema: Schema, context: Context = _NO_CONTEXT) -> ValueTest:
    """Return a function that tests one value.

    Raises ValueError if the attribute cannot be compared in this way, or with this value.
    """
    attribute = schema.attribute(item.attribute)
    if isinstance(item, Satisfies):
        return item.test
    if isinstance(item, Equal):
        return _equality_test(attribute, item.values)
    if isinstance(item, Extensible):
        if item.rule:
            return _rule_test(item.rule, item.value, schema, context)
        return _equality_test(attribute, frozenset({item.value}))
    if isinstance(item, Approximate) and attribute.is_phonetic:
        return _rule_test("ds-mr-double-metaphone-approx", item.value, schema, context)
    if isinstance(item, Ordered) and attribute.ordering:
        order = attribute.ordering
        bound = order(item.value)
        compare = operator.le if item.operator == "<=" else operator.ge
        return lambda value: bool(compare(order(value), bound))
    if isinstance(item, Substring) and attribute.substrings:
        return attribute.substrings.test(item.start, item.middle, item.end)
    raise ValueError("the attribute has no matching rule of this kind")


def total_value_test(item: ValueItem, schema: Schema) -> ValueTest:
    """Return a function that tests one value, and never raises: undefined counts as false."""
    try:
        test = value_test(item, schema)
    except ValueError:
        return lambda value: False

    def passes(value: str) -> bool:
        try:
            return test(value)
        except ValueError:  # The value was loaded in spite of its syntax.
            return False

    return passes


def _undefined(value: str) -> bool:
    """Test a value with a result that is always undefined."""
    raise ValueError


def _is_ascii(item: Filter) -> bool:
    if isinstance(item, Substring):
        return "".join((item.start, *item.middle, item.end)).isascii()
    if isinstance(item, Equal):
        return any(value.isascii() for value in item.values)
    return True


def _true_or_undefined(test: ValueTest) -> ValueTest:
    """Wrap the test for a value that breaks the syntax, so that it is never false.

    It still finds a value that was loaded in spite of the syntax.
    """
    return lambda value: test(value) or _undefined(value)


def _any_passes(test: ValueTest, values: Iterable[str]) -> bool | None:
    result: bool | None = False
    for value in values:
        try:
            if test(value):
                return True
        except ValueError:
            result = None
    return result


def _extensible_matcher(item: Extensible, schema: Schema, context: Context) -> Matcher:
    try:
        test = value_test(item, schema, context)
    except ValueError:
        # Unlike the other kinds, it is undefined even for an entry without the attribute.
        return lambda entry, read: None
    attribute = schema.attribute(item.attribute)
    members = family(schema, attribute)

    def values(entry: Entry, read: Reader) -> Iterator[str]:
        tested = (
            members(entry)
            if item.attribute
            else map(schema.attribute, {*entry.attributes, *context.derived_keys})
        )
        for member in tested:
            yield from read(entry, member)
        if item.dn_attributes:
            for rdn in entry.dn.rdns:
                for name, value in rdn.pairs:
                    if not item.attribute or schema.attribute(name).type_key == attribute.type_key:
                        yield value

    return lambda entry, read: _any_passes(test, values(entry, read))


def _last_values(matches: Matcher) -> Matcher:
    """Wrap a matcher so that it sees only the last stored value of each attribute, and the computed ones."""

    def last_values(entry: Entry, attribute: Attribute, read: Reader) -> Values:
        earlier = entry.get(attribute.key)[:-1]
        return tuple(value for value in read(entry, attribute) if value not in earlier)

    return lambda entry, read: matches(entry, partial(last_values, read=read))


def _unless_opaque(matches: Matcher, is_opaque: Callable[[Entry], bool]) -> Matcher:
    """Wrap a matcher so that it is undefined for an entry whose values can be tested only for equality."""
    return lambda entry, read: None if is_opaque(entry) else matches(entry, read)


def _item_matcher(item: Present | ValueItem, schema: Schema, context: Context) -> Matcher:
    attribute = schema.attribute(item.attribute)
    members = family(schema, attribute)
    if isinstance(item, Present):
        return lambda entry, read: any(read(entry, member) for member in members(entry))
    try:
        test = value_test(item, schema, context)
    except ValueError:
        test = _undefined
    keys = set(equality_keys(attribute, item.values)) if isinstance(item, Equal) else None
    if attribute.takes_json_queries:
        keys = None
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
            outcome = _any_passes(test, values)
            if outcome:
                return True
            if outcome is None:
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


def matcher(condition: Filter, schema: Schema, context: Context = _NO_CONTEXT) -> Matcher:
    """Compile a filter into a function that tests an entry."""
    if isinstance(condition, Junction):
        parts = [matcher(part, schema, context) for part in condition.parts]
        return _or_matcher(parts) if condition.operator == "|" else _and_matcher(parts)
    if isinstance(condition, Not):
        return _not_matcher(matcher(condition.part, schema, context))
    if isinstance(condition, Selects):
        return lambda entry, read: condition.test(entry)
    if isinstance(condition, Extensible):
        return _extensible_matcher(condition, schema, context)
    matches = _item_matcher(condition, schema, context)
    if isinstance(condition, Approximate) and context.quirks.approximates_last_value:
        matches = _last_values(matches)
    if isinstance(condition, Substring | Ordered | Approximate):
        is_opaque = context.opacity(schema.attribute(condition.attribute))
        return _unless_opaque(matches, is_opaque) if is_opaque else matches
    return matches
