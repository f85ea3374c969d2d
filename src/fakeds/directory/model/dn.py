"""Distinguished names (RFC 4514), with the spaces and quotes that older writers allow."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds._support.limits import MAX_DN
from fakeds.directory.model import string_prep as prepare
from fakeds.directory.model.changes import to_bytes
from fakeds.directory.model.errors import ParseError

_ALIASES = {
    alias: name
    for name, aliases in {
        "c": "2.5.4.6 countryname",
        "cn": "2.5.4.3 commonname",
        "dc": "0.9.2342.19200300.100.1.25 domaincomponent",
        "l": "2.5.4.7 localityname",
        "o": "2.5.4.10 organizationname",
        "ou": "2.5.4.11 organizationalunitname",
        "sn": "2.5.4.4 surname",
        "st": "2.5.4.8 stateorprovincename",
        "street": "2.5.4.9 streetaddress",
        "uid": "0.9.2342.19200300.100.1.1 userid",
    }.items()
    for alias in aliases.split()
}
# Names are compared without a schema, so every value ignores case but the ids that dialects store.
_CASE_EXACT = frozenset({"fakedsid"})

# Most DNs need only lower-casing to become their key.
_PLAIN_RDN = r"(?:uid|cn|ou|dc|o|l)=[\w.@-]+(?: [\w.@-]+)*"
_is_plain = re.compile(rf"{_PLAIN_RDN}(?:,{_PLAIN_RDN})*", re.ASCII | re.IGNORECASE).fullmatch
_is_spaced = re.compile(rf"{_PLAIN_RDN}(?:, ?{_PLAIN_RDN})*", re.ASCII | re.IGNORECASE).fullmatch
# The cache outlives every directory, so a client's huge names must stay out of it.
_LONGEST_CACHED = 1000

_NAME = re.compile(r" *(?:oid\.)?([A-Za-z][\w-]*|\d+(?:\.\d+)+) *= *", re.ASCII | re.IGNORECASE)
_QUOTED = re.compile(r'"([^"\\]*(?:\\.[^"\\]*)*)" *', re.DOTALL)
_BER = re.compile(r"#((?:[0-9A-Fa-f]{2})+) *(?=[,;+]|\Z)")
_BARE = re.compile(r"[^,;+\\]*(?:\\.[^,;+\\]*)*", re.DOTALL)
_ESCAPE = re.compile(rb"\\(?:([0-9A-Fa-f]{2})|(.))", re.DOTALL)
_SPECIAL = re.compile(r'[\\,+"<>;=]|\A[ #]| \Z|[\x00-\x1f\x7f]')
_KEY_ESCAPES = str.maketrans({"\\": "\\5c", ",": "\\2c", "+": "\\2b"})


def escape(value: str) -> str:
    """Make any text safe as the value of an RDN."""
    return _SPECIAL.sub(lambda m: "\\" + (m[0] if m[0].isprintable() else f"{ord(m[0]):02X}"), value)


def _pair_key(name: str, value: str) -> str:
    name = name.lower()
    value = prepare.exact(value) if name in _CASE_EXACT else prepare.folded(value)
    return f"{_ALIASES.get(name, name)}={value.translate(_KEY_ESCAPES)}"


class RDN(NamedTuple):
    pairs: tuple[tuple[str, str], ...]
    text: str

    @property
    def key(self) -> str:
        return "+".join(sorted(_pair_key(name, value) for name, value in self.pairs))


def _unescape(raw: str) -> str:
    if "\\" not in raw:
        return raw
    return _ESCAPE.sub(lambda m: bytes([int(m[1], 16)]) if m[1] else m[2], to_bytes(raw)).decode()


def _read_value(text: str, start: int) -> tuple[str, int, int]:
    """The value at `start`, where its spelling ends, and where the next separator is."""
    if quoted := _QUOTED.match(text, start):
        return _unescape(quoted[1]), quoted.end(1) + 1, quoted.end()
    if text.startswith("#", start):
        encoded = _BER.match(text, start)
        if not encoded:
            raise ValueError("a value that starts with # must be hexadecimal; write \\#")
        data = bytes.fromhex(encoded[1])
        is_wrapped = len(data) > 2 and data[1] == len(data) - 2
        return (data[2:] if is_wrapped else data).decode("utf-8", "replace"), encoded.end(1), encoded.end()
    bare = _BARE.match(text, start)
    assert bare
    raw = bare[0].rstrip(" ")
    if (len(raw) - len(raw.rstrip("\\"))) % 2:
        raw += " "  # The last space is escaped.
    if not raw:
        raise ValueError(f"a value is missing at character {start + 1}")
    return _unescape(raw), start + len(raw), bare.end()


def _read_rdns(text: str) -> Iterator[RDN]:
    position, start, pairs = 0, 0, []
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
            start, pairs = position, []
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
    return _parse_cached(text) if len(text) <= _LONGEST_CACHED else _parse(text)


def _too_long(text: str) -> ParseError:
    return ParseError(f"{shorten(text)!r} is not a DN: it is longer than {MAX_DN:,} characters")


def key_of(text: str) -> str:
    """The text that all spellings of one DN share. Its only commas are separators."""
    if len(text) > MAX_DN:
        raise _too_long(text)
    if _is_plain(text):
        return text.lower()
    if _is_spaced(text):
        return text.lower().replace(", ", ",")
    return ",".join(rdn.key for rdn in _rdns(text))


def is_within(key: str, base: str) -> bool:
    """Whether the DN with this key is `base` or lies below it."""
    return not base or (key.endswith(base) and (key == base or key[-len(base) - 1] == ","))


class DN:
    """A name that keeps its spelling in `text`, and compares by `key`."""

    __slots__ = ("key", "text")

    def __init__(self, text: str, key: str | None = None) -> None:
        self.text = text
        self.key = key_of(text) if key is None else key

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
        """From the entry's own to the top."""
        return _rdns(self.text)

    @property
    def naming_pairs(self) -> tuple[tuple[str, str], ...]:
        """The attribute names and values of the first RDN."""
        if _is_spaced(self.text):
            name, _, value = self.text.partition(",")[0].partition("=")
            return ((name, value),)
        return self.rdns[0].pairs if self else ()

    @property
    def compact(self) -> str:
        """The spelling without spaces around separators, as a server prints it."""
        return ",".join(rdn.text for rdn in self.rdns)

    @property
    def parent_key(self) -> str:
        return self.key.partition(",")[2]

    @property
    def parent(self) -> DN:
        return DN(",".join(rdn.text for rdn in self.rdns[1:]), self.parent_key)

    def child(self, name: str, value: str) -> DN:
        if not value:
            raise ParseError(f"{name}= is not an RDN: its value is empty")
        return self.below(DN(f"{name}={escape(value[:MAX_DN])}"))

    def below(self, relative: DN) -> DN:
        """The name that `relative` has under this one."""
        if not (self and relative):
            return self or relative
        text = f"{relative.text},{self.text}"
        if len(text) > MAX_DN:
            raise _too_long(text)
        return DN(text, f"{relative.key},{self.key}")

    def is_within(self, base: DN) -> bool:
        return is_within(self.key, base.key)


ROOT = DN("")
