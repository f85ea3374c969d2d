"""Whether two servers gave the same response, apart from what each makes up for itself.

Write each request for the reference (the real server, or a recording), with the revisions, cookies and
ids that it gave. `carry` rewrites the request for the other side, from what `compare` has seen so far:

    comparison = Comparison()                      # one for each run of requests on the same data
    sent = Sent("PATCH", "/api/users/ada", [("If-Match", real_revision)], b"[]")
    expected = ask_real(sent)                      # Reply(status, [(name, value), ...], body_bytes)
    actual = ask_fake(comparison.carry(sent))
    differences = comparison.compare(sent, expected, actual)
    assert not differences, [str(difference) for difference in differences]

A caller that keeps each side's revisions and cookies itself may leave `carry` out.
"""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from typing import Any, NamedTuple

from fakeds._support.hints import shorten
from fakeds.crest.pointers import ABSENT, escape_pointer
from fakeds.runtime.redaction import HIDDEN, WITHHELD
from fakeds.tools.diff import roles
from fakeds.tools.diff.arrays import ArrayMatcher
from fakeds.tools.diff.ignoring import IgnoreList, JsonPath
from fakeds.tools.diff.messages import Reply, Sent, as_json, header
from fakeds.tools.diff.roles import TIME, UUID, Counterparts

__all__ = ["ABSENT", "Comparison", "Difference", "Reply", "Sent"]

_PROSE_FIELDS = ("message", "detail", "details", "error_description")
_UNKNOWN_BODIES = (None, WITHHELD.encode())
_CLOCK_TOLERANCE = timedelta(seconds=2)


class Difference(NamedTuple):
    """One place where two responses differ, and the value on each side."""

    pointer: str
    """A JSON pointer into the body, or `status`, `body` or `header:NAME`."""
    expected: Any
    """ABSENT if only the other side has a value here."""
    actual: Any

    def __str__(self) -> str:
        return f"{self.pointer}: expected {show(self.expected)}, got {show(self.actual)}"


def show(value: Any) -> str:
    """Return a value as short JSON for a report, or "nothing" for ABSENT."""
    return "nothing" if value is ABSENT else shorten(json.dumps(value, ensure_ascii=False), 300)


class Comparison:
    """Compares the responses to one run of requests, and remembers what each server generated."""

    def __init__(self, ignore: Iterable[str] = (), now: Callable[[], datetime] | None = None) -> None:
        """`ignore` holds pointers. `now` is the other side's clock, by which its own timestamps are known."""
        self.counterparts = Counterparts()
        self._ignored = IgnoreList(ignore)
        self._arrays = ArrayMatcher(self.counterparts, self._ignored)
        self._now = now or (lambda: datetime.now(timezone.utc))
        self._began = self._now()
        self._is_error = False

    def carry(self, sent: Sent) -> Sent:
        """Return the request as the other side must get it."""
        return self.counterparts.carry(sent)

    def compare(self, sent: Sent, expected: Reply, actual: Reply) -> list[Difference]:
        """Return how two responses differ. If their statuses do, that is the only difference given.

        `sent` is the request as the reference got it.
        """
        if expected.status != actual.status:
            return [Difference("status", expected.status, actual.status)]
        self._is_error = expected.status >= 400
        left = as_json(expected.body)
        right = as_json(actual.body)
        owner = roles.id_of(left) or roles.owner_of(sent)
        self._learn_revision(expected, actual, owner)
        self._learn_cookies(expected, actual)
        self._learn_ids(sent, expected, actual)
        differences = self._compare_headers(expected, actual)
        if sent.method == "HEAD" or expected.body in _UNKNOWN_BODIES or actual.body in _UNKNOWN_BODIES:
            return differences
        if left is ABSENT or right is ABSENT:
            # A container's own error page is prose too.
            are_error_pages = self._is_error and left is ABSENT and right is ABSENT
            if are_error_pages or expected.body == actual.body:
                return differences
            left = _body_text(expected)
            right = _body_text(actual)
        in_values = self._compare_values(left, right, (), owner)
        return differences + (in_values or self._compare_order(sent, left, right))

    def _learn_revision(self, expected: Reply, actual: Reply, owner: str) -> None:
        left = roles.bare_revision(header(expected.headers, "ETag") or "")
        right = roles.bare_revision(header(actual.headers, "ETag") or "")
        if left and right:
            self.counterparts.pair(roles.REVISION, owner, left, right)

    def _learn_cookies(self, expected: Reply, actual: Reply) -> None:
        actual_cookies = _cookies(actual)
        for name, value in _cookies(expected).items():
            if value and actual_cookies.get(name):
                self.counterparts.pair(roles.TOKEN, "", value, actual_cookies[name])

    def _learn_ids(self, sent: Sent, expected: Reply, actual: Reply) -> None:
        # An id that the client chose is data like any other.
        for chosen in UUID.findall(sent.target + sent.body.decode(errors="replace")):
            self.counterparts.pair_unused_ids(chosen, chosen)
        if expected.status != 201 or sent.method != "POST" or roles.id_of(as_json(sent.body)):
            return
        left = _created_id(expected)
        right = _created_id(actual)
        is_from_request = left.encode() in sent.body or right.encode() in sent.body
        if left and right and left != right and not is_from_request:
            self.counterparts.pair_ids(left, right)

    def _compare_headers(self, expected: Reply, actual: Reply) -> list[Difference]:
        differences = []
        for name in ("Content-Type", "Content-API-Version"):
            left = _header_without_parameters(expected, name)
            right = _header_without_parameters(actual, name)
            if left and right and left.lower() != right.lower() and not self._ignored.has_header(name):
                differences.append(Difference(f"header:{name}", left, right))
        return differences

    def _compare_values(
        self, left: Any, right: Any, path: JsonPath, owner: str, parent: Any = None
    ) -> list[Difference]:
        """Return the differences at and below `path`. `owner` is the id of the resource that holds it."""
        differences = []
        if isinstance(left, dict) and isinstance(right, dict):
            owner = roles.id_of(left) or owner
            for name in left | right:
                one = left.get(name, ABSENT)
                other = right.get(name, ABSENT)
                differences += self._compare_values(one, other, (*path, name), owner, left)
        elif isinstance(left, list) and isinstance(right, list):
            for position, one, other in self._arrays.pair(left, right, path):
                differences += self._compare_values(one, other, (*path, position), owner)
        # In this order, since an ignored revision or timestamp must still be carried.
        elif not self._is_same(left, right, path, owner, parent) and not self._ignored.has_path(path):
            pointer = escape_pointer(tuple(map(str, path))) if path else "body"
            differences.append(Difference(pointer, left, right))
        return differences

    def _compare_order(self, sent: Sent, left: Any, right: Any) -> list[Difference]:
        misplaced = self._arrays.first_misplaced(sent, left, right)
        if misplaced is None:
            return []
        position, one, other = misplaced
        return [Difference(f"/result/{position}", roles.id_of(one) or one, roles.id_of(other) or other)]

    def _is_same(self, left: Any, right: Any, path: JsonPath, owner: str, parent: Any) -> bool:
        """Return whether two single values agree, and remember them if the servers generated them."""
        field = _field_name(path)
        if (
            self._is_error
            and field in _PROSE_FIELDS
            and _is_text_or_absent(left)
            and _is_text_or_absent(right)
        ):
            return _result_name(left) == _result_name(right)
        if HIDDEN in (left, right):
            return left is not ABSENT and right is not ABSENT
        role = roles.role_of(field, parent)
        if isinstance(left, str) and isinstance(right, str):
            if role and left and right:
                self.counterparts.pair(role, owner, left, right)
                return True
            return self._is_same_text(left, right, path, owner)
        if role and type(left) is int and type(right) is int:
            return True
        # In Python, True == 1.
        return bool(left == right) and isinstance(left, bool) == isinstance(right, bool)

    def _is_same_text(self, left: str, right: str, path: JsonPath, owner: str) -> bool:
        """Return whether two strings agree, apart from timestamps, password hashes and generated UUIDs."""
        known = self.counterparts
        field = _field_name(path)
        if TIME.fullmatch(left) and TIME.fullmatch(right) and self._is_timestamp(path, right):
            known.pair(f"time {field}", owner, left, right)
            known.pair("time", "", left, right)
            return True
        if HIDDEN in left and re.fullmatch(
            ".*".join(map(re.escape, left.split(HIDDEN, 3))), right, re.DOTALL
        ):
            return True
        if "password" in field.lower() and roles.HASH.fullmatch(left) and roles.HASH.fullmatch(right):
            return True
        if UUID.search(left) and UUID.sub("", left) == UUID.sub("", right):
            for left_id, right_id in zip(UUID.findall(left), UUID.findall(right), strict=False):
                known.pair_unused_ids(left_id, right_id)
        return right in (left, known.text(left))

    def _is_timestamp(self, path: JsonPath, actual: str) -> bool:
        """Return whether the server set this time: its name says so, or it falls within this run."""
        if any(isinstance(token, str) and roles.is_timestamp_field(token) for token in path):
            return True
        digits = "".join(filter(str.isdigit, actual))[:14]
        with suppress(ValueError):
            instant = datetime.strptime(digits, "%Y%m%d%H%M%S").replace(tzinfo=timezone.utc)
            return self._began - _CLOCK_TOLERANCE <= instant <= self._now() + _CLOCK_TOLERANCE
        return False


def _field_name(path: JsonPath) -> str:
    """Return the last member name in a path, or "" if it has none."""
    return next((token for token in reversed(path) if isinstance(token, str)), "")


def _is_text_or_absent(value: Any) -> bool:
    return value is ABSENT or isinstance(value, str)


def _result_name(message: Any) -> str:
    return "" if message is ABSENT else roles.result_name(message)


def _body_text(reply: Reply) -> str:
    return (reply.body or b"").decode(errors="backslashreplace")


def _header_without_parameters(reply: Reply, name: str) -> str:
    return (header(reply.headers, name) or "").partition(";")[0].strip()


def _cookies(reply: Reply) -> dict[str, str]:
    """Return the cookies that a response sets. Their values keep any quotes, as a client sends them back."""
    cookies = {}
    for header_name, text in reply.headers:
        if header_name.lower() != "set-cookie":
            continue
        # A HAR file may join several of these headers with line breaks.
        for line in text.split("\n"):
            name, _, value = line.partition(";")[0].partition("=")
            cookies[name.strip()] = value.strip()
    return cookies


def _created_id(reply: Reply) -> str:
    """Return the id of a new resource, from the body or else from `Location`."""
    location = Sent("GET", header(reply.headers, "Location") or "")
    return roles.id_of(as_json(reply.body)) or roles.owner_of(location)
