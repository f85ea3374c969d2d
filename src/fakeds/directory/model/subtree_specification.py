"""The text of a subtree specification (RFC 3672), which says what entries a subentry covers."""

import re
from typing import Any, NamedTuple

from fakeds._support.hints import shorten
from fakeds._support.limits import MAX_NESTING
from fakeds.directory.model import filters
from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.filters import TRUE, Filter

_TOKEN = re.compile(r'"[^"]*(?:""[^"]*)*"|[\w.-]+|\S')


class Subtree(NamedTuple):
    base: DN = ROOT
    """Relative to the subentry's parent. The chops and depths are relative to it in turn."""
    chop_before: tuple[DN, ...] = ()
    chop_after: tuple[DN, ...] = ()
    minimum: int = 0
    maximum: int | None = None
    condition: Filter = TRUE


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = _TOKEN.findall(text)[::-1]

    def _take(self, pattern: str, what: str) -> str:
        token: str = self.tokens.pop() if self.tokens else ""
        if not re.fullmatch(pattern, token, re.IGNORECASE | re.DOTALL):
            raise ValueError(f"{what} is expected, not {shorten(token, 40) or 'the end'}")
        return token

    def _string(self) -> str:
        return self._take('".*"', "a string in double quotes")[1:-1].replace('""', '"')

    def _label(self, *words: str) -> str:
        word = self._take("|".join(words), " or ".join(words))
        self._take(":", "a colon")
        return word.lower()

    def _has_more(self, is_first: bool) -> bool:
        """Steps through a list in braces."""
        if not is_first:
            return self._take("[,}]", "a comma or }") == ","
        self._take("{", "{")
        return self.tokens[-1:] != ["}"] or not self.tokens.pop()

    def _refinement(self, depth: int) -> Filter:
        if depth > MAX_NESTING:
            raise ValueError(f"it is nested more than {MAX_NESTING} deep")
        word = self._label("item", "and", "or", "not")
        if word == "item":
            return filters.equal("objectClass", self._take(r"[\w.-]+", "an object class"))
        if word == "not":
            return filters.negate(self._refinement(depth + 1))
        parts: list[Filter] = []
        while self._has_more(not parts):
            parts.append(self._refinement(depth + 1))
        return filters.all_of(parts) if word == "and" else filters.any_of(parts)

    def _exclusions(self) -> dict[str, tuple[DN, ...]]:
        chops: list[tuple[str, DN]] = []
        while self._has_more(not chops):
            chops.append((self._label("chopBefore", "chopAfter"), DN(self._string())))
        return {
            f"chop_{side}": tuple(dn for word, dn in chops if word.endswith(side))
            for side in ("before", "after")
        }

    def _component(self) -> dict[str, Any]:
        words = ("base", "specificExclusions", "minimum", "maximum", "specificationFilter")
        word = self._take("|".join(words), " or ".join(words)).lower()
        if word == "base":
            return {"base": DN(self._string())}
        if word == "specificexclusions":
            return self._exclusions()
        if word != "specificationfilter":
            return {word: int(self._take("[0-9]{1,9}", "a number"))}
        # The servers take an LDAP filter where the RFC has only tests of classes.
        is_filter = self.tokens and self.tokens[-1].startswith('"')
        return {"condition": filters.parse_filter(self._string()) if is_filter else self._refinement(0)}

    def subtree(self) -> Subtree:
        found: dict[str, Any] = {}
        while self._has_more(not found):
            component = self._component()
            if not found.keys().isdisjoint(component):
                raise ValueError("it has a component twice")
            found.update(component)
        if self.tokens:
            raise ValueError("it goes on after its closing brace")
        return Subtree(**found)


def parse_subtree(text: str) -> Subtree:
    try:
        return _Parser(text).subtree()
    except ValueError as error:
        raise ParseError(f"{shorten(text)!r} is not a subtree specification: {error}") from None


def _filter_text(condition: Filter) -> str:
    escape = filters.escape
    if isinstance(condition, filters.Junction):
        return f"({condition.operator}{''.join(map(_filter_text, condition.parts))})"
    if isinstance(condition, filters.Not):
        return f"(!{_filter_text(condition.part)})"
    if isinstance(condition, filters.Present):
        return f"({condition.attribute}=*)"
    if isinstance(condition, filters.Equal):
        tests = [f"({condition.attribute}={escape(value)})" for value in sorted(condition.values)]
        return tests[0] if len(tests) == 1 else f"(|{''.join(tests)})"
    if isinstance(condition, filters.Ordered):
        return f"({condition.attribute}{condition.operator}{escape(condition.value)})"
    if isinstance(condition, filters.Substring):
        parts = (condition.start, *condition.middle, condition.end)
        return f"({condition.attribute}={'*'.join(map(escape, parts))})"
    raise ParseError(f"a subtree specification cannot test inside {condition.attribute}")


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def format_subtree(subtree: Subtree) -> str:
    chops = [f"chopBefore:{_quoted(dn.text)}" for dn in subtree.chop_before]
    chops += [f"chopAfter:{_quoted(dn.text)}" for dn in subtree.chop_after]
    components = [
        (subtree.base, f"base {_quoted(subtree.base.text)}"),
        (chops, f"specificExclusions {{ {', '.join(chops)} }}"),
        (subtree.minimum, f"minimum {subtree.minimum}"),
        (subtree.maximum is not None, f"maximum {subtree.maximum}"),
        (subtree.condition != TRUE, f"specificationFilter {_quoted(_filter_text(subtree.condition))}"),
    ]
    return "{ " + ", ".join(text for is_given, text in components if is_given) + " }"
