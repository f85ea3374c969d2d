"""A `query` body: its filter, in either form, and its paging."""

from typing import Any, NamedTuple

from fakeds._support.hints import did_you_mean, shorten
from fakeds._support.limits import MAX_HEAD
from fakeds.dialects.midpoint import conditions
from fakeds.dialects.midpoint.conditions import EVERYTHING, NAMED_OPERATORS, Condition, Conditions, Path
from fakeds.dialects.midpoint.items import Item
from fakeds.dialects.midpoint.query_text import parse_filter
from fakeds.dialects.midpoint.schema import Kind
from fakeds.dialects.midpoint.store import Store
from fakeds.dialects.midpoint.values import (
    Items,
    as_boolean,
    as_integer,
    as_text,
    choice,
    fields,
    only,
    word,
)
from fakeds.http.errors import bad_request, not_emulated

# By whether a substring is anchored at the start, and at the end.
_SUBSTRINGS = {(True, True): "=", (True, False): "startsWith", (False, True): "endsWith"}
_CLAUSES = (*NAMED_OPERATORS, "substring", "ref", "inOid", "org", "and", "or", "not", "all", "none", "text")
_PAGING = ("orderBy", "orderDirection", "offset", "maxSize")
_NOT_EMULATED = ("type", "exists", "fullText", "ownedBy", "referencedBy", "anyIn", "undefined")


class Query(NamedTuple):
    """A filter, an order and a page."""

    condition: Condition = EVERYTHING
    order: Path | None = None
    is_descending: bool = False
    offset: int = 0
    size: int | None = None
    key: str = ""
    """Equal for the queries that differ only in their page."""


class _FilterReader:
    """Reads a structured filter."""

    def __init__(self, store: Store, scope: Item) -> None:
        self.tests = Conditions(store)
        self._scope = scope

    def clauses(self, given: Any, place: str) -> list[Condition]:
        """Return a condition for each clause in a structure."""
        found = []
        for name, bodies in fields(given, place).items():
            if name != "description":
                found += [self._clause(name, body, f"{place}/{name}") for body in bodies or [None]]
        return found

    def one(self, given: Any, place: str) -> Condition:
        """Return the condition of a structure that has at most one clause."""
        found = self.clauses(given, place)
        if len(found) > 1:
            raise bad_request(f"{place} has {len(found)} clauses; put them inside and, or inside or")
        return found[0] if found else EVERYTHING

    def _clause(self, name: str, given: Any, place: str) -> Condition:
        if name in _NOT_EMULATED:
            raise not_emulated(f"the structured filter {name}")
        if name not in _CLAUSES:
            raise bad_request(f"there is no filter {shorten(name)!r}{did_you_mean(name, _CLAUSES)}")
        if name == "text":
            text = as_text(given, place)
            if len(text) > MAX_HEAD:
                raise bad_request(f"{place} is longer than {MAX_HEAD // 1024} KB")
            return parse_filter(text, self._scope, self.tests)
        if name == "and":
            return conditions.all_of(self.clauses(given, place))
        if name == "or":
            return conditions.any_of(self.clauses(given, place))
        if name == "not":
            return conditions.negated(self.one(given, place))
        if name in ("all", "none"):
            return EVERYTHING if name == "all" else conditions.negated(EVERYTHING)
        if name == "inOid":
            values = fields(given, place, ["value"]).get("value", [])
            return conditions.in_oids([as_text(value, place) for value in values])
        if name == "org":
            parts = fields(given, place, ("orgRef", "scope"))
            reference = fields(only(parts.get("orgRef"), place), f"{place}/orgRef")
            return self.tests.in_org(
                word(reference, "oid", f"{place}/orgRef"), word(parts, "scope", place, "")
            )
        return self._comparison(name, given, place)

    def _comparison(self, name: str, given: Any, place: str) -> Condition:
        """Return the condition of a clause that has a path and values."""
        anchors = ("anchorStart", "anchorEnd") if name == "substring" else ()
        parts = fields(given, place, ("path", "value", "matching", *anchors))
        path = self.tests.path(self._scope, word(parts, "path", place))
        values = parts.get("value", [])
        if name == "ref":
            return self._reference(path, values, place)
        if anchors:
            start = _flag(parts, "anchorStart", place)
            end = _flag(parts, "anchorEnd", place)
            operator = _SUBSTRINGS.get((start, end), "contains")
        else:
            operator = NAMED_OPERATORS[name]
        if not values and name != "equal":
            raise bad_request(f"{place}/value is missing")
        return conditions.compare(self._scope, path, operator, values, word(parts, "matching", place, ""))

    def _reference(self, path: Path, values: list[Any], place: str) -> Condition:
        """Return the condition of a `ref` clause."""
        if path.item.form != "reference":
            raise bad_request(f"{place} needs the path of a reference, and {path.text} is none")
        if not values:
            return conditions.negated(conditions.exists(path))
        scope = conditions.scope_of(path)
        choices = []
        for value in values:
            parts = {"relation": ["default"], **fields(value, f"{place}/value", ("oid", "type", "relation"))}
            wanted = {name.replace("type", "targetType"): word(parts, name, place) for name in parts}
            tests = [
                conditions.compare(scope, self.tests.path(scope, name), "=", [text])
                for name, text in wanted.items()
            ]
            choices.append(conditions.all_of(tests))
        return conditions.matches(path, conditions.any_of(choices))


def _flag(parts: Items, name: str, place: str) -> bool:
    return as_boolean(word(parts, name, place, "false"), f"{place}/{name}")


def _count(paging: Items, name: str) -> int | None:
    """Return a paging item that counts objects, or None if it is not given."""
    if not paging.get(name):
        return None
    number = as_integer(word(paging, name, "paging"), f"paging/{name}")
    if number < 0:
        raise bad_request(f"paging/{name} must not be negative")
    return number


def read_query(body: Any, store: Store, kind: Kind) -> Query:
    """Read the content of a `query`. None asks for every object."""
    parts = fields(body, "query", ("filter", "paging", "description"))
    paging = fields(only(parts.get("paging"), "paging"), "paging", _PAGING)
    order = word(paging, "orderBy", "paging", "")
    direction = word(paging, "orderDirection", "paging", "ascending")
    reader = _FilterReader(store, kind.item)
    return Query(
        condition=reader.one(only(parts.get("filter"), "filter"), "filter"),
        order=reader.tests.path(kind.item, order) if order else None,
        is_descending=choice(direction, ("ascending", "descending"), "paging/orderDirection") == "descending",
        offset=_count(paging, "offset") or 0,
        size=_count(paging, "maxSize"),
        key=repr((parts.get("filter"), order, direction)),
    )
