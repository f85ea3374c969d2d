"""Filters as slapd tests them. A test is undefined (None) unless schema and access rules let it be made."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from fakeds._support.hints import shorten
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError
from fakeds.directory.model.filters import (
    FALSE,
    TRUE,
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
    all_of,
    any_of,
    equal,
    format_filter,
)
from fakeds.directory.model.urls import Scope
from fakeds.directory.schema.filter_evaluation import equality_keys, family, total_value_test, value_test
from fakeds.directory.schema.matching import ValueTest
from fakeds.directory.schema.phonetic import phonetic_code
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.schema.rules import MatchingRule
from fakeds.directory.schema.syntaxes import IA5_STRING, STANDARD_ARC
from fakeds.directory.search import search
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.virtual import effective
from fakeds.flavors.openldap.matching import is_rest_only
from fakeds.flavors.openldap.published_rules import find_rule
from fakeds.flavors.openldap.spelling import has_options, tidy_assertion, why_unknown

Test = Callable[[Entry], bool | None]
MaySearch = Callable[[Entry, Attribute, str | None], bool]
"""Tells whether the caller may test an attribute of an entry, for a value if there is one."""

_RULE_KINDS = {Ordered: "ORDERING", Substring: "SUBSTR"}
_TEXT = f"{STANDARD_ARC}15"
# The rules for text also suit these syntaxes.
_LIKE_TEXT = ("Directory String", "Country String", "Printable String", "Telephone Number")
_SOUND_ALIKE = ("caseignorematch", "caseexactmatch", "caseignoreia5match", "caseexactia5match")


def _anything(entry: Entry, attribute: Attribute, value: str | None) -> bool:
    return True


def covered(schema: Schema, entry: Entry, attribute: Attribute) -> Sequence[Attribute]:
    """Return an attribute, and those of an entry's that are its subtypes or have more options."""
    return family(schema, attribute, has_options)(entry)


def _asserted(item: Filter) -> str | None:
    if isinstance(item, Equal):
        return min(item.values)
    return item.value if isinstance(item, Ordered | Approximate | Extensible) else None


def _suits(schema: Schema, rule: MatchingRule, attribute: Attribute) -> bool:
    if rule.name.lower() == attribute.rule_name("EQUALITY").lower():
        return True
    if rule.syntax == _TEXT:
        return attribute.syntax.name in _LIKE_TEXT
    return rule.usage != "substring" and schema.syntax(rule.syntax).name == attribute.syntax.name


def why_undefined(schema: Schema, item: Present | ValueItem) -> str:
    """Explain why one test is undefined for every entry. Empty if it is not."""
    attribute = schema.attribute(item.attribute)
    if item.attribute and (why := why_unknown(attribute)):
        return why
    if isinstance(item, Present | Satisfies):
        return ""
    if isinstance(item, Extensible) and item.rule:
        rule = find_rule(schema, item.rule)
        if rule is None or (item.attribute and not _suits(schema, rule, attribute)):
            return f"there is no matching rule {item.rule} for {item.attribute or 'any attribute'}"
        try:
            schema.syntax(rule.syntax).check(item.value)
            value_test(item, schema)
        except ValueError as error:
            return f"the value does not suit {rule.name}: {error}"
        return ""
    kind = _RULE_KINDS.get(type(item), "EQUALITY")
    if not attribute.rule_name(kind):
        return f"{attribute.name} has no {kind} matching rule"
    if isinstance(item, Substring) and attribute.syntax is IA5_STRING and not format_filter(item).isascii():
        return f"{attribute.name} holds only ASCII"
    value = _asserted(item)
    try:
        if value is not None:
            tidy_assertion(schema, attribute, value)
    except DirectoryError as error:
        return (
            error.why
            if attribute.kind == "dn" or attribute.synonyms
            else f"the value does not suit {attribute.name}"
        )
    return ""


def _sounds_like(asserted: str) -> ValueTest:
    """Return the test that each word has its like in a value, in the same order."""

    def sounds(text: str) -> Iterator[str]:
        return (phonetic_code(word, len(word) + 1) for word in text.split())

    wanted = list(sounds(asserted))

    def test(value: str) -> bool:
        remaining = sounds(value)
        return bool(wanted) and all(sound in remaining for sound in wanted)

    return test


def tester_of(schema: Schema, item: ValueItem) -> ValueTest:
    """Return the test of one value, for an item that is not undefined."""
    if isinstance(item, Approximate):
        if schema.attribute(item.attribute).rule_name("EQUALITY").lower() in _SOUND_ALIKE:
            return _sounds_like(item.value)
        item = Equal(item.attribute, frozenset({item.value}))
    return total_value_test(item, schema)


def _item_test(directory: Directory, item: Present | ValueItem, may_search: MaySearch) -> Test:
    schema = directory.schema
    attribute = schema.attribute(item.attribute)
    asserted = _asserted(item)
    passes = (lambda value: True) if isinstance(item, Present) else tester_of(schema, item)
    keys = set(equality_keys(attribute, item.values)) if isinstance(item, Equal) else None
    rule = find_rule(schema, item.rule) if isinstance(item, Extensible) else None

    def holds(entry: Entry, member: Attribute) -> bool:
        values = effective.values(directory, entry, member)
        if member.key == "subschemasubentry":  # It is added only as the entry is sent.
            return isinstance(item, Present)
        if member.key == "hassubordinates" and isinstance(item, Extensible):  # It sees only stored values.
            return False
        if keys and len(values) > 1 and values is entry.get(member.key):
            return not entry.keyed(member).keys().isdisjoint(keys)
        return any(map(passes, values))

    def is_tested(other: Attribute) -> bool:
        if item.attribute:
            return other.type_key in schema.subtypes(attribute)
        return rule is not None and _suits(schema, rule, other)

    def test(entry: Entry) -> bool | None:
        if attribute.key == "hassubordinates" and entry.serial == directory.tree.next_serial:
            return isinstance(item, Present) or None  # The entry of an add is not in the database yet.
        members: Sequence[Attribute]
        if not item.attribute:
            members = list(filter(is_tested, map(schema.attribute, entry.attributes)))
        elif may_search(entry, attribute, asserted):
            members = covered(schema, entry, attribute)
        else:
            return None
        result: bool | None = False
        for member in members:
            if member is not attribute and not may_search(entry, member, asserted):
                result = None if item.attribute else result
            elif holds(entry, member):
                return True
        if isinstance(item, Extensible) and item.dn_attributes:
            pairs = [(schema.attribute(name), value) for rdn in entry.dn.rdns for name, value in rdn.pairs]
            if any(
                is_tested(named) and may_search(entry, named, asserted) and passes(value)
                for named, value in pairs
            ):
                return True
        return result

    return test


def _junction_test(parts: list[Test], decisive: bool, entry: Entry) -> bool | None:
    result: bool | None = not decisive
    for part in parts:
        outcome = part(entry)
        if outcome is decisive:
            return decisive
        if outcome is None:
            result = None
    return result


def compile_filter(
    directory: Directory, condition: Filter, may_search: MaySearch = _anything, *, knows_rest: bool = False
) -> Test:
    """Return the test of an entry. With `knows_rest`, it may name what only the REST mappings read."""
    compile_part = partial(compile_filter, directory, may_search=may_search, knows_rest=knows_rest)
    if isinstance(condition, Junction):
        return partial(_junction_test, list(map(compile_part, condition.parts)), condition.operator == "|")
    if isinstance(condition, Not):
        inner = compile_part(condition.part)
        return lambda entry: None if (outcome := inner(entry)) is None else not outcome
    if isinstance(condition, Selects):
        return condition.test
    is_for_rest = knows_rest and is_rest_only(directory.schema.attribute(condition.attribute))
    if not is_for_rest and why_undefined(directory.schema, condition):
        return lambda entry: None
    return _item_test(directory, condition, may_search)


@cached
def server_test(directory: Directory, condition: Filter) -> Test:
    """Return the test of a filter that the server itself uses again and again, free of access rules."""
    return compile_filter(directory, condition)


def undefined_parts(schema: Schema, condition: Filter) -> Iterator[str]:
    """Yield why each test in a filter is undefined."""
    if isinstance(condition, Junction):
        for part in condition.parts:
            yield from undefined_parts(schema, part)
    elif isinstance(condition, Not):
        yield from undefined_parts(schema, condition.part)
    elif not isinstance(condition, Selects) and (why := why_undefined(schema, condition)):
        subject = f"the test of {shorten(condition.attribute or 'any attribute')}"
        yield f"{subject} is undefined, so neither it nor its negation finds anything: {why}"


def _indexed_part(schema: Schema, condition: Filter) -> Filter:
    """Return a filter of equality tests that finds at least all the matches of this one."""
    if isinstance(condition, Junction):
        parts = (_indexed_part(schema, part) for part in condition.parts)
        return any_of(parts) if condition.operator == "|" else all_of(parts)
    if isinstance(condition, Not | Selects):
        return TRUE
    if why_undefined(schema, condition):
        return FALSE
    attribute = schema.attribute(condition.attribute)
    if isinstance(condition, Equal) and not attribute.options:
        return equal(attribute.name, *condition.values)
    return TRUE


def candidates(
    directory: Directory, base: DN, scope: Scope, condition: Filter, after: int = -1
) -> Iterable[Entry]:
    """Return, in order, some entries among which are all matches."""
    indexed = _indexed_part(directory.schema, condition)
    return search(directory, base, scope, indexed, after=after, subentries=None)


def find(directory: Directory, base: DN, scope: Scope, condition: Filter) -> Iterator[Entry]:
    """Yield the matches of one of the server's own searches."""
    return filter(compile_filter(directory, condition), candidates(directory, base, scope, condition))
