"""The matching rules that slapd has, among all that are emulated."""

from collections.abc import Iterator, Sequence

from fakeds.directory.schema import named_rules
from fakeds.directory.schema.definitions import Definition
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.schema.rules import MatchingRule

_ARCS = ("2.5.13.", "1.3.6.1.1.16.", "1.3.6.1.4.1.1466.109.114.", "1.2.840.113556.1.4.")
_HIDDEN_ARC = "1.3.6.1.4.1.4203.666."
_LACKING = ("wordMatch", "keywordMatch")


def _is_published(rule: MatchingRule) -> bool:
    return rule.oid.startswith(_ARCS) and rule.name not in _LACKING


def find_rule(schema: Schema, name: str) -> MatchingRule | None:
    """Return the rule with this name or OID, or None."""
    rule = named_rules.find_rule(schema, name)
    return rule if rule and (_is_published(rule) or rule.oid.startswith(_HIDDEN_ARC)) else None


def published_rules(schema: Schema) -> list[MatchingRule]:
    """Return those that cn=Subschema lists."""
    return list(filter(_is_published, named_rules.all_rules(schema)))


def rule_uses(schema: Schema, types: Sequence[Definition]) -> Iterator[str]:
    """Yield the values of `matchingRuleUse`: each rule, with those of the types that have its syntax."""
    by_syntax: dict[str, list[str]] = {}
    for definition in types:
        name = definition.names[0]
        by_syntax.setdefault(syntax_of(schema.attribute(name)), []).append(name)
    for rule in published_rules(schema):
        if names := by_syntax.get(rule.syntax):
            yield f"( {rule.oid} NAME '{rule.name}' APPLIES ( {' $ '.join(names)} ) )"


def syntax_of(attribute: Attribute) -> str:
    """Return the OID of the syntax that an attribute names or inherits."""
    oid = attribute.definition.first("SYNTAX").partition("{")[0]
    return syntax_of(attribute.superior) if attribute.superior and not oid else oid
