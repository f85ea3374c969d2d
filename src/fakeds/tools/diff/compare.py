"""Whether two servers gave the same answer, apart from what each makes up for itself.

Write each request for the reference (the real server, or a recording), with the revisions, cookies and
ids that it gave. `carry` rewrites the request for the other side, from what `compare` has seen so far:

    comparison = Comparison()                      # one for each run of requests on the same data
    sent = Sent("PATCH", "/api/users/ada", [("If-Match", real_revision)], b"[]")
    expected = ask_real(sent)                      # Reply(status, [(name, value), ...], body_bytes)
    actual = ask_fake(comparison.carry(sent))
    differences = comparison.compare(sent, expected, actual)
    assert not differences, [str(each) for each in differences]

A caller that keeps each side's revisions and cookies itself may leave `carry` out.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from typing import Any, NamedTuple

from fakeds._support.errors import OptionError
from fakeds._support.hints import shorten
from fakeds.crest.pointers import ABSENT, escape_pointer, resolve
from fakeds.runtime.redaction import HIDDEN, WITHHELD
from fakeds.tools.diff import roles
from fakeds.tools.diff.messages import Reply, Sent, as_json, header
from fakeds.tools.diff.roles import TIME, UUID, Counterparts

__all__ = ["ABSENT", "Comparison", "Difference", "Reply", "Sent"]

Path = tuple[str | int, ...]

_PROSE = ("message", "detail", "details", "error_description")
_MOST_TRIALS = 2500
_SLACK = timedelta(seconds=2)


class Difference(NamedTuple):
    pointer: str
    """A JSON pointer into the body, or `status`, `body` or `header:NAME`."""
    expected: Any
    """ABSENT if only the other side has a value here."""
    actual: Any

    def __str__(self) -> str:
        return f"{self.pointer}: expected {show(self.expected)}, got {show(self.actual)}"


def show(value: Any) -> str:
    return "nothing" if value is ABSENT else shorten(json.dumps(value, ensure_ascii=False), 300)


def _pattern(pointer: str) -> tuple[str, ...]:
    tokens = pointer.removeprefix("/").removesuffix("/").split("/")
    if tokens == [""]:
        raise OptionError("a pointer to ignore must name a field, such as /description")
    return tuple(token.replace("~1", "/").replace("~0", "~") for token in tokens)


def _covers(pattern: Sequence[str], path: Path) -> bool:
    """`*` stands for any one token, and an array's index may be left out."""
    if not pattern or not path:
        return not pattern
    if pattern[0] in ("*", str(path[0])) and _covers(pattern[1:], path[1:]):
        return True
    return isinstance(path[0], int) and _covers(pattern, path[1:])


class Comparison:
    def __init__(self, ignore: Iterable[str] = (), now: Callable[[], datetime] | None = None) -> None:
        """`ignore` holds pointers. `now` is the other side's clock, by which its own stamps are known."""
        ignore = list(ignore)
        self._ignored = [_pattern(each) for each in ignore]
        self._ignored_headers = {each.lower() for each in ignore}
        self._now = now or (lambda: datetime.now(timezone.utc))
        self._began = self._now()
        self._is_error = False
        self.counterparts = Counterparts()

    def carry(self, sent: Sent) -> Sent:
        """The request as the other side must get it."""
        return self.counterparts.carry(sent)

    def compare(self, sent: Sent, expected: Reply, actual: Reply) -> list[Difference]:
        """`sent` is the request as the reference got it. If the statuses differ, that is all that is said."""
        if expected.status != actual.status:
            return [Difference("status", expected.status, actual.status)]
        self._is_error = expected.status >= 400
        left, right = as_json(expected.body), as_json(actual.body)
        owner = roles.id_of(left) or roles.owner_of(sent)
        self._learn(sent, expected, actual, owner)
        found = self._headers(expected, actual)
        if sent.method == "HEAD" or {expected.body, actual.body} & {None, WITHHELD.encode()}:
            return found
        if left is ABSENT or right is ABSENT:
            # A container's own error page is prose too.
            if expected.body == actual.body or (self._is_error and left is right):
                return found
            left, right = (
                (each.body or b"").decode(errors="backslashreplace") for each in (expected, actual)
            )
        return found + (self._values(left, right, (), owner) or self._order(sent, left, right))

    def _learn(self, sent: Sent, expected: Reply, actual: Reply, owner: str) -> None:
        known = self.counterparts
        tags = [roles.bare_revision(header(each.headers, "ETag") or "") for each in (expected, actual)]
        if all(tags):
            known.pair(roles.REVISION, owner, *tags)
        # An id that the client chose is data like any other.
        for chosen in UUID.findall(sent.target + sent.body.decode(errors="replace")):
            if chosen not in known.ids and chosen not in known.taken:
                known.pair_ids(chosen, chosen)
        theirs = _cookies(actual)
        for name, value in _cookies(expected).items():
            if value and theirs.get(name):
                known.pair(roles.TOKEN, "", value, theirs[name])
        if expected.status == 201 and sent.method == "POST" and not roles.id_of(as_json(sent.body)):
            old, new = _created(expected), _created(actual)
            if old and new and old != new and old.encode() not in sent.body and new.encode() not in sent.body:
                known.pair_ids(old, new)

    def _headers(self, expected: Reply, actual: Reply) -> list[Difference]:
        found = []
        for name in ("Content-Type", "Content-API-Version"):
            left, right = (
                (header(each.headers, name) or "").partition(";")[0].strip() for each in (expected, actual)
            )
            is_ignored = f"header:{name}".lower() in self._ignored_headers
            if left and right and left.lower() != right.lower() and not is_ignored:
                found.append(Difference(f"header:{name}", left, right))
        return found

    def _is_ignored(self, path: Path) -> bool:
        """A pointer into a resource also covers each result of a query."""
        inner = path[2:] if path[:1] == ("result",) else ()
        return any(_covers(each, path) or _covers(each, inner) for each in self._ignored)

    def _values(self, left: Any, right: Any, path: Path, owner: str, parent: Any = None) -> list[Difference]:
        if isinstance(left, dict) and isinstance(right, dict):
            owner = roles.id_of(left) or owner
            return [
                difference
                for name in left | right
                for difference in self._values(
                    left.get(name, ABSENT), right.get(name, ABSENT), (*path, name), owner, left
                )
            ]
        if isinstance(left, list) and isinstance(right, list):
            return [
                difference
                for index, one, other in self._match(left, right, path)
                for difference in self._values(one, other, (*path, index), owner)
            ]
        # In this order, since an ignored revision or timestamp must still be carried.
        if self._is_same(left, right, path, owner, parent) or self._is_ignored(path):
            return []
        return [Difference(escape_pointer(tuple(map(str, path))) if path else "body", left, right)]

    def _is_same(self, left: Any, right: Any, path: Path, owner: str, parent: Any) -> bool:
        field = next((each for each in reversed(path) if isinstance(each, str)), "")
        if (
            self._is_error
            and field in _PROSE
            and all(x is ABSENT or isinstance(x, str) for x in (left, right))
        ):
            names = ["" if each is ABSENT else roles.result_name(each) for each in (left, right)]
            return names[0] == names[1]
        if HIDDEN in (left, right):
            return left is not ABSENT and right is not ABSENT
        if not (isinstance(left, str) and isinstance(right, str)):
            if roles.role_of(field, parent) and type(left) is type(right) is int:
                return True
            return bool(left == right) and isinstance(left, bool) == isinstance(right, bool)
        known = self.counterparts
        if (role := roles.role_of(field, parent)) and left and right:
            known.pair(role, owner, left, right)
            return True
        if TIME.fullmatch(left) and TIME.fullmatch(right) and self._is_stamp(path, right):
            known.pair(f"time {field}", owner, left, right)
            known.pair("time", "", left, right)
            return True
        if "password" in field.lower() and roles.HASH.fullmatch(left) and roles.HASH.fullmatch(right):
            return True
        if UUID.search(left) and UUID.sub("", left) == UUID.sub("", right):
            for old, new in zip(UUID.findall(left), UUID.findall(right), strict=False):
                if old not in known.ids and new not in known.taken:
                    known.pair_ids(old, new)
        return right in (left, known.text(left))

    def _is_stamp(self, path: Path, actual: str) -> bool:
        """By its name, or because the other side's clock gave it during this run."""
        if any(isinstance(each, str) and roles.is_stamp(each) for each in path):
            return True
        digits = "".join(filter(str.isdigit, actual))[:14]
        with suppress(ValueError):
            instant = datetime.strptime(digits, "%Y%m%d%H%M%S").replace(tzinfo=timezone.utc)
            return self._began - _SLACK <= instant <= self._now() + _SLACK
        return False

    def _shape(self, value: Any, path: Path, is_left: bool) -> str:
        """The same text for two items that can differ only in what the servers make up."""
        if self._ignored and self._is_ignored(path):
            return ""
        if isinstance(value, dict):
            shapes = ((name, self._shape(item, (*path, name), is_left)) for name, item in value.items())
            return (
                "{"
                + ",".join(sorted(f"{n}:{s}" for n, s in shapes if s and not roles.role_of(n, value)))
                + "}"
            )
        if isinstance(value, list):
            return "[" + ",".join(sorted(self._shape(item, (*path, 0), is_left) for item in value)) + "]"
        if not isinstance(value, str):
            return repr(value)
        if TIME.fullmatch(value) and not isinstance(path[-1], int):
            return "time"
        known = self.counterparts
        text = known.text(value) if is_left else value
        return repr(UUID.sub(lambda match: match[0] if match[0] in known.taken else "uuid", text))

    def _match(self, left: list[Any], right: list[Any], path: Path) -> list[tuple[int, Any, Any]]:
        """Pair the items of two sets: by id, then by shape, then by likeness. The rest face ABSENT."""
        known, inside = self.counterparts, (*path, 0)
        ours, theirs = dict(enumerate(left)), dict(enumerate(right))
        pairs: list[tuple[int, Any, Any]] = []

        def identity(item: Any, is_left: bool) -> str | None:
            name = roles.id_of(item)
            return known.text(name) if name and is_left else name

        def pair_by(key: Callable[[Any, bool], str | None]) -> None:
            waiting: dict[str | None, list[int]] = {}
            for index in reversed(theirs):
                waiting.setdefault(key(theirs[index], False), []).append(index)
            waiting.pop(None, None)
            for index in list(ours):
                if candidates := waiting.get(key(ours[index], True)):
                    pairs.append((index, ours.pop(index), theirs.pop(candidates.pop())))

        def is_named(item: Any) -> bool:
            name = roles.id_of(item)
            return bool(name and not UUID.fullmatch(name) and not self._is_ignored((*inside, "_id")))

        pair_by(identity)
        pair_by(lambda item, is_left: self._shape(item, inside, is_left))
        if len(ours) * len(theirs) <= _MOST_TRIALS:
            for index in [each for each in ours if not is_named(ours[each])]:
                likeness = {
                    n: _likeness(ours[index], item) for n, item in theirs.items() if not is_named(item)
                }
                if likeness:
                    pairs.append(
                        (index, ours.pop(index), theirs.pop(max(likeness, key=likeness.__getitem__)))
                    )
        pairs += [(index, item, ABSENT) for index, item in ours.items()]
        return sorted(pairs, key=lambda pair: pair[0]) + [(n, ABSENT, item) for n, item in theirs.items()]

    def _order(self, sent: Sent, left: Any, right: Any) -> list[Difference]:
        """Sorted results must have their keys in the same order. Those that tie may come in any."""
        keys = [each.strip(" +-") for each in (sent.parameter("_sortKeys") or "").split(",")]
        fields = [tuple(key.strip("/").split("/")) for key in keys if key]
        sides = [resolve(each, ("result",)) for each in (left, right)]
        if not fields or not all(isinstance(each, list) for each in sides) or self._is_ignored(("result",)):
            return []

        def place(item: Any, is_left: bool) -> str:
            # Older servers put a chosen field under its last token.
            values = [resolve(item, each) for field in fields for each in (field, field[-1:])]
            shown = [each for each in values if each is not ABSENT]
            if not shown and sent.parameter("_fields"):
                return self._shape(item, ("result", 0), is_left)
            return self._shape(shown, ("result", 0), is_left).casefold()

        for index, (one, other) in enumerate(zip(*sides, strict=False)):
            if place(one, True) != place(other, False):
                return [Difference(f"/result/{index}", roles.id_of(one) or one, roles.id_of(other) or other)]
        return []


def _likeness(one: Any, other: Any) -> int:
    if isinstance(one, dict) and isinstance(other, dict):
        return 1 + sum(other.get(name, ABSENT) == value for name, value in one.items())
    return type(one) is type(other)


def _cookies(reply: Reply) -> dict[str, str]:
    lines = (value for name, value in reply.headers if name.lower() == "set-cookie")
    pairs = (each.partition(";")[0].partition("=") for line in lines for each in line.split("\n"))
    return {name.strip(): value.strip() for name, _, value in pairs}


def _created(reply: Reply) -> str:
    location = Sent("GET", header(reply.headers, "Location") or "")
    return roles.id_of(as_json(reply.body)) or roles.owner_of(location)
