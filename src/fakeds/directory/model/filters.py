"""LDAP search filters, as data, and their text (RFC 4515)."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from fakeds._support.hints import shorten
from fakeds._support.limits import MAX_NESTING
from fakeds.directory.model.changes import to_bytes, to_text
from fakeds.directory.model.errors import ParseError

if TYPE_CHECKING:
    from fakeds.directory.model.entry import Entry


class Junction(NamedTuple):
    """An `and` or an `or` of filters. An empty `and` is true, and an empty `or` is false."""

    operator: Literal["&", "|"]
    parts: tuple[Filter, ...]


class Not(NamedTuple):
    """The inner filter is false."""

    part: Filter


class Present(NamedTuple):
    """The attribute has a value."""

    attribute: str


class Equal(NamedTuple):
    """The attribute has one of these values."""

    attribute: str
    values: frozenset[str]


class Ordered(NamedTuple):
    """Some value of the attribute is at most, or at least, this one."""

    attribute: str
    operator: Literal["<=", ">="]
    value: str


class Substring(NamedTuple):
    """Some value of the attribute matches `start*middle*...*end`."""

    attribute: str
    start: str
    middle: tuple[str, ...]
    end: str


class Approximate(NamedTuple):
    """Some value of the attribute sounds like this one."""

    attribute: str
    value: str


class Extensible(NamedTuple):
    """Some value matches this one by a matching rule (RFC 4511, 4.5.1.7.7)."""

    attribute: str
    """Empty for every attribute."""
    rule: str
    """A name or an OID. Empty for the attribute's equality rule."""
    value: str
    dn_attributes: bool = False
    """Whether the values in the entry's DN count too."""


class Satisfies(NamedTuple):
    """Some value passes a test that has no LDAP text, such as one on the fields of JSON."""

    attribute: str
    test: Callable[[str], bool]


class Selects(NamedTuple):
    """The entry as a whole passes a test that no LDAP filter could state."""

    attribute: str
    """What the caller needs the right to search."""
    test: Callable[[Entry], bool]
    is_indexed: bool = False
    """The test depends on the entry alone, so its results may be kept in an index."""
    serials: Callable[[], Sequence[int]] | None = None
    """Gives the sorted serial numbers of the entries that pass, where that is quicker than to test all."""
    depends_on: tuple[str, ...] = ()
    """If the test reads other entries' DNs and only some of their attributes: the keys of those."""


ValueItem = Equal | Ordered | Substring | Approximate | Extensible | Satisfies
"""A filter that tests values."""
Filter = Junction | Not | Selects | Present | ValueItem
TRUE = Junction("&", ())
FALSE = Junction("|", ())


def equal(attribute: str, *values: str) -> Filter:
    """Return a filter that is true if the attribute has any of these values."""
    return Equal(attribute, frozenset(values)) if values else FALSE


def _join(neutral: Junction, decisive: Junction, parts: Iterable[Filter]) -> Filter:
    """Combine filters, dropping the `neutral` ones. A `decisive` one settles the result."""
    kept = tuple(part for part in parts if part != neutral)
    if decisive in kept:
        return decisive
    return kept[0] if len(kept) == 1 else Junction(neutral.operator, kept)


def all_of(parts: Iterable[Filter]) -> Filter:
    """Return the `and` of these filters, simplified."""
    return _join(TRUE, FALSE, parts)


def any_of(parts: Iterable[Filter]) -> Filter:
    """Return the `or` of these filters, simplified."""
    return _join(FALSE, TRUE, parts)


def negate(part: Filter) -> Filter:
    """Return the opposite of a filter."""
    if part == TRUE:
        return FALSE
    if part == FALSE:
        return TRUE
    return Not(part)


def attributes_in(condition: Filter) -> Iterator[str]:
    """Yield the name of every attribute that a filter names."""
    if isinstance(condition, Junction):
        for part in condition.parts:
            yield from attributes_in(part)
    elif isinstance(condition, Not):
        yield from attributes_in(condition.part)
    elif condition.attribute:
        yield condition.attribute


def tests_any_attribute(condition: Filter) -> bool:
    """Tell whether a filter has an extensible match that names no attribute."""
    if isinstance(condition, Junction):
        return any(map(tests_any_attribute, condition.parts))
    if isinstance(condition, Not):
        return tests_any_attribute(condition.part)
    return isinstance(condition, Extensible) and not condition.attribute


_ESCAPES = {ord(character): f"\\{ord(character):02x}" for character in "\\*()\0"}


def escape(value: str) -> str:
    """Return `value` escaped for use in a filter."""
    return value.translate(_ESCAPES)


_ITEM = re.compile(r" *([A-Za-z0-9][A-Za-z0-9_.;-]*) *(=|<=|>=|~=)([^()]*)")
_EXTENSIBLE = re.compile(r" *([\w.;-]*)(:[dD][nN])?(?::([\w.-]+))?:=([^()]*)", re.ASCII)
_SPACE = re.compile(r"\s*")


def _unescape(raw: str) -> str:
    if re.search(r"\\(?![0-9A-Fa-f]{2})", raw):
        raise ValueError("a backslash must be followed by two hexadecimal digits")
    return to_text(re.sub(rb"\\(..)", lambda match: bytes([int(match[1], 16)]), to_bytes(raw)))


def _parse_item(attribute: str, operator: str, raw: str) -> Filter:
    if operator == "<=":
        return Ordered(attribute, "<=", _unescape(raw))
    if operator == ">=":
        return Ordered(attribute, ">=", _unescape(raw))
    if operator == "~=":
        return Approximate(attribute, _unescape(raw))
    if "*" not in raw:
        return equal(attribute, _unescape(raw))
    if raw == "*":
        return Present(attribute)
    start, *middle, end = map(_unescape, raw.split("*"))
    return Substring(attribute, start, tuple(middle), end)


def _parse_extensible(attribute: str, dn_flag: str, rule: str, raw: str) -> Filter:
    if not (attribute or rule):
        raise ValueError("an extensible match needs an attribute or a matching rule")
    return Extensible(attribute, rule, _unescape(raw), dn_attributes=bool(dn_flag))


def _skip_space(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position


def _read(text: str, position: int, depth: int) -> tuple[Filter, int]:
    """Read one filter in parentheses. Return it and the position after it."""
    if depth > MAX_NESTING:
        raise ValueError(f"it is nested more than {MAX_NESTING} deep")
    if not text.startswith("(", position):
        raise ValueError(f"( is expected at character {position + 1}")
    operator = text[position + 1 : position + 2]
    condition: Filter
    if operator in ("&", "|", "!"):
        condition, position = _read_compound(text, position + 2, operator, depth)
    elif item := _ITEM.match(text, position + 1):
        condition = _parse_item(*item.groups())
        position = item.end()
    elif item := _EXTENSIBLE.match(text, position + 1):
        condition = _parse_extensible(*item.groups(""))
        position = item.end()
    else:
        raise ValueError(f"name=value is expected at character {position + 2}")
    if not text.startswith(")", position):
        raise ValueError(f") is expected at character {position + 1}")
    return condition, _skip_space(text, position + 1)


def _read_compound(text: str, position: int, operator: str, depth: int) -> tuple[Filter, int]:
    """Read the operands that follow `&`, `|` or `!`. Return the filter and the position after them."""
    parts = []
    position = _skip_space(text, position)
    while text.startswith("(", position):
        part, position = _read(text, position, depth + 1)
        parts.append(part)
    if operator == "&":
        return Junction("&", tuple(parts)), position
    if operator == "|":
        return Junction("|", tuple(parts)), position
    if len(parts) != 1:
        raise ValueError("! takes exactly one filter")
    return Not(parts[0]), position


def parse_filter(text: str) -> Filter:
    """Parse the text of an LDAP filter, or raise ParseError.

    The outer parentheses may be left out.
    """
    whole = text.strip() if text.lstrip().startswith("(") else f"({text})"
    try:
        condition, end = _read(whole, 0, 1)
        if end < len(whole):
            raise ValueError(f"it goes on after its end, at character {end + 1}")
    except ValueError as error:
        raise ParseError(f"{shorten(text)!r} is not an LDAP filter: {error}") from None
    return condition


def format_filter(condition: Filter) -> str:
    """Return the text of a filter. Raises ParseError for a test that has none."""
    if isinstance(condition, Junction):
        return f"({condition.operator}{''.join(map(format_filter, condition.parts))})"
    if isinstance(condition, Not):
        return f"(!{format_filter(condition.part)})"
    if isinstance(condition, Equal):
        tests = [f"({condition.attribute}={escape(value)})" for value in sorted(condition.values)]
        return tests[0] if len(tests) == 1 else f"(|{''.join(tests)})"
    return f"({condition.attribute}{_format_test(condition)})"


def _format_test(item: Present | Selects | ValueItem) -> str:
    """Return what follows the attribute's name."""
    if isinstance(item, Present):
        return "=*"
    if isinstance(item, Ordered):
        return item.operator + escape(item.value)
    if isinstance(item, Substring):
        return "=" + "*".join(map(escape, (item.start, *item.middle, item.end)))
    if isinstance(item, Approximate):
        return "~=" + escape(item.value)
    if isinstance(item, Extensible):
        dn_flag = ":dn" if item.dn_attributes else ""
        rule = f":{item.rule}" if item.rule else ""
        return f"{dn_flag}{rule}:={escape(item.value)}"
    raise ParseError(f"an LDAP filter cannot test inside {item.attribute}")
