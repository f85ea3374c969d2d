"""The query string of a Common REST request."""

import re
from collections.abc import Sequence

from fakeds._support.hints import did_you_mean, shorten
from fakeds.crest.paging import SortKey
from fakeds.crest.pointers import Pointer, parse_pointer
from fakeds.http.errors import bad_request
from fakeds.http.messages import Request

_MAX_SORT_KEYS = 100
QUERY_KINDS = ("_queryFilter", "_queryId", "_queryExpression")
_PAGING = ("_pageSize", "_pagedResultsCookie", "_pagedResultsOffset", "_sortKeys", "_totalPagedResultsPolicy")
_PARAMETERS = ("_fields", "_prettyPrint", "_mimeType", "_action", "_countOnly", *QUERY_KINDS, *_PAGING)
_SPELLINGS = {name.lower(): name for name in _PARAMETERS}


class Parameters:
    """A request's parameters. Reading one takes it out of `given`, so that unused ones can be refused.

    `given` holds those whose names start with an underscore, and `extras` the others.
    """

    def __init__(self, request: Request) -> None:
        self.extras: dict[str, str] = {}
        self.given: dict[str, list[str]] = {}
        for name, value in request.parameters:
            if name.startswith("_"):
                self.given.setdefault(_SPELLINGS.get(name.lower(), name), []).append(value)
            else:
                self.extras[name] = value

    def one(self, name: str) -> str | None:
        """Take a parameter that may be given only once, or return None if it is absent."""
        values = self.given.pop(name, None)
        if values and len(values) > 1:
            raise bad_request(f"{name} may be given only once")
        return values[0] if values else None

    def flag(self, name: str) -> bool:
        """Take a parameter, and tell whether it is `true`, in any case."""
        return (self.one(name) or "").lower() == "true"

    def integer(self, name: str) -> int:
        """Take a whole number. One that is absent or negative counts as 0."""
        text = self.one(name)
        if text is None:
            return 0
        if not re.fullmatch("[+-]?[0-9]{1,10}", text) or abs(int(text)) >= 2**31:
            raise bad_request(f"{name} must be a whole number, not {shorten(text)!r}")
        return max(int(text), 0)

    def _items(self, name: str) -> list[str]:
        """Take a parameter that may be repeated, and may hold a list with commas."""
        items = []
        for value in self.given.pop(name, ()):
            items.extend(value.rstrip(",").split(","))
        return items

    def fields(self) -> list[Pointer]:
        """Take `_fields`."""
        if "_mimeType" in self.given and len(self.given.get("_fields", ())) > 1:
            raise bad_request("with _mimeType, _fields may be given only once")
        return [_pointer("_fields", item) for item in self._items("_fields")]

    def sort_keys(self) -> list[SortKey]:
        """Take `_sortKeys`."""
        items = self._items("_sortKeys")
        if len(items) > _MAX_SORT_KEYS:
            raise bad_request(f"_sortKeys has more than {_MAX_SORT_KEYS} keys")
        return [_sort_key(item) for item in items]

    def check_at_most_one(self, names: Sequence[str]) -> None:
        """Raise a 400 if two of these parameters are given."""
        given = [name for name in names if name in self.given]
        if len(given) > 1:
            raise bad_request(f"{given[0]} and {given[1]} cannot be used together")

    def check_all_used(self, kind: str) -> None:
        """Raise a 400 if a parameter has not been taken. `kind` names the operation."""
        for name in self.given:
            hint = "" if name in _PARAMETERS else did_you_mean(name, _PARAMETERS)
            message = f"{shorten(name)} is not a parameter of {kind} requests"
            raise bad_request(message, message + hint)


def _pointer(parameter: str, text: str) -> Pointer:
    try:
        return parse_pointer(text)
    except ValueError as error:
        raise bad_request(f"{parameter} cannot be read: {error}") from None


def _sort_key(text: str) -> SortKey:
    # A plus that was not encoded arrives as a space.
    has_sign = len(text) > 1 and text[0] in "+- "
    name = text[1:] if has_sign else text
    if not name:
        raise bad_request("_sortKeys has an empty key")
    return SortKey(_pointer("_sortKeys", name), is_descending=text.startswith("-"))
