"""What `--ignore` leaves out of a comparison."""

from collections.abc import Iterable, Sequence

from fakeds._support.errors import OptionError

JsonPath = tuple[str | int, ...]
"""The member names and array indexes that lead to a value."""


class IgnoreList:
    """Pointers to fields, and names such as `header:Content-Type`, whose differences do not count."""

    def __init__(self, pointers: Iterable[str]) -> None:
        pointers = list(pointers)
        self._patterns = [_pattern(pointer) for pointer in pointers]
        self._lower_case = {pointer.lower() for pointer in pointers}

    def has_header(self, name: str) -> bool:
        """Return whether a header is ignored."""
        return f"header:{name}".lower() in self._lower_case

    def has_path(self, path: JsonPath) -> bool:
        """Return whether a field is ignored. A pointer into a resource also covers each result of a query."""
        if not self._patterns:
            return False
        inside_result = path[2:] if path[:1] == ("result",) else ()
        return any(_covers(pattern, path) or _covers(pattern, inside_result) for pattern in self._patterns)


def _pattern(pointer: str) -> tuple[str, ...]:
    """Return the tokens of a pointer, whose first and last slash are optional."""
    tokens = pointer.removeprefix("/").removesuffix("/").split("/")
    if tokens == [""]:
        raise OptionError("a pointer to ignore must name a field, such as /description")
    return tuple(token.replace("~1", "/").replace("~0", "~") for token in tokens)


def _covers(pattern: Sequence[str], path: JsonPath) -> bool:
    """Return whether the path is at or below the pattern.

    `*` stands for any one token, and an array's index may be left out.
    """
    if not pattern or not path:
        return not pattern
    if pattern[0] in ("*", str(path[0])) and _covers(pattern[1:], path[1:]):
        return True
    return isinstance(path[0], int) and _covers(pattern, path[1:])
