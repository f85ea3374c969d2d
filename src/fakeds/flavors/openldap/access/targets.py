"""Whether the `to` part of a rule fits an entry, an attribute and a value."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

from fakeds.directory.model.dn import DN, is_within
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.filters import Extensible
from fakeds.directory.model.urls import Scope, in_scope
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.flavors.openldap.access.patterns import compile_regex
from fakeds.flavors.openldap.access.rules import AccessRule, Pattern
from fakeds.flavors.openldap.filters import tester_of
from fakeds.flavors.openldap.settings import SlapdSettings
from fakeds.flavors.openldap.spelling import is_listed, normalized

SCOPES: dict[str, Scope] = {"base": "base", "one": "one", "subtree": "sub", "children": "subordinates"}


@lru_cache(maxsize=4096)
def _key_of(schema: Schema, text: str) -> str:
    return schema.resolve(DN(text)).key


def dn_fits(schema: Schema, pattern: Pattern, dn: DN) -> bool:
    """Tell whether a DN fits a pattern. Raises ParseError if the pattern is malformed."""
    if pattern.style == "regex":
        return bool(compile_regex(pattern.text).search(normalized(schema, dn)))
    base = _key_of(schema, pattern.text)
    if pattern.style == "level":
        return is_within(dn.key, base) and len(dn.rdns) - len(DN(base).rdns) == pattern.level
    return in_scope(dn.key, base, SCOPES[pattern.style])


def normalized_value(schema: Schema, attribute: Attribute, value: str) -> str:
    """Return a value as regular expressions and sets see it."""
    if attribute.kind == "dn":
        try:
            return normalized(schema, DN(value))
        except ParseError:
            return value
    key = attribute.key_of(value)
    return key if isinstance(key, str) and not attribute.synonyms else value


def _is_among(schema: Schema, attribute: Attribute, names: tuple[str, ...]) -> bool:
    """Tell whether a rule's list has an attribute. The names after a `!class` count for nothing."""
    for name in names:
        if (fits := is_listed(schema, attribute, name)) or name.startswith("!"):
            return fits
    return False


class ReadyRule:
    """A rule, with what its `to` part comes to under one schema."""

    def __init__(self, rule: AccessRule, title: str, schema: Schema) -> None:
        self.rule = rule
        self.title = title
        """What reasons call it."""
        self.depends_on_value = bool(rule.target.value) or any(clause.own_value for clause in rule.clauses)
        self.fits_all_entries = rule.target.dn is None and rule.target.condition is None
        self._schema = schema
        self._target = rule.target
        self._listed: dict[str, bool] = {}
        conditions = [condition for clause in rule.clauses for condition in clause.conditions]
        self._looks_at_target = any(condition.looks_at_target for condition in conditions)
        self._group_keys = set()
        for condition in conditions:
            if condition.kind == "group":
                with suppress(ParseError):
                    self._group_keys.add(DN(condition.pattern.text).key)

    def singles_out(self, dn: DN) -> bool:
        """Tell whether the `by` clauses may treat another's entry unlike the rest that the rule fits."""
        return self._looks_at_target or dn.key in self._group_keys

    def fits_dn(self, dn: DN) -> bool:
        """Tell whether the rule is for the entry with this DN, if that passes its filter."""
        return self._target.dn is None or dn_fits(self._schema, self._target.dn, dn)

    def fits_attribute(self, attribute: Attribute) -> bool:
        """Tell whether the rule is for an attribute, or for `entry` or `children`."""
        names = self._target.attributes
        if not names:
            return True
        fits = self._listed.get(attribute.key)
        if fits is None:
            fits = _is_among(self._schema, attribute, names)
            if not attribute.options:  # Clients choose the options.
                self._listed[attribute.key] = fits
        return fits

    def fits_value(self, attribute: Attribute, value: str | None) -> bool:
        """Tell whether the rule is for a value. None stands for the whole attribute."""
        pattern = self._target.value
        if pattern is None:
            return True
        if value is None:
            return False
        if pattern.style == "regex":
            return bool(compile_regex(pattern.text).search(normalized_value(self._schema, attribute, value)))
        if pattern.style == "base" or attribute.kind != "dn":
            if self._target.value_rule:
                value = normalized_value(self._schema, attribute, value)
            return tester_of(self._schema, Extensible(attribute.name, self._target.value_rule, pattern.text))(
                value
            )
        try:
            return dn_fits(self._schema, pattern, self._schema.resolve(DN(value)))
        except ParseError:
            return False

    def parts(self, entry: Entry, attribute: Attribute, value: str | None) -> Mapping[str, str]:
        """Return what `$0`, `$1` and `${v1}` stand for in the `by` clauses."""
        schema = self._schema
        name = normalized(schema, entry.dn)
        pattern = self._target.dn
        parts = {"0": name}
        if pattern and pattern.style == "regex":
            parts = _groups(pattern, name, "")
        elif pattern and pattern.style != "base":
            parts["1"] = normalized(schema, DN(pattern.text))
        if (pattern := self._target.value) and pattern.style == "regex" and value is not None:
            parts |= _groups(pattern, normalized_value(schema, attribute, value), "v")
        return parts


def _groups(pattern: Pattern, text: str, prefix: str) -> dict[str, str]:
    found = compile_regex(pattern.text).search(text)
    groups = (found[0], *found.groups("")) if found else ()
    return {f"{prefix}{number}": group for number, group in enumerate(groups)}


@lru_cache(maxsize=64)
def ready_rules(settings: SlapdSettings, schema: Schema, *, in_database: bool) -> list[ReadyRule]:
    """Return the rules in their order: the database's, if the entry is in it, and then the global ones."""
    ready = []
    for kind, rules in (("", settings.access if in_database else ()), ("global ", settings.global_access)):
        for number, rule in enumerate(rules):
            place = f" in {rule.place}" if rule.place else ""
            ready.append(ReadyRule(rule, f'{kind}access rule {{{number}}} "{rule.text}"{place}', schema))
    return ready
