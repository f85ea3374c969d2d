"""The text of attribute type and object class definitions (RFC 4512, 4.1)."""

import re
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
    oid: str
    terms: dict[str, list[str]]
    """Each keyword with its values; a flag has none."""
    text: str

    @property
    def names(self) -> list[str]:
        return self.terms.get("NAME") or [self.oid]

    def first(self, keyword: str) -> str:
        values = self.terms.get(keyword)
        return values[0] if values else ""


def parse_definition(text: str) -> Definition:
    def refuse(cause: str) -> ParseError:
        return ParseError(f"the schema definition {shorten(text)!r} {cause}")

    tokens = _TOKEN.findall(text)
    if "'" in tokens:
        raise refuse("has a quote that is not closed")
    if len(tokens) < 3 or tokens[0] != "(" or tokens[-1] != ")" or tokens[1] in "()":
        raise refuse("is not of the form ( OID NAME 'name' ... )")
    terms: dict[str, list[str]] = {}
    rest = iter(tokens[2:-1])
    for token in rest:
        keyword = token.upper()
        values = terms[keyword] = []
        if keyword in _FLAGS:
            continue
        if keyword not in _KEYWORDS and not keyword.startswith("X-"):
            raise refuse(f"has the unknown keyword {shorten(token)}")
        value = next(rest, ")")
        if value == ")":
            raise refuse(f"has no value after {keyword}")
        if value != "(":
            values.append(value.strip("'"))
            continue
        while (value := next(rest, "(")) != ")":
            if value == "(":
                raise refuse(f"does not close the list after {keyword}")
            values.append(value.strip("'"))
    definition = Definition(tokens[1].strip("'"), terms, text)
    for name in definition.names:
        if not _is_name(name):
            raise refuse(f"has the name {shorten(name)!r}; a name holds only letters, digits, - and _")
    return definition
