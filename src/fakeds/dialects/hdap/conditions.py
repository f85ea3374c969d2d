"""Query filters to LDAP filters, and back for subtree specifications."""

import json
from collections.abc import Callable

from fakeds._support.hints import did_you_mean, shorten
from fakeds.crest.pointers import format_pointer
from fakeds.crest.query_filter import OPERATORS, Comparison, Grammar, Leaf, QueryFilter
from fakeds.dialects.common.filter_translation import comparison_filter, json_filter, translate_filter
from fakeds.dialects.hdap import values
from fakeds.directory.model import filters
from fakeds.directory.model.filters import Filter
from fakeds.directory.schema.registry import Attribute, Schema, is_attribute_name
from fakeds.http.errors import bad_request

GRAMMAR = Grammar(tight_quotes=True, brackets=True, json_escapes=True)

_ATTRIBUTE_FOR_FIELD = {"_id": "entryDN", "_rev": "etag"}
_ORDERS = ("lt", "le", "gt", "ge")
_REFUSED_OPERATORS = {
    "binary": ("co", "sw"),
    "time": ("co", "sw"),
    "dn": ("co", "sw", *_ORDERS),
    "address": ("eq",),
    "subtree": OPERATORS,
}


def attribute_for(schema: Schema, name: str, place: str) -> Attribute:
    """Return the attribute by which a field is tested and sorted. `place` is for the error message."""
    if name not in _ATTRIBUTE_FOR_FIELD and not is_attribute_name(name):
        raise bad_request(f"{shorten(name)!r} in {place} is not an attribute name")
    return schema.attribute(_ATTRIBUTE_FOR_FIELD.get(name, name))


def unknown_note(schema: Schema, attribute: Attribute) -> str:
    """Return the words which say that an attribute is not in the schema, with a hint."""
    known = (definition.names[0] for definition in schema.type_definitions())
    return f"{shorten(attribute.name)} is not in the schema{did_you_mean(attribute.name, known)}"


def _translate_leaf(schema: Schema, leaf: Leaf, note: Callable[[str], None]) -> Filter:
    if not leaf.field:
        raise bad_request("a test in the filter names no field")
    attribute = attribute_for(schema, leaf.field[0], "the filter")
    rest = leaf.field[1:]
    operator = leaf.operator if isinstance(leaf, Comparison) else None
    if operator not in (*OPERATORS, "pr", None):
        raise bad_request(f"the filter has the operator {shorten(operator or '')}, which is not supported")
    if not attribute.is_defined:
        note(f"the filter's field {unknown_note(schema, attribute)}")
    if operator == "pr" and not rest:
        return filters.Present(attribute.name)
    if rest or attribute.kind == "json" or not isinstance(leaf, Comparison):
        # An export may hold JSON and bring no schema to say so.
        if attribute.kind != "json" and attribute.is_defined:
            raise bad_request(f"the filter reaches into '/{leaf.field[0]}', which does not hold JSON")
        return json_filter(attribute, leaf._replace(field=rest))
    if operator in _REFUSED_OPERATORS.get(attribute.kind, ()):
        field = format_pointer(leaf.field)
        syntax = attribute.syntax.name
        raise bad_request(f"'{field}' has the syntax {syntax}, which cannot be tested with {operator}")
    return comparison_filter(attribute.name, leaf.operator, values.from_json(attribute, leaf.value))


def to_ldap(schema: Schema, condition: QueryFilter, note: Callable[[str], None]) -> Filter:
    """Return the LDAP form of a query filter. `note` is told of fields that are not in the schema."""
    return translate_filter(condition, lambda leaf: _translate_leaf(schema, leaf, note))


def _format_comparison(schema: Schema, name: str, operator: str, value: str) -> str:
    attribute = schema.attribute(name)
    shown = value if attribute.kind in ("json", "address") else values.to_json(attribute, value)
    return f"/{name} {operator} {json.dumps(shown, ensure_ascii=False)}"


def to_query_filter(schema: Schema, condition: Filter) -> str:
    """Return an LDAP filter as the text of a query filter.

    Raises ValueError for what a query filter cannot say, such as `(cn=*son)`.
    """
    if isinstance(condition, filters.Junction):
        parts = [to_query_filter(schema, part) for part in condition.parts]
        if not parts:
            return "true" if condition.operator == "&" else "false"
        separator = " and " if condition.operator == "&" else " or "
        return f"({separator.join(parts)})"
    if isinstance(condition, filters.Not):
        return f"! ({to_query_filter(schema, condition.part)})"
    name = condition.attribute
    if isinstance(condition, filters.Present):
        return f"/{name} pr"
    if isinstance(condition, filters.Equal) and len(condition.values) == 1:
        return _format_comparison(schema, name, "eq", *condition.values)
    if isinstance(condition, filters.Ordered):
        return _format_comparison(schema, name, "le" if condition.operator == "<=" else "ge", condition.value)
    if isinstance(condition, filters.Substring) and not condition.end:
        if not condition.middle:
            return _format_comparison(schema, name, "sw", condition.start)
        if not condition.start and len(condition.middle) == 1:
            return _format_comparison(schema, name, "co", condition.middle[0])
    raise ValueError("the filter has no form in Common REST")
