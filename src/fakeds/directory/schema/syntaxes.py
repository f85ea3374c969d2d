"""Attribute syntaxes (RFC 4517): which values are valid, and how they compare by default."""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from fakeds.directory.model import dn, string_prep, times
from fakeds.directory.schema import matching
from fakeds.directory.schema.matching import Key, SubstringRule

Kind = Literal["text", "integer", "boolean", "time", "dn", "binary", "json", "address", "password", "subtree"]


class Syntax(NamedTuple):
    name: str
    kind: Kind
    check: Callable[[str], object]
    """Raises ValueError, saying what is wrong."""
    equality: Key = string_prep.folded
    is_ordered: bool = True
    substrings: SubstringRule | None = matching.FOLDED_PARTS


def _anything(value: str) -> None:
    pass


def _like(pattern: str, complaint: str) -> Callable[[str], None]:
    def check(value: str) -> None:
        if not re.fullmatch(pattern, value, re.DOTALL):
            raise ValueError(complaint)

    return check


def _telephone(value: str) -> None:
    if not matching.telephone(value):
        raise ValueError("it has no digit")


_not_empty = _like(".+", "it is empty")
_PRINTABLE = r"[A-Za-z0-9 '()+,\-./:=?]"
_printable = _like(_PRINTABLE + "+", "it is empty, or has more than letters, digits and '()+,-./:=?")
_fax = _like(rf"{_PRINTABLE}+(\$\w+)*", "it is not a fax number")
_integer = _like(r"0|-?[1-9][0-9]{0,999}", "it is not a whole number without a plus or leading zeros")
_uuid = _like(r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}", "it is not a UUID")
_ascii = _like("[\x00-\x7f]*", "it has a character outside ASCII")
_digits = _like("[0-9 ]+", "it has more than digits and spaces")
_oid = _like(r" *([A-Za-z][\w-]*|\d+(\.\d+)+) *", "it is neither a name nor an OID")

DIRECTORY_STRING = Syntax("Directory String", "text", _not_empty)
IA5_STRING = Syntax("IA5 String", "text", _ascii)
BINARY = Syntax("Binary", "binary", _anything, matching.octets, True, None)
PASSWORD = Syntax("Password", "password", _anything, matching.octets, False, None)
UNKNOWN = Syntax("unknown", "text", _anything)

_STANDARD = {
    **dict.fromkeys((4, 5, 8, 9, 10, 23, 28, 49), BINARY),
    6: Syntax(
        "Bit String", "text", _like("'[01]*'B", "it is not like '0101'B"), string_prep.exact, False, None
    ),
    7: Syntax("Boolean", "boolean", matching.boolean, matching.boolean, False, None),
    11: Syntax("Country String", "text", _like("[A-Z]{2}", "it is not two capital letters")),
    12: Syntax("DN", "dn", dn.key_of, dn.key_of, False, None),
    15: DIRECTORY_STRING,
    22: Syntax("Facsimile Telephone Number", "text", _fax),
    24: Syntax("Generalized Time", "time", times.parse_generalized, times.parse_generalized),
    26: IA5_STRING,
    27: Syntax("Integer", "integer", _integer, matching.integer, True, matching.EXACT_PARTS),
    34: Syntax("Name and Optional UID", "dn", matching.name_and_uid, matching.name_and_uid, False, None),
    36: Syntax("Numeric String", "text", _digits, matching.numeric, True, matching.NUMERIC_PARTS),
    38: Syntax("OID", "text", _oid, string_prep.folded, False, None),
    40: BINARY._replace(substrings=matching.OCTET_PARTS),
    41: Syntax("Postal Address", "address", _anything, matching.address, False),
    44: Syntax("Printable String", "text", _printable),
    45: Syntax("Subtree Specification", "subtree", _like(r"\s*\{.*\}\s*", "it is not in braces")),
    50: Syntax("Telephone Number", "text", _telephone, matching.telephone, False, matching.TELEPHONE_PARTS),
}
_BY_OID = {f"1.3.6.1.4.1.1466.115.121.1.{number}": syntax for number, syntax in _STANDARD.items()} | {
    "1.3.6.1.1.16.1": Syntax("UUID", "text", _uuid, string_prep.folded, True, None),
    "1.3.6.1.4.1.26027.1.3.1": PASSWORD,
    "1.3.6.1.4.1.4203.1.1.2": PASSWORD,
    "1.3.6.1.4.1.36733.2.1.3.1": Syntax(
        "JSON", "json", matching.parse_json, matching.folded_json, False, None
    ),
}


def syntax_for(oid: str) -> Syntax:
    """Syntaxes that are not listed accept any value, and compare as text."""
    return _BY_OID.get(oid, UNKNOWN)
