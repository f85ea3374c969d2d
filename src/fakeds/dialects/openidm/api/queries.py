"""What all queries share, whatever they search."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from fakeds._support.hints import did_you_mean, shorten
from fakeds.crest.query_filter import (
    OPERATORS,
    Comparison,
    Grammar,
    Junction,
    QueryFilter,
    parse_query_filter,
)
from fakeds.crest.requests import Query
from fakeds.dialects.openidm.unit_of_work import as_object, denied
from fakeds.http.errors import HttpError, bad_request

ALL_IDS = "query-all-ids"


def _comparisons(condition: QueryFilter) -> Iterator[Comparison]:
    if isinstance(condition, Comparison):
        yield condition
    elif isinstance(condition, Junction):
        for part in condition.parts:
            yield from _comparisons(part)
    else:
        yield from _comparisons(condition.part)


def expression_error() -> HttpError:
    """Return the 403 for `_queryExpression`."""
    return denied("the stock access rules refuse _queryExpression to everyone; use _queryFilter or _queryId")


def check_query(query: Query) -> None:
    """Refuse a query with an expression, a malformed cookie or an unknown operator."""
    if query.expression is not None:
        raise expression_error()
    if query.cookie and not re.fullmatch("[0-9]{1,10}", query.cookie):
        raise bad_request("_pagedResultsCookie is not one that this server gave out")
    if query.filter is None:
        return
    for comparison in _comparisons(query.filter):
        if comparison.operator not in (*OPERATORS, "pr"):
            known = ", ".join(OPERATORS)
            raise bad_request(f"the filter's operator {shorten(comparison.operator)} is not {known} or pr")


def read_query(config: Any, name: str) -> Query:
    """Parse a query that is written as a JSON object, as in a mapping. `name` is for messages."""
    given = as_object(config)
    text = given.get("_queryFilter")
    if isinstance(text, str):
        query = Query(parse_query_filter(text, Grammar()))
        check_query(query)
        return query
    id = given.get("_queryId")
    if isinstance(id, str):
        return Query(None, id)
    raise bad_request(f"{name} must be an object with a _queryFilter or a _queryId")


def unknown_query(path: str, query: Query, known: Collection[str]) -> HttpError:
    """Return the 400 for a query that a collection does not take. It offers the `known` ones."""
    asked = "_queryFilter" if query.id is None else f"_queryId {shorten(query.id)!r}"
    message = f"{path} does not take the {asked}"
    offer = f"; its named queries are {', '.join(known)}" if known else "; use _queryFilter"
    return bad_request(message, message + (did_you_mean(query.id or "", known) or offer))
