"""The part of BER that LDAP uses (RFC 4511, 5.1): one-byte tags and definite lengths."""

from collections.abc import Iterable

from fakeds.directory.model.changes import to_text

BOOLEAN = 0x01
INTEGER = 0x02
STRING = 0x04
ENUMERATED = 0x0A
SEQUENCE = 0x30
SET = 0x31

Element = tuple[int, bytes]
"""A tag and its content."""

_LONG_FORM = 0x80
_MAX_NUMBER_BYTES = 8


class DecodeError(ValueError):
    """The bytes are not what LDAP allows at their place. The message never quotes them."""


def read_header(data: bytes | bytearray, position: int) -> tuple[int, int] | None:
    """Return where the content of the element at `position` starts and ends; None if its header is cut."""
    start = position + 2
    if start > len(data):
        return None
    length = data[position + 1]
    if length < _LONG_FORM:
        return start, start + length
    width = length - _LONG_FORM
    if not 0 < width <= _MAX_NUMBER_BYTES:
        raise DecodeError("a length is indefinite, or has too many bytes")
    if start + width > len(data):
        return None
    return start + width, start + width + int.from_bytes(data[start : start + width], "big")


def split(data: bytes) -> list[Element]:
    """Return the elements that follow one another in some content."""
    elements = []
    position = 0
    size = len(data)
    while position < size:
        start = position + 2
        if start <= size and data[position + 1] < _LONG_FORM:
            end = start + data[position + 1]
        else:
            start, end = read_header(data, position) or (start, size + 1)
        if end > size:
            raise DecodeError("an element is longer than what holds it")
        elements.append((data[position], data[start:end]))
        position = end
    return elements


def fields(data: bytes, *tags: int) -> list[bytes]:
    """Return the contents of the first elements, which must have these tags. More may follow them."""
    return contents(split(data), *tags)


def contents(elements: list[Element], *tags: int) -> list[bytes]:
    """Return the contents of the first elements in a list, which must have these tags."""
    if len(elements) < len(tags):
        raise DecodeError("an element is missing")
    found = []
    for tag, (actual, content) in zip(tags, elements, strict=False):
        if actual != tag:
            raise DecodeError(f"an element has the tag {actual:#04x} in place of {tag:#04x}")
        found.append(content)
    return found


def items(data: bytes, tag: int) -> list[bytes]:
    """Return the contents of a SEQUENCE OF or a SET OF."""
    elements = split(data)
    return contents(elements, *[tag] * len(elements))


def to_texts(data: bytes) -> tuple[str, ...]:
    """Decode a SEQUENCE OF or a SET OF strings."""
    return tuple(map(to_text, items(data, STRING))) if data else ()


def to_integer(content: bytes) -> int:
    """Decode an INTEGER or an ENUMERATED."""
    if not 0 < len(content) <= _MAX_NUMBER_BYTES:
        raise DecodeError("a number is empty, or has too many bytes")
    return int.from_bytes(content, "big", signed=True)


def to_boolean(content: bytes) -> bool:
    """Decode a BOOLEAN."""
    if len(content) != 1:
        raise DecodeError("a boolean is not one byte long")
    return content != b"\0"


def element(tag: int, content: bytes) -> bytes:
    """Encode one element."""
    length = len(content)
    if length < _LONG_FORM:
        return b"%c%c%b" % (tag, length, content)
    width = (length.bit_length() + 7) // 8
    return b"%c%c%b%b" % (tag, _LONG_FORM + width, length.to_bytes(width, "big"), content)


def sequence(*parts: bytes, tag: int = SEQUENCE) -> bytes:
    """Encode elements as one."""
    return element(tag, b"".join(parts))


def integer(number: int, tag: int = INTEGER) -> bytes:
    """Encode an INTEGER or an ENUMERATED."""
    magnitude = ~number if number < 0 else number
    return element(tag, number.to_bytes(magnitude.bit_length() // 8 + 1, "big", signed=True))


def text(value: str, tag: int = STRING) -> bytes:
    """Encode a string."""
    content = value.encode("utf-8", "surrogateescape")
    # Most strings are short, and a search encodes dozens for each entry.
    if len(content) < _LONG_FORM:
        return b"%c%c%b" % (tag, len(content), content)
    return element(tag, content)


def texts(values: Iterable[str], tag: int) -> bytes:
    """Encode a SEQUENCE OF or a SET OF strings."""
    return element(tag, b"".join(map(text, values)))
