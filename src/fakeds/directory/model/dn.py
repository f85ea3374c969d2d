"""Distinguished names (RFC 4514), with the spaces and quotes that older writers allow."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds._support.limits import MAX_DN
from fakeds.directory.model import string_prep as prepare
from fakeds.directory.model.changes import to_bytes
from fakeds.directory.model.errors import ParseError

# The usual naming attributes. `Schema.resolve` knows the other names of all the rest.
_OTHER_NAMES = {
    "c": ("2.5.4.6", "countryname"),
    "cn": ("2.5.4.3", "commonname"),
    "dc": ("0.9.2342.19200300.100.1.25", "domaincomponent"),
    "l": ("2.5.4.7", "localityname"),
    "o": ("2.5.4.10", "organizationname"),
    "ou": ("2.5.4.11", "organizationalunitname"),
    "sn": ("2.5.4.4", "surname"),
    "st": ("2.5.4.8", "stateorprovincename"),
    "street": ("2.5.4.9", "streetaddress"),
    "uid": ("0.9.2342.19200300.100.1.1", "userid"),
}
_ALIASES = {alias: name for name, aliases in _OTHER_NAMES.items() for alias in aliases}
# Names are compared without a schema, so every value ignores case, except the ids that dialects store.
_CASE_EXACT = frozenset({"fakedsid"})

# Most DNs need only lower-casing to become their key.
_TYPE = r"(?i:uid|cn|ou|dc|o|l)="
_WORD = r"[\w.@-]+"
_is_plain = re.compile(rf"{_TYPE}{_WORD}(?:(?: |,{_TYPE}){_WORD})*", re.ASCII).fullmatch
_is_spaced = re.compile(rf"{_TYPE}{_WORD}(?:(?: |, ?{_TYPE}){_WORD})*", re.ASCII).fullmatch
_USUAL_PAIR = r"(?:uid|cn|ou|dc|o|l)=[^,+]*"
_has_usual_types = re.compile(rf"{_USUAL_PAIR}(?:[,+]{_USUAL_PAIR})*").fullmatch
# The cache outlives every directory, so a client's huge names must stay out of it.
_MAX_CACHED_LENGTH = 1000

_NAME = re.compile(r" *(?:oid\.)?([A-Za-z][\w-]*|\d+(?:\.\d+)+) *= *", re.ASCII | re.IGNORECASE)
_QUOTED = re.compile(r'"([^"\\]*(?:\\.[^"\\]*)*)" *', re.DOTALL)
_BER = re.compile(r"#((?:[0-9A-Fa-f]{2})+) *(?=[,;+]|\Z)")
_BARE = re.compile(r"[^,;+\\]*(?:\\.[^,;+\\]*)*", re.DOTALL)
_ESCAPE = re.compile(rb"\\(?:([0-9A-Fa-f]{2})|(.))", re.DOTALL)
_SPECIAL = re.compile(r'[\\,+"<>;=]|\A[ #]| \Z|[\x00-\x1f\x7f]')
_KEY_ESCAPES = str.maketrans({"\\": "\\5c", ",": "\\2c", "+": "\\2b"})


def escape(value: str) -> str:
    """Return `value` escaped for use as the value of an RDN."""
    return _SPECIAL.sub(_escape_character, value)


def _escape_character(match: re.Match[str]) -> str:
    character = match[0]
    return f"\\{character}" if character.isprintable() else f"\\{ord(character):02X}"


def _pair_key(name: str, value: str) -> str:
    """Return the normalized form of one `name=value` pair."""
    name = name.lower()
    value = prepare.exact(value) if name in _CASE_EXACT else prepare.folded(value)
    return f"{_ALIASES.get(name, name)}={value.translate(_KEY_ESCAPES)}"


class RDN(NamedTuple):
    """One component of a DN: its attribute names and values, and its spelling."""

    pairs: tuple[tuple[str, str], ...]
    text: str

    @property
    def key(self) -> str:
        """The normalized form, which all spellings of this RDN share."""
        return "+".join(sorted(_pair_key(name, value) for name, value in self.pairs))


def _unescape(raw: str) -> str:
    if "\\" not in raw:
        return raw
    return _ESCAPE.sub(_unescape_byte, to_bytes(raw)).decode()


def _unescape_byte(match: re.Match[bytes]) -> bytes:
    hex_digits, literal = match.groups()
    return bytes([int(hex_digits, 16)]) if hex_digits else literal


def _read_value(text: str, start: int) -> tuple[str, int, int]:
    """Return the value at `start`, the position where its spelling ends, and that of the next separator."""
    if quoted := _QUOTED.match(text, start):
        return _unescape(quoted[1]), quoted.end(1) + 1, quoted.end()
    if text.startswith("#", start):
        return _read_hex_value(text, start)
    return _read_bare_value(text, start)


def _read_hex_value(text: str, start: int) -> tuple[str, int, int]:
    encoded = _BER.match(text, start)
    if not encoded:
        raise ValueError("a value that starts with # must be hexadecimal; write \\#")
    data = bytes.fromhex(encoded[1])
    has_tag_and_length = len(data) > 2 and data[1] == len(data) - 2
    if has_tag_and_length:
        data = data[2:]
    return data.decode("utf-8", "replace"), encoded.end(1), encoded.end()


def _read_bare_value(text: str, start: int) -> tuple[str, int, int]:
    bare = _BARE.match(text, start)
    assert bare
    raw = bare[0].rstrip(" ")
    trailing_backslashes = len(raw) - len(raw.rstrip("\\"))
    if trailing_backslashes % 2 == 1:
        raw += " "  # The last space is escaped.
    if not raw:
        raise ValueError(f"a value is missing at character {start + 1}")
    return _unescape(raw), start + len(raw), bare.end()


def _read_rdns(text: str) -> Iterator[RDN]:
    position = 0
    start = 0
    pairs: list[tuple[str, str]] = []
    while True:
        name = _NAME.match(text, position)
        if not name:
            raise ValueError(f"name=value is expected at character {position + 1}")
        value, end, position = _read_value(text, name.end())
        pairs.append((name[1], value))
        separator = text[position : position + 1]
        if separator not in ("+", ",", ";", ""):
            raise ValueError(f"{separator!r} is not expected at character {position + 1}")
        position += 1
        if separator != "+":
            yield RDN(tuple(pairs), text[start:end].lstrip(" "))
            start = position
            pairs = []
        if not separator:
            return


def _parse(text: str) -> tuple[RDN, ...]:
    try:
        text.encode()
        return tuple(_read_rdns(text)) if text.strip(" ") else ()
    except UnicodeError:
        raise ParseError(f"{shorten(text)!r} is not a DN: it is not UTF-8") from None
    except ValueError as error:
        raise ParseError(f"{shorten(text)!r} is not a DN: {error}") from None


_parse_cached = lru_cache(maxsize=4096)(_parse)


def _rdns(text: str) -> tuple[RDN, ...]:
    return _parse_cached(text) if len(text) <= _MAX_CACHED_LENGTH else _parse(text)


def _too_long(text: str) -> ParseError:
    """Return the error for a DN that is longer than MAX_DN."""
    return ParseError(f"{shorten(text)!r} is not a DN: it is longer than {MAX_DN:,} characters")


def key_of(text: str) -> str:
    """Return the normalized form that all spellings of a DN share, or raise ParseError.

    Its only commas are separators.
    """
    if len(text) > MAX_DN:
        raise _too_long(text)
    if _is_plain(text):
        return text.lower()
    if _is_spaced(text):
        return text.lower().replace(", ", ",")
    return ",".join(rdn.key for rdn in _rdns(text))


def with_type_keys(key: str, type_key: Callable[[str], str]) -> str:
    """Return a DN key in which each attribute type is spelled as `type_key` gives it."""
    if not key or _has_usual_types(key):
        return key
    rdns = []
    for rdn in key.split(","):
        pairs = (pair.partition("=") for pair in rdn.split("+"))
        rdns.append("+".join(sorted(f"{type_key(name)}={value}" for name, _, value in pairs)))
    return ",".join(rdns)


def is_within(key: str, base: str) -> bool:
    """Tell whether the DN with this key is `base` or lies below it."""
    if not base or key == base:
        return True
    return key.endswith(base) and key[-len(base) - 1] == ","


class DN:
    """A distinguished name. It keeps its spelling in `text`, and compares by its normalized `key`."""

    __slots__ = ("is_plain", "key", "text")

    def __init__(self, text: str, key: str | None = None) -> None:
        self.text = text
        self.is_plain = len(text) <= MAX_DN and bool(_is_plain(text))
        """Whether it has only the usual types, and no escapes or spaces to drop."""
        if key is None:
            key = text.lower() if self.is_plain else key_of(text)
        self.key = key

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DN) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __bool__(self) -> bool:
        return bool(self.key)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"DN({self.text!r})"

    @property
    def rdns(self) -> tuple[RDN, ...]:
        """The RDNs, from the entry's own to the topmost."""
        return _rdns(self.text)

    @property
    def naming_pairs(self) -> tuple[tuple[str, str], ...]:
        """The attribute names and values of the first RDN."""
        if self.is_plain or _is_spaced(self.text):
            name, _, value = self.text.partition(",")[0].partition("=")
            return ((name, value),)
        return self.rdns[0].pairs if self else ()

    @property
    def compact(self) -> str:
        """The spelling that a server prints: no spaces around separators, and escapes of one kind."""
        if self.is_plain:
            return self.text
        return ",".join("+".join(f"{name}={escape(value)}" for name, value in rdn.pairs) for rdn in self.rdns)

    @property
    def parent_key(self) -> str:
        """The key of the parent's DN."""
        return self.key.partition(",")[2]

    @property
    def parent(self) -> DN:
        """The DN without its first RDN."""
        if self.is_plain:
            return DN(self.text.partition(",")[2], self.parent_key)
        return DN(",".join(rdn.text for rdn in self.rdns[1:]), self.parent_key)

    def child(self, name: str, value: str) -> DN:
        """Return the DN `name=value` directly below this one. The value is escaped."""
        if not value:
            raise ParseError(f"{name}= is not an RDN: its value is empty")
        return self.below(DN(f"{name}={escape(value[:MAX_DN])}"))

    def below(self, relative: DN) -> DN:
        """Return the full DN that `relative` has under this one."""
        if not self.key:
            return relative
        if not relative.key:
            return self
        text = f"{relative.text},{self.text}"
        if len(text) > MAX_DN:
            raise _too_long(text)
        return DN(text, f"{relative.key},{self.key}")

    def is_within(self, base: DN) -> bool:
        """Tell whether this DN is `base` or lies below it."""
        return is_within(self.key, base.key)


ROOT = DN("")
