"""midPoint's query language: `name startsWith "a" and not (title exists)`."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from fakeds._support.hints import did_you_mean
from fakeds.dialects.midpoint import conditions
from fakeds.dialects.midpoint.conditions import NAMED_OPERATORS, OPERATORS, Condition, Conditions
from fakeds.dialects.midpoint.items import Item
from fakeds.http.errors import HttpError, bad_request, not_emulated

MOST_DEPTH = 50
_TOKEN = re.compile(
    r"""\s*("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[!<>]?=|[<>(),\[\]]|[^\s"'!<>=(),\[\]]+|\S)""", re.DOTALL
)
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_NOT_EMULATED = ("fullText", "type", "ownedBy", "referencedBy", "levenshtein", "similarity", "isRoot")
_is_number = re.compile(r"-?[0-9]{1,18}").fullmatch


class _Parser:
    def __init__(self, text: str, tests: Conditions) -> None:
        self._tokens = [(match[1], match.start(1)) for match in _TOKEN.finditer(text.rstrip())]
        self._tokens.append(("", len(text)))
        self._position, self._tests = 0, tests

    @property
    def _next(self) -> str:
        return self._tokens[self._position][0]

    def _expected(self, what: str, hint: str = "") -> HttpError:
        place = self._tokens[self._position][1] + 1
        return bad_request(f"the filter needs {what} at character {place}{hint}")

    def _take(self, token: str) -> bool:
        is_there = self._next == token or (token in ("and", "or", "not") and self._next == token.upper())
        self._position += is_there
        return is_there

    def _require(self, token: str) -> None:
        if not self._take(token):
            raise self._expected(token)

    def _word(self, what: str) -> str:
        word = self._next
        if not word or word[0] in "\"'!<>=(),[]":
            raise self._expected(what)
        self._position += 1
        return word

    def whole(self, scope: Item) -> Condition:
        condition = self._either(scope, 0)
        if self._next:
            raise self._expected("and, or, or its end")
        return condition

    def _series(
        self, separator: str, read: Callable[[], Condition], join: Callable[[Sequence[Condition]], Condition]
    ) -> Condition:
        parts = [read()]
        while self._take(separator):
            parts.append(read())
        return parts[0] if len(parts) == 1 else join(parts)

    def _either(self, scope: Item, depth: int) -> Condition:
        def both() -> Condition:
            return self._series("and", lambda: self._single(scope, depth), conditions.all_of)

        return self._series("or", both, conditions.any_of)

    def _bracketed(self, scope: Item, depth: int) -> Condition:
        self._require("(")
        inner = self._either(scope, depth + 1)
        self._require(")")
        return inner

    def _single(self, scope: Item, depth: int) -> Condition:
        if depth > MOST_DEPTH:
            raise bad_request(f"the filter is nested more than {MOST_DEPTH} deep")
        if self._take("not"):
            return conditions.negated(self._single(scope, depth + 1))
        if self._next == "(":
            return self._bracketed(scope, depth)
        path = self._word("a path")
        is_negated = self._take("not")
        name = self._operator()
        if name in ("!=", "notEqual"):
            name, is_negated = "=", not is_negated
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

    def _rule(self) -> str:
        if not self._take("["):
            return ""
        rule = self._word("a matching rule")
        self._require("]")
        return rule

    def _value(self, may_be_bare: bool) -> Any:
        token = self._next
        if len(token) > 1 and token[0] in "\"'":
            self._position += 1
            return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), token[1:-1])
        if _is_number(token):
            return int(self._word("a value"))
        if may_be_bare or token in ("true", "false"):
            return self._word("a value")
        raise self._expected("a value in quotes")

    def _values(self, may_be_bare: bool) -> list[Any]:
        if not self._take("("):
            return [self._value(may_be_bare)]
        values = [self._value(may_be_bare)]
        while self._take(","):
            values.append(self._value(may_be_bare))
        self._require(")")
        return values

    def _of_object(self, name: str) -> Condition:
        if name == "inOid":
            return conditions.in_oids([str(each) for each in self._values(True)])
        if name != "inOrg":
            raise bad_request(f"the path . takes inOid or inOrg, not {name}")
        scope = self._rule()
        return self._tests.in_org(str(self._value(True)), scope)

    def _of_item(self, scope: Item, text: str, name: str, depth: int) -> Condition:
        path = self._tests.path(scope, text)
        if name == "exists":
            return conditions.exists(path)
        if name == "matches":
            return conditions.matches(path, self._bracketed(conditions.scope_of(path), depth))
        if name not in OPERATORS:
            raise bad_request(f"{name} applies to the path . only")
        rule = self._rule()
        return conditions.compare(scope, path, name, self._values(scope.form == "reference"), rule)


def parse_filter(text: str, scope: Item, tests: Conditions) -> Condition:
    return _Parser(text, tests).whole(scope) if text.strip() else conditions.EVERYTHING
