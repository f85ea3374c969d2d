"""midPoint's query language: `name startsWith "a" and not (title exists)`."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from fakeds._support.hints import did_you_mean
from fakeds.dialects.midpoint import conditions
from fakeds.dialects.midpoint.conditions import NAMED_OPERATORS, OPERATORS, Condition, Conditions
from fakeds.dialects.midpoint.items import Item
from fakeds.http.errors import HttpError, bad_request, not_emulated

_MAX_DEPTH = 50
_TOKEN = re.compile(
    r"""\s*("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[!<>]?=|[<>(),\[\]]|[^\s"'!<>=(),\[\]]+|\S)""", re.DOTALL
)
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_NOT_EMULATED = ("fullText", "type", "ownedBy", "referencedBy", "levenshtein", "similarity", "isRoot")
_is_number = re.compile(r"-?[0-9]{1,18}").fullmatch


class _Parser:
    """A recursive descent parser for one filter."""

    def __init__(self, text: str, tests: Conditions) -> None:
        self._tokens = [(match[1], match.start(1)) for match in _TOKEN.finditer(text.rstrip())]
        self._tokens.append(("", len(text)))
        self._position = 0
        self._tests = tests

    @property
    def _next(self) -> str:
        return self._tokens[self._position][0]

    def _expected(self, what: str, hint: str = "") -> HttpError:
        place = self._tokens[self._position][1] + 1
        return bad_request(f"the filter needs {what} at character {place}{hint}")

    def _accept(self, token: str) -> bool:
        """Consume the next token if it is this one, and tell whether it was."""
        is_there = self._next == token or (token in ("and", "or", "not") and self._next == token.upper())
        if is_there:
            self._position += 1
        return is_there

    def _require(self, token: str) -> None:
        if not self._accept(token):
            raise self._expected(token)

    def _word(self, what: str) -> str:
        """Consume a token that is neither quoted nor punctuation. `what` names it in the error."""
        word = self._next
        if not word or word[0] in "\"'!<>=(),[]":
            raise self._expected(what)
        self._position += 1
        return word

    def parse(self, scope: Item) -> Condition:
        """Parse the whole text, whose paths start at `scope`."""
        condition = self._disjunction(scope, 0)
        if self._next:
            raise self._expected("and, or, or its end")
        return condition

    def _series(
        self, separator: str, read: Callable[[], Condition], join: Callable[[Sequence[Condition]], Condition]
    ) -> Condition:
        """Parse one or more parts with a separator between them, and join them."""
        parts = [read()]
        while self._accept(separator):
            parts.append(read())
        return parts[0] if len(parts) == 1 else join(parts)

    def _disjunction(self, scope: Item, depth: int) -> Condition:
        def conjunction() -> Condition:
            return self._series("and", lambda: self._term(scope, depth), conditions.all_of)

        return self._series("or", conjunction, conditions.any_of)

    def _bracketed(self, scope: Item, depth: int) -> Condition:
        self._require("(")
        inner = self._disjunction(scope, depth + 1)
        self._require(")")
        return inner

    def _term(self, scope: Item, depth: int) -> Condition:
        """Parse a negation, a filter in brackets, or one comparison."""
        if depth > _MAX_DEPTH:
            raise bad_request(f"the filter is nested more than {_MAX_DEPTH} deep")
        if self._accept("not"):
            return conditions.negated(self._term(scope, depth + 1))
        if self._next == "(":
            return self._bracketed(scope, depth)
        path = self._word("a path")
        is_negated = self._accept("not")
        name = self._operator()
        if name in ("!=", "notEqual"):
            name = "="
            is_negated = not is_negated
        condition = self._of_object(name) if path == "." else self._of_item(scope, path, name, depth)
        return conditions.negated(condition) if is_negated else condition

    def _operator(self) -> str:
        name = self._next
        known = (*OPERATORS, *NAMED_OPERATORS, "!=", "notEqual", "exists", "matches", "inOid", "inOrg")
        if name in _NOT_EMULATED:
            raise not_emulated(f"the filter {name}")
        if name not in known:
            raise self._expected("an operator such as =, startsWith or exists", did_you_mean(name, known))
        self._position += 1
        return NAMED_OPERATORS.get(name, name)

    def _matching_rule(self) -> str:
        """Parse a name in square brackets, if one comes next."""
        if not self._accept("["):
            return ""
        rule = self._word("a matching rule")
        self._require("]")
        return rule

    def _value(self, *, may_be_bare: bool) -> Any:
        token = self._next
        if len(token) > 1 and token[0] in "\"'":
            self._position += 1
            return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), token[1:-1])
        if _is_number(token):
            return int(self._word("a value"))
        if may_be_bare or token in ("true", "false"):
            return self._word("a value")
        raise self._expected("a value in quotes")

    def _values(self, *, may_be_bare: bool) -> list[Any]:
        """Parse one value, or a list of them in brackets."""
        if not self._accept("("):
            return [self._value(may_be_bare=may_be_bare)]
        values = [self._value(may_be_bare=may_be_bare)]
        while self._accept(","):
            values.append(self._value(may_be_bare=may_be_bare))
        self._require(")")
        return values

    def _of_object(self, name: str) -> Condition:
        """Parse the rest of a comparison whose path is `.`."""
        if name == "inOid":
            return conditions.in_oids([str(oid) for oid in self._values(may_be_bare=True)])
        if name != "inOrg":
            raise bad_request(f"the path . takes inOid or inOrg, not {name}")
        scope = self._matching_rule()
        return self._tests.in_org(str(self._value(may_be_bare=True)), scope)

    def _of_item(self, scope: Item, text: str, name: str, depth: int) -> Condition:
        """Parse the rest of a comparison whose path is `text`."""
        path = self._tests.path(scope, text)
        if name == "exists":
            return conditions.exists(path)
        if name == "matches":
            return conditions.matches(path, self._bracketed(conditions.scope_of(path), depth))
        if name not in OPERATORS:
            raise bad_request(f"{name} applies to the path . only")
        rule = self._matching_rule()
        values = self._values(may_be_bare=scope.form == "reference")
        return conditions.compare(scope, path, name, values, rule)


def parse_filter(text: str, scope: Item, tests: Conditions) -> Condition:
    """Return the condition that a filter's text stands for. Empty text matches everything."""
    return _Parser(text, tests).parse(scope) if text.strip() else conditions.EVERYTHING
