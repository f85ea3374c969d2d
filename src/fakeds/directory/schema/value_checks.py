"""What makes a value valid in each syntax. Every check raises ValueError, saying what is wrong."""

import re
from collections.abc import Callable

from fakeds.directory.model import subtree_specification
from fakeds.directory.model.changes import to_bytes
from fakeds.directory.schema import matching

Check = Callable[[str], None]

_PRINTABLE = r"[A-Za-z0-9 '()+,\-./:=?]"
_OID = r"(?:[A-Za-z][A-Za-z0-9_.-]*|[0-9]+(?:\.[0-9]+)*)"
_DELIVERY_METHODS = "any mhs physical telex teletex g3fax g4fax ia5 videotex telephone"
_FAX_PARAMETERS = "twoDimensional|fineResolution|unlimitedLength|b4Length|a3Width|b4Width|uncompressed"
# The nesting of the parentheses is not checked.
_CRITERION = rf"[!(]*(?:\??true|\??false|{_OID}\$(?:eq|substr|ge|le|approx))\)*"
_CRITERIA = rf"{_CRITERION}(?:[|&]{_CRITERION})*"
_DER_SEQUENCE = 0x30
_DER_BIT_STRING = 0x03


def anything(value: str) -> None:
    """Accept any value."""


def not_empty(value: str) -> None:
    """Accept any value but the empty one."""
    if not value:
        raise ValueError("it is empty")


def by_pattern(pattern: str, complaint: str) -> Check:
    """Return a check that raises ValueError with `complaint` unless a value matches `pattern`."""

    def check(value: str) -> None:
        if not re.fullmatch(pattern, value, re.DOTALL):
            raise ValueError(complaint)

    return check


printable = by_pattern(_PRINTABLE + "+", "it is empty, or has more than letters, digits and '()+,-./:=?")
ascii_text = by_pattern("[\x00-\x7f]*", "it has a character outside ASCII")
digits = by_pattern("[0-9 ]+", "it has more than digits and spaces")
integer = by_pattern(r"0|-?[1-9][0-9]{0,999}", "it is not a whole number without a plus or leading zeros")
boolean = by_pattern("(?i)true|false|yes|no|on|off|1|0", "it is neither TRUE nor FALSE")
country = by_pattern("[A-Z]{2}", "it is not two capital letters")
# The server reads as far as the first space or parenthesis.
oid = by_pattern(rf" *{_OID}(?:[ )].*)?", "it is neither a name nor an OID")
fax = by_pattern(rf"(?i){_PRINTABLE}[^$]*(\$({_FAX_PARAMETERS}))*", "it is not a fax number")
telex = by_pattern(
    rf"{_PRINTABLE}[^$]*\${_PRINTABLE}+\${_PRINTABLE}+", "it is not like number$country$answerback"
)
teletex = by_pattern(
    rf"{_PRINTABLE}[^$]*(\$(graphic|control|misc|page|private):[^$]*)*", "it is not a teletex identifier"
)
other_mailbox = by_pattern(rf"{_PRINTABLE}+\$[\x00-\x7f]+", "it is not like type$mailbox")
guide = by_pattern(rf"(?i)(?: *{_OID} *#)?{_CRITERIA}", "it is not like person#sn$EQ")
enhanced_guide = by_pattern(
    rf"(?i) *{_OID} *# *{_CRITERIA} *# *(baseObject|oneLevel|wholeSubtree|subordinateSubtree) *",
    "it is not like person#sn$EQ#oneLevel",
)
substring_assertion = by_pattern(r"(?!\*\Z|.*\*\*).+", "it has an empty part")


def telephone(value: str) -> None:
    """Require a digit."""
    if not matching.telephone(value):
        raise ValueError("it has no digit")


def delivery_method(value: str) -> None:
    """Require one or more of the methods of RFC 4517, 3.3.5."""
    given = set(re.findall(r"[^ $]+", value.lower()))
    if not given or not given.issubset(_DELIVERY_METHODS.split()):
        raise ValueError(f"the methods are {_DELIVERY_METHODS.replace(' ', ', ')}")


def subtree(value: str) -> None:
    """Require a subtree specification (RFC 3672)."""
    subtree_specification.read_subtree(value)


def _der_elements(data: bytes) -> list[tuple[int, bytes]]:
    """Split DER into the tag and the content of each element. Return none if it is malformed."""
    elements = []
    position = 0
    while position + 2 <= len(data):
        tag, length = data[position : position + 2]
        position += 2
        if length & 0x80:
            size = length & 0x7F
            length = int.from_bytes(data[position : position + size], "big")
            position += size
        elements.append((tag, data[position : position + length]))
        position += length
    return elements if position == len(data) else []


def certificate(value: str) -> None:
    """Require the outline of an X.509 certificate: its content, an algorithm and a signature."""
    outer = _der_elements(to_bytes(value))
    is_sequence = [tag for tag, _ in outer] == [_DER_SEQUENCE]
    tags = [tag for tag, _ in _der_elements(outer[0][1])] if is_sequence else []
    if tags != [_DER_SEQUENCE, _DER_SEQUENCE, _DER_BIT_STRING]:
        raise ValueError("it is not an X.509 certificate in DER")
