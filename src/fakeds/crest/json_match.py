"""Testing a JSON document against a query filter."""

import operator
from collections.abc import Callable, Iterator
from typing import Any

from fakeds.crest.pointers import ABSENT, Pointer, resolve
from fakeds.crest.query_filter import Element, Junction, Negation, QueryFilter, Scalar

_COMPARISONS = {"eq": operator.eq, "lt": operator.lt, "le": operator.le, "gt": operator.gt, "ge": operator.ge}


def _values(document: Any, pointer: Pointer) -> Iterator[Any]:
    """Yield what a pointer reaches. It passes into every element of an array, unless it names an index."""
    if not pointer:
        yield document
    elif (found := resolve(document, pointer[:1])) is not ABSENT:
        yield from _values(found, pointer[1:])
    elif isinstance(document, list):
        for item in document:
            if isinstance(item, dict):
                yield from _values(item, pointer)


def _json_type(value: Any) -> type:
    """Return a value's type, counting all numbers as one type."""
    return float if type(value) is int else type(value)


def _compare(value: Any, word: str, wanted: Scalar, fold: Callable[[str], str]) -> bool:
    if _json_type(value) is not _json_type(wanted):
        return False
    if isinstance(wanted, str):
        value, wanted = fold(value), fold(wanted)
        if word == "co":
            return wanted in value
        if word == "sw":
            return bool(value.startswith(wanted))
    elif word in ("co", "sw"):
        word = "eq"  # Numbers and booleans have no parts.
    compare = _COMPARISONS.get(word)
    return compare is not None and bool(compare(value, wanted))


def _flatten(values: list[Any]) -> list[Any]:
    """Replace every array with its items."""
    items = []
    for value in values:
        if isinstance(value, list):
            items.extend(value)
        else:
            items.append(value)
    return items


def matches(condition: QueryFilter, document: Any, fold: Callable[[str], str] = str) -> bool:
    """Tell whether a document passes a filter.

    `fold` prepares text for comparison: pass `str.casefold` to ignore case.
    """
    if isinstance(condition, Junction):
        combine = all if condition.operator == "and" else any
        return combine(matches(part, document, fold) for part in condition.parts)
    if isinstance(condition, Negation):
        return not matches(condition.part, document, fold)
    found = list(_values(document, condition.field))
    items = _flatten(found)
    if isinstance(condition, Element):
        return any(matches(condition.part, item, fold) for item in items)
    if condition.operator == "pr":
        return any(value is not None for value in found)
    return any(_compare(item, condition.operator, condition.value, fold) for item in items)
