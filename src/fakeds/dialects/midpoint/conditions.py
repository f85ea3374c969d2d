"""The tests that a filter is made of, whether it was written as text or as a structure."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from fakeds._support.hints import shorten
from fakeds.dialects.midpoint.derived import parent_orgs, shown_items
from fakeds.dialects.midpoint.items import KINDS, Item, local_name, parse_path
from fakeds.dialects.midpoint.store import Store
from fakeds.dialects.midpoint.values import Items, ValueReader, choice, identity, norm, values_at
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
_ANY_OBJECT = Item(
    "container", children={k: v for kind in KINDS.values() for k, v in kind.item.children.items()}
)
# The parts of a reference, as `matches` names them.
_REFERENCE = Item("reference", children=dict.fromkeys(("oid", "relation", "targetType"), Item()))
OID = "@oid"
"""Where the items that a condition is given have the object's oid."""


class Condition(NamedTuple):
    test: Callable[[Items], bool]
    names: Sequence[str] | None = None
    """If known, the only names that a match can have, so that an index can find it."""


class Path(NamedTuple):
    text: str
    item: Item
    read: Callable[[Items], list[Any]]


EVERYTHING = Condition(lambda items: True)


def negated(condition: Condition) -> Condition:
    return Condition(lambda items: not condition.test(items))


def all_of(parts: Sequence[Condition]) -> Condition:
    names = next((part.names for part in parts if part.names is not None), None)
    return Condition(lambda items: all(part.test(items) for part in parts), names)


def any_of(parts: Sequence[Condition]) -> Condition:
    is_known = all(part.names is not None for part in parts)
    names = [name for part in parts for name in part.names or ()] if is_known else None
    return Condition(lambda items: any(part.test(items) for part in parts), names)


def exists(path: Path) -> Condition:
    return Condition(lambda items: bool(path.read(items)))


def in_oids(oids: Sequence[str]) -> Condition:
    wanted = {oid.strip().lower() for oid in oids}
    return Condition(lambda items: not wanted.isdisjoint(items.get(OID, ())))


def comparable(path: Path) -> Callable[[Any], Any]:
    if path.item.form in ("container", "reference", "password", "binary"):
        raise bad_request(f"{path.text} cannot be compared or sorted by; use exists or matches")
    return lambda value: "" if isinstance(value, dict) else identity(path.item, value)


def _reference_part(path: Path, given: Sequence[Any]) -> Condition:
    spelled = str.lower if path.text == "oid" else local_name
    wanted = {spelled(str(each)) for each in given}
    if path.text == "relation" and "any" in wanted:
        return EVERYTHING
    key = "type" if path.text == "targetType" else path.text
    return Condition(lambda items: any(spelled(each) in wanted for each in items.get(key, ())))


def compare(scope: Item, path: Path, name: str, given: Sequence[Any], rule: str = "") -> Condition:
    """Whether any value at the path stands so to any of those given."""
    if scope is _REFERENCE:
        choice(name, ["="], f"the operator for {path.text}")
        return _reference_part(path, given)
    if not given and name == "=":
        return negated(exists(path))
    plain, holds = comparable(path), _OPERATORS[name]
    is_text = path.item.form in ("text", "poly", "free")
    if not is_text and (rule or name.isalpha()):
        raise bad_request(f"{path.text} is not text, so {shorten(rule or name)} does not apply to it")
    prepare = _RULES[choice(local_name(rule) or "default", list(_RULES), "the matching rule")]
    item = path.item._replace(choices=()) if name.isalpha() else path.item
    values = [ValueReader([]).value(item, each, path.text) for each in given]

    def key(value: Any) -> Any:
        return prepare(plain(value)) if is_text else plain(value)

    def stands(value: Any, other: Any, other_key: Any) -> bool:
        are_numbers = isinstance(value, int | float) and isinstance(other, int | float)
        return holds(value, other) if are_numbers and not name.isalpha() else holds(key(value), other_key)

    wanted = [(each, key(each)) for each in values]
    return Condition(
        lambda items: any(stands(value, *other) for value in path.read(items) for other in wanted),
        values if path.text == "name" and name == "=" else None,
    )


def scope_of(path: Path) -> Item:
    """The item whose children a filter inside `matches` names."""
    if path.item.form not in ("container", "reference", "free"):
        raise bad_request(f"{path.text} has no parts, so matches does not apply to it")
    return _REFERENCE if path.item.form == "reference" else path.item


def matches(path: Path, inner: Condition) -> Condition:
    return Condition(lambda items: any(isinstance(v, dict) and inner.test(v) for v in path.read(items)))


class Conditions:
    """The tests that look at other objects."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def path(self, scope: Item, text: str) -> Path:
        """`@` steps from a reference to its target, as in `assignment/targetRef/@/name`."""
        legs: list[list[str]] = []
        for piece in text.split("/@/"):
            if legs and scope.form != "reference":
                raise bad_request(f"in {shorten(text)}, @ must follow a reference")
            steps = parse_path(piece, _ANY_OBJECT if legs else scope, "the filter's path")
            if any(step.id is not None for step in steps) or len(legs) > 3:
                raise bad_request(f"a path in a query can have no ids, and at most three @: {shorten(text)}")
            legs.append([step.name for step in steps])
            scope = steps[-1].item

        def read(items: Items) -> list[Any]:
            found = values_at(items, legs[0])
            for leg in legs[1:]:
                reached = {each.oid: each for each in filter(None, map(self._store.target, found))}.values()
                found = [v for each in reached for v in values_at(shown_items(self._store, each), leg)]
            return found

        return Path("/@/".join(map("/".join, legs)), scope, read)

    def in_org(self, oid: str, scope: str) -> Condition:
        is_deep = choice(scope.upper() or "SUBTREE", ("SUBTREE", "ONE_LEVEL"), "the scope") == "SUBTREE"

        def test(items: Items) -> bool:
            pending, seen = [items], set()
            for each in pending:
                for org, _ in parent_orgs(self._store, each):
                    if org.oid not in seen and is_deep:
                        pending.append(org.items)
                    seen.add(org.oid)
            return oid.strip().lower() in seen

        return Condition(test)
