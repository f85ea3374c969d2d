"""Search filters, from BER (RFC 4511, 4.5.1.7)."""

from fakeds._support.limits import MAX_NESTING
from fakeds.directory.model import filters
from fakeds.directory.model.changes import to_text
from fakeds.directory.model.filters import Filter
from fakeds.ldap import ber
from fakeds.ldap.ber import DecodeError, Element

_AND, _OR, _NOT, _EQUAL, _SUBSTRINGS, _AT_LEAST, _AT_MOST = range(0xA0, 0xA7)
_PRESENT, _APPROXIMATE, _EXTENSIBLE = 0x87, 0xA8, 0xA9
_INITIAL, _ANY, _FINAL = range(0x80, 0x83)
_RULE, _TYPE, _VALUE, _DN_ATTRIBUTES = range(0x81, 0x85)


def decode_filter(element: Element, depth: int = 1) -> Filter:
    """Return the filter in an element, or raise DecodeError."""
    tag, content = element
    if depth > MAX_NESTING:
        raise DecodeError(f"a filter is nested more than {MAX_NESTING} deep")
    if tag in (_EQUAL, _AT_LEAST, _AT_MOST, _APPROXIMATE):
        return _comparison(tag, content)
    if tag == _PRESENT:
        return filters.Present(to_text(content))
    if tag == _SUBSTRINGS:
        return _substrings(content)
    if tag == _EXTENSIBLE:
        return _extensible(content)
    if tag not in (_AND, _OR, _NOT):
        raise DecodeError(f"no filter has the tag {tag:#04x}")

    parts = tuple([decode_filter(part, depth + 1) for part in ber.split(content)])
    if tag != _NOT:
        return filters.Junction("&" if tag == _AND else "|", parts)
    if len(parts) != 1:
        raise DecodeError("a negation takes exactly one filter")
    return filters.Not(parts[0])


def _comparison(tag: int, content: bytes) -> Filter:
    attribute, value = map(to_text, ber.fields(content, ber.STRING, ber.STRING))
    if tag == _EQUAL:
        return filters.equal(attribute, value)
    if tag == _APPROXIMATE:
        return filters.Approximate(attribute, value)
    return filters.Ordered(attribute, ">=" if tag == _AT_LEAST else "<=", value)


def _substrings(content: bytes) -> Filter:
    attribute, listed = ber.fields(content, ber.STRING, ber.SEQUENCE)
    parts = ber.split(listed)
    if not parts or any(tag not in (_INITIAL, _ANY, _FINAL) for tag, _ in parts):
        raise DecodeError("a substring filter has no parts, or one of an unknown kind")
    middle = tuple(to_text(part) for tag, part in parts if tag == _ANY)
    ends = dict(parts)
    return filters.Substring(
        to_text(attribute), to_text(ends.get(_INITIAL, b"")), middle, to_text(ends.get(_FINAL, b""))
    )


def _extensible(content: bytes) -> Filter:
    given = dict(ber.split(content))
    if _VALUE not in given or not (given.get(_RULE) or given.get(_TYPE)):
        raise DecodeError("an extensible filter needs a value, and an attribute or a rule")
    return filters.Extensible(
        to_text(given.get(_TYPE, b"")),
        to_text(given.get(_RULE, b"")),
        to_text(given[_VALUE]),
        dn_attributes=ber.to_boolean(given.get(_DN_ATTRIBUTES, b"\0")),
    )
