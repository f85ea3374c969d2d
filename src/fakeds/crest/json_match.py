"""Testing a JSON document against a query filter."""

import operator
from collections.abc import Callable, Iterator
from typing import Any

from fakeds.crest.pointers import ABSENT, Pointer, resolve
from fakeds.crest.query_filter import Element, Junction, Negation, QueryFilter, Scalar

_ORDER = {"eq": operator.eq, "lt": operator.lt, "le": operator.le, "gt": operator.gt, "ge": operator.ge}


def _values(document: Any, pointer: Pointer) -> Iterator[Any]:
    """What a pointer reaches. It passes into every element of an array, unless it names an index."""
    if not pointer:
        yield document
    elif (found := resolve(document, pointer[:1])) is not ABSENT:
        yield from _values(found, pointer[1:])
    elif isinstance(document, list):
        for item in document:
            if isinstance(item, dict):
                yield from _values(item, pointer)


def _kind(value: Any) -> type:
    return float if type(value) is int else type(value)


def _compare(value: Any, word: str, wanted: Scalar, fold: Callable[[str], str]) -> bool:
    if _kind(value) is not _kind(wanted):
        return False
    if isinstance(wanted, str):
        value, wanted = fold(value), fold(wanted)
        if word in ("co", "sw"):
            return bool(wanted in value if word == "co" else value.startswith(wanted))
    compare = _ORDER.get("eq" if word in ("co", "sw") else word)
    return bool(compare and compare(value, wanted))


def matches(condition: QueryFilter, document: Any, fold: Callable[[str], str] = str) -> bool:
    """`fold` prepares text for comparison: pass `str.casefold` to ignore case."""
    if isinstance(condition, Junction):
        combine = all if condition.operator == "and" else any
        return combine(matches(part, document, fold) for part in condition.parts)
    if isinstance(condition, Negation):
        return not matches(condition.part, document, fold)
    found = list(_values(document, condition.field))
    items = [item for value in found for item in (value if isinstance(value, list) else [value])]
    if isinstance(condition, Element):
        return any(matches(condition.part, item, fold) for item in items)
    if condition.operator == "pr":
        return any(value is not None for value in found)
    return any(_compare(item, condition.operator, condition.value, fold) for item in items)
