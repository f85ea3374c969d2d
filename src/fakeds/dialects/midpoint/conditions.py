"""The tests that a filter is made of, whether it was written as text or as a structure."""

import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from fakeds._support.hints import shorten
from fakeds.dialects.midpoint.candidates import MEMBERSHIP, Names
from fakeds.dialects.midpoint.derived import shown_items
from fakeds.dialects.midpoint.items import Item, parse_path
from fakeds.dialects.midpoint.memberships import parent_orgs
from fakeds.dialects.midpoint.names import local_name
from fakeds.dialects.midpoint.schema import ORG, ROLE, USER
from fakeds.dialects.midpoint.store import Store
from fakeds.dialects.midpoint.values import OID, Items, ValueReader, choice, identity, norm, values_at
from fakeds.directory.model.entry import Entry
from fakeds.http.errors import bad_request

_OPERATORS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "startsWith": str.startswith,
    "endsWith": str.endswith,
    "contains": operator.contains,
}
OPERATORS = tuple(_OPERATORS)
NAMED_OPERATORS = {"equal": "=", "less": "<", "lessOrEqual": "<=", "greater": ">", "greaterOrEqual": ">="}
_RULES: dict[str, Callable[[str], str]] = {
    **dict.fromkeys(("default", "polyStringStrict", "polyStringOrig"), str),
    **dict.fromkeys(("stringIgnoreCase", "origIgnoreCase", "strictIgnoreCase"), str.lower),
    **dict.fromkeys(("polyStringNorm", "normIgnoreCase"), norm),
}
_ANY_OBJECT = Item("container", children={**USER.item.children, **ROLE.item.children, **ORG.item.children})
# The parts of a reference, as `matches` names them.
_REFERENCE = Item("reference", children=dict.fromkeys(("oid", "relation", "targetType"), Item()))
_MAX_DEREFERENCES = 3
# An `and` stops looking for a better index once a part has fewer candidates than this.
_FEW = 20

LookUp = Callable[[Names, Sequence[str]], set[Entry]]
"""Finds the entries of the objects that may have one of some values at a path."""
Test = Callable[[Items], bool]


class Condition(NamedTuple):
    """A test of an object's items."""

    test: Test
    narrow: Callable[[LookUp], set[Entry] | None] = lambda look_up: None
    """Returns some entries among which are those of all matches, or None if no index can tell."""


class Path(NamedTuple):
    """A path in a query, with the item that it ends in and a function that reads its values."""

    names: Names
    item: Item
    read: Callable[[Items], list[Any]]

    @property
    def text(self) -> str:
        """Return the path as text, without prefixes."""
        return "/".join(self.names)


@dataclass
class _OneOf:
    """The test that an item has one of some values. It costs the same however many they are."""

    subject: Hashable
    """Equal for the tests that have the same `keys_of`."""
    keys_of: Callable[[Items], Iterable[Any]]
    wanted: set[Any]

    def __call__(self, items: Items) -> bool:
        return not self.wanted.isdisjoint(self.keys_of(items))


EVERYTHING = Condition(lambda items: True)


def negated(condition: Condition) -> Condition:
    """Return the condition that another does not hold."""
    return Condition(lambda items: not condition.test(items))


def all_of(parts: Sequence[Condition]) -> Condition:
    """Return the condition that every part holds."""

    def narrow(look_up: LookUp) -> set[Entry] | None:
        fewest = None
        for part in parts:
            found = part.narrow(look_up)
            if found is not None and (fewest is None or len(found) < len(fewest)):
                fewest = found
                if len(found) < _FEW:
                    break
        return fewest

    return Condition(lambda items: all(part.test(items) for part in parts), narrow)


def _merged(tests: Iterable[Test]) -> list[Test]:
    """Return the tests of an `or`, with those that compare the same item made into one."""
    by_subject: dict[Hashable, _OneOf] = {}
    others = []
    for test in tests:
        if isinstance(test, _OneOf):
            by_subject.setdefault(test.subject, replace(test, wanted=set())).wanted.update(test.wanted)
        else:
            others.append(test)
    return [*by_subject.values(), *others]


def any_of(parts: Sequence[Condition]) -> Condition:
    """Return the condition that at least one part holds."""
    tests = _merged(part.test for part in parts)

    def narrow(look_up: LookUp) -> set[Entry] | None:
        union: set[Entry] = set()
        for part in parts:
            found = part.narrow(look_up)
            if found is None:
                return None
            union |= found
        return union

    return Condition(lambda items: any(test(items) for test in tests), narrow)


def exists(path: Path) -> Condition:
    """Return the condition that a path has a value."""
    return Condition(lambda items: bool(path.read(items)))


def in_oids(oids: Sequence[str]) -> Condition:
    """Return the condition that the object has one of these oids."""
    wanted = {oid.strip().lower() for oid in oids}
    test = _OneOf(OID, lambda items: items.get(OID, ()), wanted)
    return Condition(test, lambda look_up: look_up((OID,), list(wanted)))


def comparable(path: Path) -> Callable[[Any], Any]:
    """Return a function that makes a path's values comparable. Raises a 400 if they cannot be."""
    if path.item.form in ("container", "reference", "password", "binary"):
        raise bad_request(f"{path.text} cannot be compared or sorted by; use exists or matches")
    return lambda value: "" if isinstance(value, dict) else identity(path.item, value)


def _reference_part(path: Path, given: Sequence[Any]) -> Condition:
    """Return the condition that a reference has one of the given oids, relations or types."""
    normalize = str.lower if path.text == "oid" else local_name
    wanted = {normalize(str(value)) for value in given}
    if path.text == "relation" and "any" in wanted:
        return EVERYTHING
    key = "type" if path.text == "targetType" else path.text
    test = _OneOf(key, lambda items: map(normalize, items.get(key, ())), wanted)
    if key == "oid":
        return Condition(test, lambda look_up: look_up(path.names, list(wanted)))
    return Condition(test)


def compare(scope: Item, path: Path, name: str, given: Sequence[Any], rule: str = "") -> Condition:
    """Return the condition that the operator `name` holds between a value at the path and a given one."""
    if scope is _REFERENCE:
        choice(name, ["="], f"the operator for {path.text}")
        return _reference_part(path, given)
    if not given and name == "=":
        return negated(exists(path))
    to_comparable = comparable(path)
    holds = _OPERATORS[name]
    is_substring = name in ("startsWith", "endsWith", "contains")
    is_text = path.item.form in ("text", "poly", "free", "open")
    if not is_text and (rule or is_substring):
        raise bad_request(f"{path.text} is not text, so {shorten(rule or name)} does not apply to it")
    normalize = _RULES[choice(local_name(rule) or "default", list(_RULES), "the matching rule")]
    item = path.item._replace(choices=()) if is_substring else path.item
    operands = [ValueReader([]).value(item, operand, path.text) for operand in given]

    def key(value: Any) -> Any:
        return normalize(to_comparable(value)) if is_text else to_comparable(value)

    keyed_operands = [(operand, key(operand)) for operand in operands]

    def is_match(value: Any) -> bool:
        for operand, operand_key in keyed_operands:
            are_numbers = isinstance(value, int | float) and isinstance(operand, int | float)
            if are_numbers and not is_substring:
                result = holds(value, operand)
            else:
                result = holds(key(value), operand_key)
            if result:
                return True
        return False

    if name != "=" or not is_text or not all(isinstance(operand, str) for operand in operands):
        return Condition(lambda items: any(map(is_match, path.read(items))))
    wanted = {operand_key for _, operand_key in keyed_operands}
    test = _OneOf((path.names, normalize), lambda items: map(key, path.read(items)), wanted)
    # No index has what the server computes, and a structure compares as empty text.
    if item.why_ignored or item.choices or "" in wanted:
        return Condition(test)
    return Condition(test, lambda look_up: look_up(path.names, operands))


def scope_of(path: Path) -> Item:
    """Return the item whose children a filter inside `matches` names."""
    if path.item.form not in ("container", "reference", "free", "open"):
        raise bad_request(f"{path.text} has no parts, so matches does not apply to it")
    return _REFERENCE if path.item.form == "reference" else path.item


def matches(path: Path, inner: Condition) -> Condition:
    """Return the condition that some structure at a path meets an inner condition."""

    def test(items: Items) -> bool:
        return any(isinstance(value, dict) and inner.test(value) for value in path.read(items))

    def narrow(look_up: LookUp) -> set[Entry] | None:
        return inner.narrow(lambda names, values: look_up(path.names + names, values))

    return Condition(test, narrow)


class Conditions:
    """Builds the paths and conditions that look at other objects."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def path(self, scope: Item, text: str) -> Path:
        """Parse a path. `@` steps from a reference to its target, as in `assignment/targetRef/@/name`."""
        legs: list[list[str]] = []
        for piece in text.split("/@/"):
            if legs and scope.form != "reference":
                raise bad_request(f"in {shorten(text)}, @ must follow a reference")
            steps = parse_path(piece, _ANY_OBJECT if legs else scope, "the filter's path")
            if any(step.id is not None for step in steps) or len(legs) > _MAX_DEREFERENCES:
                raise bad_request(f"a path in a query can have no ids, and at most three @: {shorten(text)}")
            legs.append([step.name for step in steps])
            scope = steps[-1].item

        def read(items: Items) -> list[Any]:
            found = values_at(items, legs[0])
            for leg in legs[1:]:
                found = self._values_in_targets(found, leg)
            return found

        names = "/@/".join(map("/".join, legs)).split("/")
        return Path(tuple(names), scope, read)

    def _values_in_targets(self, references: list[Items], path: Sequence[str]) -> list[Any]:
        """Return the values at a path in the objects that the references name."""
        targets = {target.oid: target for target in filter(None, map(self._store.target, references))}
        values: list[Any] = []
        for target in targets.values():
            values += values_at(shown_items(self._store, target), path)
        return values

    def in_org(self, oid: str, scope: str) -> Condition:
        """Return the condition that the object is in an org, directly or at any depth."""
        oid = oid.strip().lower()
        is_deep = choice(scope.upper() or "SUBTREE", ("SUBTREE", "ONE_LEVEL"), "the scope") == "SUBTREE"

        def test(items: Items) -> bool:
            pending = values_at(items, ("parentOrgRef", "oid"))
            seen: set[str] = set()
            for parent in pending:
                org = self._store.get(parent) if is_deep and parent not in seen else None
                seen.add(parent)
                if org:
                    pending += [above.oid for above, _ in parent_orgs(self._store, ORG, org.items)]
            return oid in seen

        return Condition(test, lambda look_up: look_up(MEMBERSHIP, [oid]))
