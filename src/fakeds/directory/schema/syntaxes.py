"""Attribute syntaxes (RFC 4517): which values are valid, and how they compare by default."""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from fakeds.directory.model import dn, string_prep, times
from fakeds.directory.schema import matching
from fakeds.directory.schema.matching import Key, SubstringRule

Kind = Literal["text", "integer", "boolean", "time", "dn", "binary", "json", "address", "password", "subtree"]


class Syntax(NamedTuple):
    """An attribute syntax: how its values are checked, and its default matching rules."""

    name: str
    kind: Kind
    check: Callable[[str], object]
    """Raises ValueError, saying what is wrong."""
    equality: Key = string_prep.folded
    is_ordered: bool = True
    substrings: SubstringRule | None = matching.FOLDED_PARTS


def _accept_any(value: str) -> None:
    pass


def _pattern_check(pattern: str, complaint: str) -> Callable[[str], None]:
    """Return a check that raises ValueError with `complaint` unless a value matches `pattern`."""

    def check(value: str) -> None:
        if not re.fullmatch(pattern, value, re.DOTALL):
            raise ValueError(complaint)

    return check


def _telephone(value: str) -> None:
    if not matching.telephone(value):
        raise ValueError("it has no digit")


_not_empty = _pattern_check(".+", "it is empty")
_PRINTABLE = r"[A-Za-z0-9 '()+,\-./:=?]"
_printable = _pattern_check(_PRINTABLE + "+", "it is empty, or has more than letters, digits and '()+,-./:=?")
_fax = _pattern_check(rf"{_PRINTABLE}+(\$\w+)*", "it is not a fax number")
_integer = _pattern_check(
    r"0|-?[1-9][0-9]{0,999}", "it is not a whole number without a plus or leading zeros"
)
_uuid = _pattern_check(r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}", "it is not a UUID")
_ascii = _pattern_check("[\x00-\x7f]*", "it has a character outside ASCII")
_digits = _pattern_check("[0-9 ]+", "it has more than digits and spaces")
_oid = _pattern_check(r" *([A-Za-z][\w-]*|\d+(\.\d+)+) *", "it is neither a name nor an OID")

DIRECTORY_STRING = Syntax("Directory String", "text", _not_empty)
IA5_STRING = Syntax("IA5 String", "text", _ascii)
BINARY = Syntax("Binary", "binary", _accept_any, matching.octets, substrings=None)
PASSWORD = Syntax("Password", "password", _accept_any, matching.octets, is_ordered=False, substrings=None)
UNKNOWN = Syntax("unknown", "text", _accept_any)

# By the last number of the OID.
_STANDARD = {
    **dict.fromkeys((4, 5, 8, 9, 10, 23, 28, 49), BINARY),
    6: Syntax(
        "Bit String",
        "text",
        _pattern_check("'[01]*'B", "it is not like '0101'B"),
        string_prep.exact,
        is_ordered=False,
        substrings=None,
    ),
    7: Syntax("Boolean", "boolean", matching.boolean, matching.boolean, is_ordered=False, substrings=None),
    11: Syntax("Country String", "text", _pattern_check("[A-Z]{2}", "it is not two capital letters")),
    12: Syntax("DN", "dn", dn.key_of, dn.key_of, is_ordered=False, substrings=None),
    15: DIRECTORY_STRING,
    22: Syntax("Facsimile Telephone Number", "text", _fax),
    24: Syntax("Generalized Time", "time", times.parse_generalized, times.parse_generalized),
    26: IA5_STRING,
    27: Syntax("Integer", "integer", _integer, matching.integer, substrings=matching.EXACT_PARTS),
    34: Syntax(
        "Name and Optional UID",
        "dn",
        matching.name_and_uid,
        matching.name_and_uid,
        is_ordered=False,
        substrings=None,
    ),
    36: Syntax("Numeric String", "text", _digits, matching.numeric, substrings=matching.NUMERIC_PARTS),
    38: Syntax("OID", "text", _oid, string_prep.folded, is_ordered=False, substrings=None),
    40: BINARY._replace(substrings=matching.OCTET_PARTS),
    41: Syntax("Postal Address", "address", _accept_any, matching.address, is_ordered=False),
    44: Syntax("Printable String", "text", _printable),
    45: Syntax("Subtree Specification", "subtree", _pattern_check(r"\s*\{.*\}\s*", "it is not in braces")),
    50: Syntax(
        "Telephone Number",
        "text",
        _telephone,
        matching.telephone,
        is_ordered=False,
        substrings=matching.TELEPHONE_PARTS,
    ),
}
_BY_OID = {f"1.3.6.1.4.1.1466.115.121.1.{number}": syntax for number, syntax in _STANDARD.items()} | {
    "1.3.6.1.1.16.1": Syntax("UUID", "text", _uuid, string_prep.folded, substrings=None),
    "1.3.6.1.4.1.26027.1.3.1": PASSWORD,
    "1.3.6.1.4.1.4203.1.1.2": PASSWORD,
    "1.3.6.1.4.1.36733.2.1.3.1": Syntax(
        "JSON", "json", matching.parse_json, matching.folded_json, is_ordered=False, substrings=None
    ),
}


def syntax_for(oid: str) -> Syntax:
    """Return the syntax with this OID. Syntaxes that are not listed accept any value, and compare as text."""
    return _BY_OID.get(oid, UNKNOWN)
