"""LDAP search filters, as data, and their text (RFC 4515)."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Literal, NamedTuple

from fakeds._support.hints import shorten
from fakeds._support.limits import MAX_NESTING
from fakeds.directory.model.changes import to_bytes, to_text
from fakeds.directory.model.errors import ParseError


class Junction(NamedTuple):
    operator: Literal["&", "|"]
    parts: tuple[Filter, ...]


class Not(NamedTuple):
    part: Filter


class Present(NamedTuple):
    attribute: str


class Equal(NamedTuple):
    """The attribute has one of these values."""

    attribute: str
    values: frozenset[str]


class Ordered(NamedTuple):
    attribute: str
    operator: Literal["<=", ">="]
    value: str


class Substring(NamedTuple):
    attribute: str
    start: str
    middle: tuple[str, ...]
    end: str


class Satisfies(NamedTuple):
    """Some value passes a test: what an extensible match does."""

    attribute: str
    test: Callable[[str], bool]


Filter = Junction | Not | Present | Equal | Ordered | Substring | Satisfies
TRUE = Junction("&", ())
FALSE = Junction("|", ())


def equal(attribute: str, *values: str) -> Filter:
    return Equal(attribute, frozenset(values)) if values else FALSE


def _join(neutral: Junction, decisive: Junction, parts: Iterable[Filter]) -> Filter:
    kept = tuple(part for part in parts if part != neutral)
    if decisive in kept:
        return decisive
    return kept[0] if len(kept) == 1 else Junction(neutral.operator, kept)


def all_of(parts: Iterable[Filter]) -> Filter:
    return _join(TRUE, FALSE, parts)


def any_of(parts: Iterable[Filter]) -> Filter:
    return _join(FALSE, TRUE, parts)


def negate(part: Filter) -> Filter:
    return FALSE if part == TRUE else TRUE if part == FALSE else Not(part)


def attributes_in(condition: Filter) -> Iterator[str]:
    if isinstance(condition, Junction):
        for part in condition.parts:
            yield from attributes_in(part)
    elif isinstance(condition, Not):
        yield from attributes_in(condition.part)
    else:
        yield condition.attribute


def escape(value: str) -> str:
    """Make any text safe as a value in a filter."""
    return re.sub(r"[\\*()\x00]", lambda match: f"\\{ord(match[0]):02x}", value)


_ITEM = re.compile(r" *([A-Za-z0-9][A-Za-z0-9_.;-]*) *(=|<=|>=|~=)([^()]*)")
_EXTENSIBLE = re.compile(r"[\w.;-]*:[\w.:-]*=")
_SPACE = re.compile(r"\s*")


def _unescape(raw: str) -> str:
    if re.search(r"\\(?![0-9A-Fa-f]{2})", raw):
        raise ValueError("a backslash must be followed by two hexadecimal digits")
    return to_text(re.sub(rb"\\(..)", lambda match: bytes([int(match[1], 16)]), to_bytes(raw)))


def _item(attribute: str, operator: str, raw: str) -> Filter:
    if operator in ("<=", ">="):
        return Ordered(attribute, "<=" if operator == "<=" else ">=", _unescape(raw))
    if operator == "~=" or "*" not in raw:
        return equal(attribute, _unescape(raw))
    if raw == "*":
        return Present(attribute)
    start, *middle, end = map(_unescape, raw.split("*"))
    return Substring(attribute, start, tuple(middle), end)


def _skip_space(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position


def _read(text: str, position: int, depth: int) -> tuple[Filter, int]:
    if depth > MAX_NESTING:
        raise ValueError(f"it is nested more than {MAX_NESTING} deep")
    if not text.startswith("(", position):
        raise ValueError(f"( is expected at character {position + 1}")
    operator = text[position + 1 : position + 2]
    condition: Filter
    if operator in ("&", "|", "!"):
        parts, position = [], _skip_space(text, position + 2)
        while text.startswith("(", position):
            part, position = _read(text, position, depth + 1)
            parts.append(part)
        if operator == "!" and len(parts) != 1:
            raise ValueError("! takes exactly one filter")
        condition = Not(parts[0]) if operator == "!" else Junction("&" if operator == "&" else "|", (*parts,))
    elif item := _ITEM.match(text, position + 1):
        condition, position = _item(*item.groups()), item.end()
    elif _EXTENSIBLE.match(text, position + 1):
        raise ValueError("extensible matches (:=) are not emulated")
    else:
        raise ValueError(f"name=value is expected at character {position + 2}")
    if not text.startswith(")", position):
        raise ValueError(f") is expected at character {position + 1}")
    return condition, _skip_space(text, position + 1)


def parse_filter(text: str) -> Filter:
    """The outer parentheses may be left out. An approximate match is read as an equality."""
    whole = text.strip() if text.lstrip().startswith("(") else f"({text})"
    try:
        condition, end = _read(whole, 0, 1)
        if end < len(whole):
            raise ValueError(f"it goes on after its end, at character {end + 1}")
    except ValueError as error:
        raise ParseError(f"{shorten(text)!r} is not an LDAP filter: {error}") from None
    return condition
