"""Comparing arrays: pairing their items, which may come in any order, and checking a sorted result."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from fakeds.crest.pointers import ABSENT, resolve
from fakeds.tools.diff import roles
from fakeds.tools.diff.ignoring import IgnoreList, JsonPath
from fakeds.tools.diff.messages import Sent
from fakeds.tools.diff.roles import TIME, UUID, Counterparts

# Pairing by likeness tries every item with every other.
_MAX_LIKENESS_TRIALS = 2500

_Key = Callable[[Any], str | None]


class Pair(NamedTuple):
    """An item of each array. One that has no partner faces ABSENT."""

    position: int
    expected: Any
    actual: Any


class _Pairing:
    """The pairs made so far, and the items that are left, by their position."""

    def __init__(self, expected: list[Any], actual: list[Any]) -> None:
        self._expected = dict(enumerate(expected))
        self._actual = dict(enumerate(actual))
        self._pairs: list[Pair] = []

    def _pair(self, position: int, actual_position: int) -> None:
        self._pairs.append(Pair(position, self._expected.pop(position), self._actual.pop(actual_position)))

    def pair_by_key(self, expected_key: _Key, actual_key: _Key) -> None:
        """Pair the items whose keys are equal, first with first. A key of None equals nothing."""
        positions_by_key: dict[str | None, list[int]] = {}
        for position, item in reversed(self._actual.items()):
            positions_by_key.setdefault(actual_key(item), []).append(position)
        positions_by_key.pop(None, None)
        for position, item in list(self._expected.items()):
            if candidates := positions_by_key.get(expected_key(item)):
                self._pair(position, candidates.pop())

    def pair_by_likeness(self, is_named: Callable[[Any], bool]) -> None:
        """Pair each item that has no name with the one most like it."""
        if len(self._expected) * len(self._actual) > _MAX_LIKENESS_TRIALS:
            return
        for position, item in list(self._expected.items()):
            if is_named(item):
                continue
            scores = {n: _likeness(item, other) for n, other in self._actual.items() if not is_named(other)}
            if scores:
                self._pair(position, max(scores, key=scores.__getitem__))

    def result(self) -> list[Pair]:
        """Return the pairs in the expected order, followed by the actual items that are left over."""
        missing = [Pair(position, item, ABSENT) for position, item in self._expected.items()]
        extra = [Pair(position, ABSENT, item) for position, item in self._actual.items()]
        return sorted(self._pairs + missing, key=lambda pair: pair.position) + extra


def _likeness(one: Any, other: Any) -> int:
    """Return 0 for values of different types; otherwise 1, plus the number of equal members."""
    if isinstance(one, dict) and isinstance(other, dict):
        equal = [name for name, value in one.items() if other.get(name, ABSENT) == value]
        return 1 + len(equal)
    return 1 if type(one) is type(other) else 0


class ArrayMatcher:
    """Finds which items of two arrays correspond, whatever each server has generated in them."""

    def __init__(self, counterparts: Counterparts, ignored: IgnoreList) -> None:
        self._counterparts = counterparts
        self._ignored = ignored

    def pair(self, expected: list[Any], actual: list[Any], path: JsonPath) -> list[Pair]:
        """Pair the items of the two arrays at `path`: by id, then by shape, then by likeness."""
        item_path = (*path, 0)
        pairing = _Pairing(expected, actual)
        pairing.pair_by_key(self._carried_id, roles.id_of)
        pairing.pair_by_key(
            lambda item: self._shape(item, item_path, is_expected=True),
            lambda item: self._shape(item, item_path, is_expected=False),
        )
        pairing.pair_by_likeness(lambda item: self._is_named(item, item_path))
        return pairing.result()

    def first_misplaced(self, sent: Sent, expected: Any, actual: Any) -> Pair | None:
        """Return the first place where the results of a sorted query differ in their sort keys, or None.

        Results that tie may come in any order.
        """
        fields = _sort_fields(sent)
        expected_results = resolve(expected, ("result",))
        actual_results = resolve(actual, ("result",))
        if not (isinstance(expected_results, list) and isinstance(actual_results, list)):
            return None
        if not fields or self._ignored.has_path(("result",)):
            return None
        for position, (one, other) in enumerate(zip(expected_results, actual_results, strict=False)):
            expected_key = self._sort_key(sent, fields, one, is_expected=True)
            actual_key = self._sort_key(sent, fields, other, is_expected=False)
            if expected_key != actual_key:
                return Pair(position, one, other)
        return None

    def _sort_key(
        self, sent: Sent, fields: Sequence[tuple[str, ...]], item: Any, *, is_expected: bool
    ) -> str:
        """Return the shape of a result's sort fields, or of all of it if `_fields` leaves them out."""
        values = []
        for field in fields:
            # Older servers put a chosen field under its last token.
            values += [resolve(item, field), resolve(item, field[-1:])]
        shown = [value for value in values if value is not ABSENT]
        if not shown and sent.parameter("_fields"):
            return self._shape(item, ("result", 0), is_expected=is_expected)
        return self._shape(shown, ("result", 0), is_expected=is_expected).casefold()

    def _carried_id(self, item: Any) -> str | None:
        """Return the id that an expected item has on the other side."""
        name = roles.id_of(item)
        return self._counterparts.text(name) if name else name

    def _is_named(self, item: Any, path: JsonPath) -> bool:
        """Return whether the item has an id that both servers should agree on."""
        name = roles.id_of(item)
        return bool(name and not UUID.fullmatch(name) and not self._ignored.has_path((*path, "_id")))

    def _shape(self, value: Any, path: JsonPath, *, is_expected: bool) -> str:
        """Return a text that is the same for two values that differ only in what the servers generate."""
        if self._ignored.has_path(path):
            return ""
        if isinstance(value, dict):
            members = []
            for name, member in value.items():
                shape = self._shape(member, (*path, name), is_expected=is_expected)
                if shape and not roles.role_of(name, value):
                    members.append(f"{name}:{shape}")
            return "{" + ",".join(sorted(members)) + "}"
        if isinstance(value, list):
            items = [self._shape(item, (*path, 0), is_expected=is_expected) for item in value]
            return "[" + ",".join(sorted(items)) + "]"
        if not isinstance(value, str):
            return repr(value)
        if TIME.fullmatch(value) and not isinstance(path[-1], int):
            return "time"
        known = self._counterparts
        text = known.text(value) if is_expected else value
        return repr(UUID.sub(lambda match: match[0] if match[0] in known.taken else "uuid", text))


def _sort_fields(sent: Sent) -> list[tuple[str, ...]]:
    """Return the pointers in a request's `_sortKeys`, without their directions."""
    keys = [key.strip(" +-") for key in (sent.parameter("_sortKeys") or "").split(",")]
    return [tuple(key.strip("/").split("/")) for key in keys if key]
