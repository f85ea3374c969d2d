"""Matching rules (RFC 4517): each turns a value into a key that compares as the rule does.

A key function raises ValueError for a value that the rule cannot compare.
"""

import json
import re
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from fakeds.directory.model import dn, string_prep, times

Key = Callable[[str], Any]
ValueTest = Callable[[str], bool]
"""Tests one value. It raises ValueError if the result is undefined."""


_is_uuid = re.compile(r"[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}").fullmatch


def has_parts(whole: str, start: str, middle: Sequence[str], end: str) -> bool:
    """Tell whether `whole` matches `start*middle*...*end`, with no two parts overlapping."""
    position = len(start)
    for part in middle:
        position = whole.find(part, position)
        if position < 0:
            return False
        position += len(part)
    return whole.startswith(start) and whole.endswith(end) and len(whole) - len(end) >= position


class SubstringRule(NamedTuple):
    """How a substring match prepares a whole value, and the parts to look for in it."""

    whole: Callable[[str], str]
    part: Callable[[str], str]

    def test(self, start: str, middle: Sequence[str], end: str) -> ValueTest:
        """Return the test for `start*middle*...*end`."""
        whole = self.whole
        first, *inner, last = map(self.part, (start, *middle, end))
        return lambda value: has_parts(whole(value), first, inner, last)


def octets(value: str) -> str:
    """Return the value as it is, to be compared byte for byte."""
    return value


def boolean(value: str) -> bool:
    """Return the truth value that a word such as TRUE, no or 1 stands for."""
    word = value.strip().upper()
    if word in ("TRUE", "YES", "ON", "1"):
        return True
    if word in ("FALSE", "NO", "OFF", "0"):
        return False
    raise ValueError("it is neither TRUE nor FALSE")


def integer(value: str) -> int:
    """Return the whole number that the value spells."""
    if not re.fullmatch(r"[+-]?[0-9]{1,1000}", value):
        raise ValueError("it is not a whole number")
    return int(value)


def bit_string(value: str) -> str:
    """Return the bits of a value such as '0101'B."""
    if not re.fullmatch("'[01]*'[Bb]", value):
        raise ValueError("it is not a bit string")
    return value[1:-2]


def uuid(value: str) -> str:
    """Return a UUID in lower case."""
    if not _is_uuid(value):
        raise ValueError("it is not a UUID")
    return value.lower()


def object_identifier(value: str) -> str:
    """Return a name or an OID without its case. `Attribute.synonyms` gives its other spellings."""
    return value.strip().lower()


def first_component(value: str) -> str:
    """Return the OID that a schema definition begins with, or a bare OID."""
    match = re.match(r"[ (]*([^ ()]+)", value)
    if not match:
        raise ValueError("it has no OID")
    return match[1].lower()


def utc_time(value: str) -> datetime:
    """Return the moment of a time with a two-digit year, which lies between 1950 and 2049."""
    if not re.fullmatch(r"[0-9]{10}([0-9]{2})?(Z|[+-][0-9]{4})", value):
        raise ValueError("it is not like 300131090000Z")
    century = "20" if value < "50" else "19"
    return times.parse_generalized(century + value)


def telephone(value: str) -> str:
    """Return the digits of a telephone number."""
    return re.sub(r"[^0-9]", "", value)


def numeric(value: str) -> str:
    """Return a numeric string without its spaces."""
    return value.replace(" ", "")


def address(value: str) -> str:
    """Return a postal address, ignoring case and the spaces around its lines."""
    return "$".join(line.strip() for line in string_prep.folded(value).split("$"))


def name_and_uid(value: str) -> str:
    """Return the key of a DN, followed by its optional `#'0101'B` suffix."""
    if value.endswith("'B"):
        suffix = re.search(r"#'[01]*'B\Z", value)
        if suffix:
            return dn.key_of(value[: suffix.start()]) + suffix[0]
    return dn.key_of(value)


def _fold_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _fold_json(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_fold_json(item) for item in value]
    return string_prep.folded(value) if isinstance(value, str) else value


def _refuse_constant(constant: str) -> None:
    raise ValueError(f"{constant} is not JSON")


def parse_json(value: str) -> Any:
    """Parse a value of the JSON syntax, or raise ValueError.

    Unlike `decode_json`, which reads requests, this sets no limits of its own on numbers, nesting or
    surrogates: the syntax allows any JSON.
    """
    try:
        return json.loads(value, parse_constant=_refuse_constant)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def exact_json(value: str) -> str:
    """Return JSON in a form that ignores spacing and the order of fields."""
    return json.dumps(parse_json(value), sort_keys=True)


def folded_json(value: str) -> str:
    """Return JSON in a form that ignores spacing, the order of fields, and the case of string values."""
    try:
        return json.dumps(_fold_json(parse_json(value)), sort_keys=True)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


FOLDED_PARTS = SubstringRule(string_prep.folded, string_prep.folded_part)
EXACT_PARTS = SubstringRule(string_prep.exact, string_prep.exact_part)
OCTET_PARTS = SubstringRule(octets, octets)
NUMERIC_PARTS = SubstringRule(numeric, numeric)
TELEPHONE_PARTS = SubstringRule(telephone, telephone)

# The name and OIDs of a family of rules, its key function, and its substring rule.
_RULES: list[tuple[str, Key, SubstringRule | None]] = [
    ("caseIgnore 2.5.13.2 2.5.13.3 2.5.13.4", string_prep.folded, FOLDED_PARTS),
    ("caseIgnoreIA5 1.3.6.1.4.1.1466.109.114.2 1.3.6.1.4.1.1466.109.114.3", string_prep.folded, FOLDED_PARTS),
    ("caseExact 2.5.13.5 2.5.13.6 2.5.13.7", string_prep.exact, EXACT_PARTS),
    ("caseExactIA5 1.3.6.1.4.1.1466.109.114.1 1.3.6.1.4.1.26027.1.4.902", string_prep.exact, EXACT_PARTS),
    ("caseIgnoreList 2.5.13.11 2.5.13.12", address, FOLDED_PARTS),
    ("numericString 2.5.13.8 2.5.13.9 2.5.13.10", numeric, NUMERIC_PARTS),
    ("telephoneNumber 2.5.13.20 2.5.13.21", telephone, TELEPHONE_PARTS),
    ("octetString 2.5.13.17 2.5.13.18 2.5.13.19", octets, OCTET_PARTS),
    ("boolean 2.5.13.13", boolean, None),
    ("integer 2.5.13.14 2.5.13.15", integer, None),
    ("generalizedTime 2.5.13.27 2.5.13.28", times.parse_generalized, None),
    ("distinguishedName 2.5.13.1", dn.key_of, None),
    ("uniqueMember 2.5.13.23", name_and_uid, None),
    ("objectIdentifier 2.5.13.0", object_identifier, None),
    ("objectIdentifierFirstComponent 2.5.13.30 integerFirstComponent 2.5.13.29", first_component, None),
    ("bitString 2.5.13.16", bit_string, None),
    ("presentationAddress 2.5.13.22 protocolInformation 2.5.13.24", string_prep.folded, None),
    ("certificateExact 2.5.13.34 authPasswordExact 1.3.6.1.4.1.4203.1.2.2 historicalCsn", octets, None),
    ("uuid 1.3.6.1.1.16.2 1.3.6.1.1.16.3", uuid, None),
    ("caseIgnoreJsonQuery 1.3.6.1.4.1.36733.2.1.4.1", folded_json, None),
    ("caseExactJsonQuery 1.3.6.1.4.1.36733.2.1.4.2", exact_json, None),
]
_BY_NAME = {name.lower(): (key, parts) for names, key, parts in _RULES for name in names.split()}


def _rule(name: str) -> tuple[Key | None, SubstringRule | None]:
    """Look up a rule's family by name or OID.

    A family's equality, ordering and substring rules share the start of their names.
    """
    family = name.lower().removesuffix("match").removesuffix("ordering").removesuffix("substrings")
    return _BY_NAME.get(family, (None, None))


def key_rule(name: str) -> Key | None:
    """Return the key function of an equality or ordering rule, or None if the rule is unknown."""
    return _rule(name)[0]


def substring_rule(name: str) -> SubstringRule | None:
    """Return the substring rule with this name or OID, or None if there is none."""
    return _rule(name)[1]
