"""Translating a Common REST query filter to an LDAP filter. A dialect supplies how one leaf maps."""

from collections.abc import Callable

from fakeds.crest.json_match import matches
from fakeds.crest.query_filter import Junction, Leaf, Negation, QueryFilter
from fakeds.dialects.common import values
from fakeds.directory.model import filters, string_prep
from fakeds.directory.model.filters import Filter
from fakeds.directory.schema.registry import Attribute


def translate_filter(query_filter: QueryFilter, translate_leaf: Callable[[Leaf], Filter]) -> Filter:
    """Return the LDAP form of a query filter.

    `translate_leaf` is called for every leaf, from left to right, even where the result is already decided:
    it may refuse a leaf, or leave a note about it.
    """
    if isinstance(query_filter, Junction):
        parts = [translate_filter(part, translate_leaf) for part in query_filter.parts]
        return filters.all_of(parts) if query_filter.operator == "and" else filters.any_of(parts)
    if isinstance(query_filter, Negation):
        return filters.negate(translate_filter(query_filter.part, translate_leaf))
    return translate_leaf(query_filter)


def comparison_filter(attribute: str, operator: str, value: str) -> Filter:
    """Return the LDAP form of `pr`, which ignores the value, or of one of the seven comparisons."""
    if operator == "pr":
        return filters.Present(attribute)
    if operator == "eq":
        return filters.equal(attribute, value)
    if operator == "co":
        return filters.Substring(attribute, start="", middle=(value,), end="")
    if operator == "sw":
        return filters.Substring(attribute, start=value, middle=(), end="")
    inclusive = filters.Ordered(attribute, "<=" if operator in ("lt", "le") else ">=", value)
    if operator in ("le", "ge"):
        return inclusive
    # LDAP has no strict order.
    return filters.all_of([inclusive, filters.Not(filters.equal(attribute, value))])


def json_filter(attribute: Attribute, leaf: Leaf) -> Filter:
    """Return a filter that tests inside an attribute's JSON values. The leaf's field starts at a value."""
    ignores_case = attribute.key_of('"A"') == attribute.key_of('"a"')
    fold = string_prep.folded if ignores_case else string_prep.exact

    def is_match(value: str) -> bool:
        return matches(leaf, values.parse_stored_json(value), fold)

    return filters.Satisfies(attribute.name, is_match)
