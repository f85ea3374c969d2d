"""The text of attribute type and object class definitions (RFC 4512, 4.1)."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from fakeds._support.hints import shorten
from fakeds.directory.model.errors import ParseError

_TOKEN = re.compile(r"'[^']*'|[()]|[^\s()$']+|'")
_is_name = re.compile(r"\w[\w.-]*", re.ASCII).fullmatch
_FLAGS = frozenset(
    {"OBSOLETE", "SINGLE-VALUE", "COLLECTIVE", "NO-USER-MODIFICATION", "ABSTRACT", "STRUCTURAL", "AUXILIARY"}
)
_KEYWORDS = frozenset(
    {"NAME", "DESC", "SUP", "EQUALITY", "ORDERING", "SUBSTR", "SYNTAX", "USAGE", "MUST", "MAY", "APPROX"}
)


class Definition(NamedTuple):
    """The parsed definition of an attribute type or an object class."""

    oid: str
    terms: dict[str, list[str]]
    """Each keyword with its values; a flag has none."""
    text: str

    @property
    def names(self) -> list[str]:
        """The names, with the primary one first, or the OID if there are none."""
        return self.terms.get("NAME") or [self.oid]

    def first(self, keyword: str) -> str:
        """Return the first value of a keyword, or "" if it has none."""
        values = self.terms.get(keyword)
        return values[0] if values else ""


def parse_definition(text: str) -> Definition:
    """Parse the definition of an attribute type or an object class, or raise ParseError."""
    try:
        return _read_definition(text)
    except ValueError as error:
        raise ParseError(f"the schema definition {shorten(text)!r} {error}") from None


def _read_definition(text: str) -> Definition:
    tokens = _TOKEN.findall(text)
    if "'" in tokens:
        raise ValueError("has a quote that is not closed")
    if len(tokens) < 3 or tokens[0] != "(" or tokens[-1] != ")" or tokens[1] in ("(", ")"):
        raise ValueError("is not of the form ( OID NAME 'name' ... )")
    oid = tokens[1].strip("'")
    definition = Definition(oid, _read_terms(iter(tokens[2:-1])), text)
    for name in definition.names:
        if not _is_name(name):
            raise ValueError(f"has the name {shorten(name)!r}; a name holds only letters, digits, - and _")
    return definition


def _read_terms(tokens: Iterator[str]) -> dict[str, list[str]]:
    terms: dict[str, list[str]] = {}
    for token in tokens:
        keyword = token.upper()
        if keyword in _FLAGS:
            terms[keyword] = []
        elif keyword in _KEYWORDS or keyword.startswith("X-"):
            terms[keyword] = _read_values(keyword, tokens)
        else:
            raise ValueError(f"has the unknown keyword {shorten(token)}")
    return terms


def _read_values(keyword: str, tokens: Iterator[str]) -> list[str]:
    """Consume the one value, or the list in parentheses, that follows a keyword."""
    first = next(tokens, None)
    if first is None or first == ")":
        raise ValueError(f"has no value after {keyword}")
    if first != "(":
        return [first.strip("'")]
    values: list[str] = []
    for token in tokens:
        if token == ")":
            return values
        if token == "(":
            break
        values.append(token.strip("'"))
    raise ValueError(f"does not close the list after {keyword}")
