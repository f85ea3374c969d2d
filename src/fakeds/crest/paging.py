"""Sorting results, and cutting them into pages."""

import base64
import zlib
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from fakeds.crest.pointers import ABSENT, Pointer
from fakeds.http.errors import bad_request

T = TypeVar("T")


class SortKey(NamedTuple):
    field: Pointer
    is_descending: bool


def make_cookie(position: int) -> str:
    """Base64 of digits alone has no `+` or `/`, so clients that do not encode it get away with that."""
    return base64.b64encode(b"%d0%010d" % (position, zlib.crc32(b"%d" % position))).decode()


def read_cookie(cookie: str | None) -> int:
    """The position of the last result that was sent; -1 at the start."""
    if not cookie:
        return -1
    try:
        position = int(base64.b64decode(cookie[:64])[:-11])
        if make_cookie(position) == cookie and 0 <= position < 2**31:
            return position
    except ValueError:
        pass
    raise bad_request("_pagedResultsCookie is not one that this server gave out")


def take_page(results: Iterable[tuple[int, T]], size: int, skip: int = 0) -> tuple[list[T], str | None]:
    """One page of (position, result) pairs, and the cookie for the next. Size 0 takes all."""
    if size <= 0:
        return [result for _, result in results], None
    page = list(islice(results, skip, skip + size + 1))
    return [result for _, result in page[:size]], make_cookie(page[size - 1][0]) if page[size:] else None


def json_order(value: Any) -> tuple[int, Any] | None:
    """A key under which any JSON values can be sorted together. An array counts as its least item."""
    if isinstance(value, list):
        return min(filter(None, map(json_order, value)), default=None)
    if value is ABSENT or value is None or isinstance(value, dict):
        return None
    return (1, value.casefold()) if isinstance(value, str) else (0, value)


def sort_results(
    results: Iterable[T], keys: Sequence[SortKey], value: Callable[[T, Pointer], Any]
) -> list[T]:
    """`value` gives something comparable, or None. As in LDAP, a missing value is the greatest."""
    ordered = list(results)
    for key in reversed(keys):
        values = ((value(result, key.field), result) for result in ordered)
        pairs = sorted(values, key=lambda pair: (pair[0] is None, pair[0]), reverse=key.is_descending)
        ordered = [result for _, result in pairs]
    return ordered
