"""The text of schema definitions (RFC 4512, 4.1)."""

import re
from collections.abc import Iterator
from functools import cached_property

from fakeds._support.hints import shorten
from fakeds.directory.model.errors import ParseError

# The kinds of definition, each named as the attribute of cn=schema that holds it.
SYNTAXES = "ldapSyntaxes"
TYPES = "attributeTypes"
CLASSES = "objectClasses"
NAME_FORMS = "nameForms"
CONTENT_RULES = "dITContentRules"
STRUCTURE_RULES = "dITStructureRules"
KINDS = (SYNTAXES, TYPES, CLASSES, NAME_FORMS, CONTENT_RULES, STRUCTURE_RULES)

_TOKEN = re.compile(r"'[^']*'|[()]|[^\s()$']+|'")
_is_name = re.compile(r"\w[\w.-]*", re.ASCII).fullmatch
_FLAGS = frozenset(
    {"OBSOLETE", "SINGLE-VALUE", "COLLECTIVE", "NO-USER-MODIFICATION", "ABSTRACT", "STRUCTURAL", "AUXILIARY"}
)
# One order that suits the grammar of every kind.
_ORDER = """NAME DESC OBSOLETE FORM SUP EQUALITY ORDERING SUBSTR SYNTAX SINGLE-VALUE COLLECTIVE
    NO-USER-MODIFICATION USAGE ABSTRACT STRUCTURAL AUXILIARY OC AUX MUST MAY NOT""".split()  # noqa: SIM905
_KEYWORDS = frozenset({*_ORDER, "APPROX"}) - _FLAGS


class Definition:
    """One definition, of any kind. Its terms are parsed when they are first needed."""

    def __init__(self, oid: str, names: list[str], text: str) -> None:
        self.oid = oid
        """For a structure rule, its number."""
        self.names = names or [oid]
        """The names, with the primary one first, or the OID if there are none."""
        self.text = text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Definition) and (self.oid, self.text) == (other.oid, other.text)

    def __hash__(self) -> int:
        return hash(self.text)

    def __repr__(self) -> str:
        return f"Definition({self.text or self.oid!r})"

    @cached_property
    def terms(self) -> dict[str, list[str]]:
        """Each keyword with its values; a flag has none."""
        return _read_terms(iter(_TOKEN.findall(self.text)[2:-1]))

    @property
    def keys(self) -> list[str]:
        """The OID and the names, in lower case."""
        return [name.lower() for name in (self.oid, *self.names)]

    def first(self, keyword: str) -> str:
        """Return the first value of a keyword, or "" if it has none."""
        values = self.terms.get(keyword)
        return values[0] if values else ""


def parse_definition(text: str) -> Definition:
    """Parse a definition of any kind, or raise ParseError."""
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
    terms = _read_terms(iter(tokens[2:-1]))
    definition = Definition(oid, terms.get("NAME", []), text)
    definition.terms = terms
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


def format_definition(definition: Definition) -> str:
    """Return a definition in the strict form of RFC 4512, however loosely it was written."""
    terms = definition.terms
    keywords = [keyword for keyword in _ORDER if keyword in terms]
    keywords += [keyword for keyword in terms if keyword.startswith("X-")]
    words = ["(", definition.oid]
    for keyword in keywords:
        if keyword in _FLAGS:
            words.append(keyword)
        elif values := [value for value in terms[keyword] if value]:
            words += [keyword, _format_values(keyword, values, is_structure_rule="FORM" in terms)]
    return " ".join([*words, ")"])


def _format_values(keyword: str, values: list[str], *, is_structure_rule: bool) -> str:
    is_quoted = keyword in ("NAME", "DESC") or keyword.startswith("X-")
    if is_quoted:
        values = [f"'{value}'" for value in values]
    if len(values) == 1:
        return values[0]
    separator = " " if is_quoted or is_structure_rule else " $ "
    return f"( {separator.join(values)} )"
