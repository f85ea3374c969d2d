"""The part of an ACI that says to whom it applies, such as `userdn="ldap:///self"`."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds._support.limits import MAX_NESTING
from fakeds.directory.access.patterns import dn_pattern
from fakeds.directory.model.dn import key_of
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.filters import equal
from fakeds.directory.model.identity import Identity
from fakeds.directory.model.urls import SearchUrl, in_scope, parse_url
from fakeds.directory.operations.search import is_match
from fakeds.directory.storage.directory import Directory
from fakeds.directory.virtual import effective
from fakeds.directory.virtual.groups import groups_of


class Caller(NamedTuple):
    directory: Directory
    identity: Identity

    def is_in(self, group_key: str) -> bool:
        entry = self.identity.entry
        return entry is not None and group_key in groups_of(self.directory, entry)

    def is_found_by(self, url: SearchUrl) -> bool:
        entry = self.identity.entry
        if entry is None or not in_scope(entry.dn.key, url.base.key, url.scope):
            return False
        return is_match(self.directory, entry, url.condition)


Test = Callable[[Caller, Entry], bool | None]
"""None means that it cannot be told. Such a rule denies, and does not allow."""

# These depend on the connection or on server features that fakeds does not have.
_NOT_EMULATED = frozenset({"authmethod", "dayofweek", "dns", "ip", "roledn", "ssf", "timeofday"})
_TERM = re.compile(r'\s*([A-Za-z]+)\s*(!=|<=|>=|[=<>])\s*"([^"]*)"\s*')
_OPEN, _CLOSE = re.compile(r"\s*\("), re.compile(r"\s*\)\s*")
_NOT, _JOIN = re.compile(r"\s*not\b", re.IGNORECASE), re.compile(r"(and|or)\b", re.IGNORECASE)
_USERATTR = re.compile(r"(?:parent\[([0-9](?: *, *[0-9])*)\]\.)?([\w.;-]+)#(.+)", re.DOTALL)
_KEYWORDS: dict[str, Test] = {
    "anyone": lambda caller, entry: True,
    "all": lambda caller, entry: not caller.identity.is_anonymous,
    "self": lambda caller, entry: caller.identity.dn.key == entry.dn.key != "",
    "parent": lambda caller, entry: caller.identity.dn.key == entry.dn.parent_key != "",
}


def url_path(text: str) -> str:
    scheme, found, path = text.strip().partition(":///")
    if not found or scheme.lower() != "ldap":
        raise ParseError(f"{shorten(text.strip())!r} does not start with ldap:///")
    return path


def _combine(first: Test, second: Test, decisive: bool) -> Test:
    def test(caller: Caller, entry: Entry) -> bool | None:
        left = first(caller, entry)
        if left is decisive or (right := second(caller, entry)) is decisive:
            return decisive
        return None if left is None or right is None else not decisive

    return test


def _negate(inner: Test) -> Test:
    return lambda caller, entry: None if (outcome := inner(caller, entry)) is None else not outcome


def _any_of(tests: list[Test]) -> Test:
    return tests[0] if len(tests) == 1 else lambda caller, entry: any(test(caller, entry) for test in tests)


def _user(text: str) -> Test:
    path = url_path(text)
    if keyword := _KEYWORDS.get(path.lower()):
        return keyword
    if "?" in path:
        url = parse_url(text)
        return lambda caller, entry: caller.is_found_by(url)
    if "*" in path:
        matches = dn_pattern(path)
        return lambda caller, entry: not caller.identity.is_anonymous and matches(caller.identity.dn.key)
    key = parse_url(text).base.key
    return lambda caller, entry: caller.identity.dn.key == key != ""


def _group(text: str) -> Test:
    key = parse_url("ldap:///" + url_path(text)).base.key
    return lambda caller, entry: caller.is_in(key)


def _names_caller(caller: Caller, kind: str, value: str) -> bool:
    with suppress(ParseError):
        if kind == "USERDN":
            return key_of(value) == caller.identity.dn.key != ""
        return caller.is_in(key_of(value)) if kind == "GROUPDN" else caller.is_found_by(parse_url(value))
    return False


def _holders(caller: Caller, entry: Entry, levels: set[int]) -> Iterator[Entry]:
    # An entry that is being added cannot grant the right to add it.
    for level in levels:
        if holder := caller.directory.tree.get(",".join(entry.dn.key.split(",")[level:])):
            yield holder


def _userattr(text: str) -> Test:
    parts = _USERATTR.fullmatch(text.strip())
    if not parts:
        raise ParseError(f"userattr {shorten(text)!r} is not like manager#USERDN or l#Oslo")
    levels, name, kind = {int(n) for n in (parts[1] or "0").split(",")}, parts[2], parts[3].upper()
    if kind == "ROLEDN":
        raise ParseError("ROLEDN is not supported by the real server")
    if kind not in ("USERDN", "GROUPDN", "LDAPURL"):
        shared = equal(name, parts[3])
        return lambda caller, entry: all(
            each is not None and is_match(caller.directory, each, shared)
            for each in (caller.identity.entry, entry)
        )

    def test(caller: Caller, entry: Entry) -> bool:
        attribute = caller.directory.schema.attribute(name)
        return any(
            _names_caller(caller, kind, value)
            for holder in _holders(caller, entry, levels)
            for value in effective.values(caller.directory, holder, attribute)
        )

    return test


class BindRule:
    def __init__(self, text: str) -> None:
        self.not_emulated: list[str] = []
        self._text = text
        self.test, end = self._expression(0, 0)
        if end < len(text):
            raise ParseError(f"{shorten(text[end:])!r} is not expected in the bind rule")

    def _expression(self, position: int, depth: int) -> tuple[Test, int]:
        """As on the real server, `and`, `or` and `not` each take all that follows them."""
        if depth > MAX_NESTING:
            raise ParseError(f"the bind rule is nested more than {MAX_NESTING} deep")
        if word := _NOT.match(self._text, position):
            inner, position = self._expression(word.end(), depth + 1)
            return _negate(inner), position
        first, position = self._operand(position, depth)
        if word := _JOIN.match(self._text, position):
            second, position = self._expression(word.end(), depth + 1)
            return _combine(first, second, word[1].lower() == "or"), position
        return first, position

    def _operand(self, position: int, depth: int) -> tuple[Test, int]:
        if opening := _OPEN.match(self._text, position):
            inner, position = self._expression(opening.end(), depth + 1)
            if closing := _CLOSE.match(self._text, position):
                return inner, closing.end()
            raise ParseError("a parenthesis in the bind rule is not closed")
        term = _TERM.match(self._text, position)
        if not term:
            raise ParseError(
                f'{shorten(self._text[position:])!r} is not a bind rule like userdn="ldap:///all"'
            )
        return self._term(term[1].lower(), term[2], term[3]), term.end()

    def _term(self, keyword: str, operator: str, value: str) -> Test:
        if keyword in _NOT_EMULATED:
            self.not_emulated.append(keyword)
            return lambda caller, entry: None
        if keyword not in ("userdn", "groupdn", "userattr") or operator not in ("=", "!="):
            raise ParseError(f"{shorten(keyword)}{operator} is not a bind rule")
        if keyword == "userattr":
            test = _userattr(value)
        else:
            test = _any_of([(_user if keyword == "userdn" else _group)(url) for url in value.split("||")])
        return _negate(test) if operator == "!=" else test
