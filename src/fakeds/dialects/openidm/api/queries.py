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
from fakeds.dialects.openidm.work import denied
from fakeds.http.errors import HttpError, bad_request

ALL_IDS = "query-all-ids"


def _comparisons(condition: QueryFilter) -> Iterator[Comparison]:
    if isinstance(condition, Comparison):
        yield condition
    else:
        for part in condition.parts if isinstance(condition, Junction) else [condition.part]:
            yield from _comparisons(part)


def no_expressions() -> HttpError:
    return denied("the stock access rules refuse _queryExpression to everyone; use _queryFilter or _queryId")


def check_query(query: Query) -> None:
    if query.expression is not None:
        raise no_expressions()
    if query.cookie and not re.fullmatch("[0-9]{1,10}", query.cookie):
        raise bad_request("_pagedResultsCookie is not one that this server gave out")
    for comparison in _comparisons(query.filter) if query.filter is not None else ():
        if comparison.operator not in (*OPERATORS, "pr"):
            known = ", ".join(OPERATORS)
            raise bad_request(f"the filter's operator {shorten(comparison.operator)} is not {known} or pr")


def query_in(config: Any, name: str) -> Query:
    """A query that is written as a JSON object, as in a mapping."""
    given = config if isinstance(config, dict) else {}
    if isinstance(text := given.get("_queryFilter"), str):
        query = Query(parse_query_filter(text, Grammar()))
        check_query(query)
        return query
    if isinstance(id := given.get("_queryId"), str):
        return Query(None, id)
    raise bad_request(f"{name} must be an object with a _queryFilter or a _queryId")


def unknown_query(path: str, query: Query, known: Collection[str]) -> HttpError:
    asked = "_queryFilter" if query.id is None else f"_queryId {shorten(query.id)!r}"
    message = f"{path} does not take the {asked}"
    offer = f"; its named queries are {', '.join(known)}" if known else "; use _queryFilter"
    return bad_request(message, message + (did_you_mean(query.id or "", known) or offer))
