"""A `query` body: its filter, in either form, and its paging."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from fakeds._support.hints import did_you_mean, shorten
from fakeds._support.limits import MAX_HEAD
from fakeds.dialects.midpoint import conditions
from fakeds.dialects.midpoint.conditions import EVERYTHING, NAMED_OPERATORS, OID, Condition, Conditions, Path
from fakeds.dialects.midpoint.derived import shown_items
from fakeds.dialects.midpoint.items import Item, Kind
from fakeds.dialects.midpoint.query_text import parse_filter
from fakeds.dialects.midpoint.store import Object, Store
from fakeds.dialects.midpoint.values import (
    Items,
    as_boolean,
    as_integer,
    as_text,
    choice,
    fields,
    norm,
    only,
    word,
)
from fakeds.http.errors import bad_request, not_emulated

Match = tuple[Object, Items]

_SUBSTRINGS = {(True, True): "=", (True, False): "startsWith", (False, True): "endsWith"}
_CLAUSES = (*NAMED_OPERATORS, "substring", "ref", "inOid", "org", "and", "or", "not", "all", "none", "text")
_NOT_EMULATED = ("type", "exists", "fullText", "ownedBy", "referencedBy", "anyIn", "undefined")


class Query(NamedTuple):
    condition: Condition = EVERYTHING
    order: Path | None = None
    is_descending: bool = False
    offset: int = 0
    size: int | None = None

    def matches(self, store: Store, kind: Kind) -> Iterator[Match]:
        """Lazy, so that an unsorted page costs what it holds."""
        candidates: Iterable[Object] = store.all(kind)
        if (names := self.condition.names) is not None:
            candidates = {each.oid: each for name in names for each in store.named(kind, name)}.values()
        for each in candidates:
            items = shown_items(store, each)
            if self.condition.test({**items, OID: [each.oid]}):
                yield each, items

    def page(self, found: Iterable[Match]) -> list[Match]:
        if order := self.order:
            plain = conditions.comparable(order)

            def key(match: Match) -> tuple[Any, ...]:
                # Objects without the item come last, and case decides only between equals.
                for value in map(plain, order.read(match[1])):
                    return (False, norm(value), value) if order.item.form == "poly" else (False, value)
                return (True,)

            found = sorted(found, key=key, reverse=self.is_descending)
        return list(islice(islice(found, self.offset, None), self.size))


class _FilterReader:
    def __init__(self, store: Store, scope: Item) -> None:
        self.tests, self._scope = Conditions(store), scope

    def clauses(self, given: Any, place: str) -> list[Condition]:
        return [
            self._clause(name, each, f"{place}/{name}")
            for name, values in fields(given, place).items()
            for each in values or [None]
            if name != "description"
        ]

    def one(self, given: Any, place: str) -> Condition:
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
        if name in ("and", "or"):
            return (conditions.all_of if name == "and" else conditions.any_of)(self.clauses(given, place))
        if name == "not":
            return conditions.negated(self.one(given, place))
        if name in ("all", "none"):
            return EVERYTHING if name == "all" else conditions.negated(EVERYTHING)
        if name == "inOid":
            values = fields(given, place, ["value"]).get("value", [])
            return conditions.in_oids([as_text(each, place) for each in values])
        if name == "org":
            parts = fields(given, place, ("orgRef", "scope"))
            reference = fields(only(parts.get("orgRef"), place), f"{place}/orgRef")
            return self.tests.in_org(
                word(reference, "oid", f"{place}/orgRef"), word(parts, "scope", place, "")
            )
        return self._comparison(name, given, place)

    def _comparison(self, name: str, given: Any, place: str) -> Condition:
        anchors = ("anchorStart", "anchorEnd") if name == "substring" else ()
        parts = fields(given, place, ("path", "value", "matching", *anchors))
        path, values = self.tests.path(self._scope, word(parts, "path", place)), parts.get("value", [])
        if name == "ref":
            return self._reference(path, values, place)
        if anchors:
            start, end = (
                as_boolean(word(parts, each, place, "false"), f"{place}/{each}") for each in anchors
            )
            operator = _SUBSTRINGS.get((start, end), "contains")
        else:
            operator = NAMED_OPERATORS[name]
        if not values and name != "equal":
            raise bad_request(f"{place}/value is missing")
        return conditions.compare(self._scope, path, operator, values, word(parts, "matching", place, ""))

    def _reference(self, path: Path, values: list[Any], place: str) -> Condition:
        if path.item.form != "reference":
            raise bad_request(f"{place} needs the path of a reference, and {path.text} is none")
        if not values:
            return conditions.negated(conditions.exists(path))
        scope, choices = conditions.scope_of(path), []
        for value in values:
            parts = {"relation": ["default"], **fields(value, f"{place}/value", ("oid", "type", "relation"))}
            wanted = {name.replace("type", "targetType"): word(parts, name, place) for name in parts}
            tests = [
                conditions.compare(scope, self.tests.path(scope, k), "=", [v]) for k, v in wanted.items()
            ]
            choices.append(conditions.all_of(tests))
        return conditions.matches(path, conditions.any_of(choices))


def _count(paging: Items, name: str) -> int | None:
    if not paging.get(name):
        return None
    number = as_integer(word(paging, name, "paging"), f"paging/{name}")
    if number < 0:
        raise bad_request(f"paging/{name} must not be negative")
    return number


def read_query(body: Any, store: Store, kind: Kind) -> Query:
    parts, reader = (
        fields(body, "query", ("filter", "paging", "description")),
        _FilterReader(store, kind.item),
    )
    paging = fields(
        only(parts.get("paging"), "paging"), "paging", ("orderBy", "orderDirection", "offset", "maxSize")
    )
    order, direction = (
        word(paging, "orderBy", "paging", ""),
        word(paging, "orderDirection", "paging", "ascending"),
    )
    return Query(
        reader.one(only(parts.get("filter"), "filter"), "filter"),
        reader.tests.path(kind.item, order) if order else None,
        choice(direction, ("ascending", "descending"), "paging/orderDirection") == "descending",
        _count(paging, "offset") or 0,
        _count(paging, "maxSize"),
    )
