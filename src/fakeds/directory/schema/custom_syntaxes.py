"""The syntaxes that a schema defines in `ldapSyntaxes`, by listing their values or by a pattern."""

import re
import warnings
from collections.abc import Sequence

from fakeds._support.hints import shorten
from fakeds.directory.model import string_prep
from fakeds.directory.schema.definitions import Definition
from fakeds.directory.schema.syntaxes import Syntax, text_syntax

# Java's character classes, as the inside of a Python one.
_CLASSES = {
    "Lower": "a-z",
    "Upper": "A-Z",
    "Alpha": "A-Za-z",
    "Digit": "0-9",
    "Alnum": "A-Za-z0-9",
    "XDigit": "0-9A-Fa-f",
    "Punct": r"!-/:-@\[-`{-~",
    "Graph": "!-~",
    "Print": " -~",
    "Blank": r" \t",
    "Space": r"\s",
    "ASCII": r"\x00-\x7f",
}
_JAVA_TOKEN = re.compile(r"\\Q.*?(?:\\E|\Z)|\\p\{\w+\}|\\.|\(\?<(?=[A-Za-z])|.", re.DOTALL)
_RESPELLED = {r"\z": r"\Z", "(?<": "(?P<"}


def _unicode_class(category: str) -> str:
    """Return the characters of a Unicode category such as `L` or `Lu`, or raise ValueError."""
    import unicodedata

    letters = (chr(code) for code in range(0x10000))
    members = "".join(letter for letter in letters if unicodedata.category(letter).startswith(category))
    if not members:
        raise ValueError(f"the class {category} is not emulated")
    return re.escape(members)


def compile_pattern(java: str) -> re.Pattern[str]:
    """Compile a regular expression in Java's notation. Raises ValueError if Python has no equivalent."""
    pieces = []
    in_class = False
    for token in _JAVA_TOKEN.findall(java):
        if token.startswith(r"\Q"):
            pieces.append(re.escape(token[2:].removesuffix(r"\E")))
        elif token.startswith(r"\p{"):
            members = _CLASSES.get(token[3:-1]) or _unicode_class(token[3:-1])
            pieces.append(members if in_class else f"[{members}]")
        elif token == "[" and in_class:
            raise ValueError("a class inside a class is not emulated")
        else:
            pieces.append(_RESPELLED.get(token, token))
            if token in ("[", "]"):
                in_class = token == "["
    try:
        # Python warns of the set operations that Java has.
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return re.compile("".join(pieces), re.ASCII)
    except (re.error, Warning, OverflowError, RecursionError) as error:
        raise ValueError(str(error)) from None


def _pattern_syntax(name: str, java: str) -> Syntax:
    try:
        pattern = compile_pattern(java)
    except ValueError:  # `fakeds check` reports it.
        return text_syntax(name)

    def check(value: str) -> None:
        if not pattern.fullmatch(value):
            raise ValueError(f"it does not match {shorten(java)}")

    return text_syntax(name, check)


def _enumeration(name: str, allowed: Sequence[str]) -> Syntax:
    keys = [string_prep.folded(value) for value in allowed]

    def position(value: str) -> int:
        key = string_prep.folded(value)
        if key not in keys:
            raise ValueError(f"it is not one of {shorten(', '.join(allowed), 200)}")
        return keys.index(key)

    return text_syntax(name)._replace(check=position, ordering=position)


def constrained_syntax(definition: Definition) -> Syntax:
    """Return the syntax of a definition that has X-PATTERN or X-ENUM."""
    name = definition.first("DESC") or definition.oid
    if "X-PATTERN" in definition.terms:
        return _pattern_syntax(name, definition.first("X-PATTERN"))
    return _enumeration(name, definition.terms["X-ENUM"])
