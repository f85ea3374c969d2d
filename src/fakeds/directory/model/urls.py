"""LDAP URLs (RFC 4516), as dynamic groups and ACIs use them. They are never fetched."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple
from urllib.parse import unquote

from fakeds._support.hints import shorten
from fakeds.directory.model.dn import DN, is_within
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.filters import TRUE, Filter, parse_filter

Scope = Literal["base", "one", "sub", "subordinates"]
_SCOPES: dict[str, Scope] = {
    "": "base",
    "base": "base",
    "one": "one",
    "sub": "sub",
    "subord": "subordinates",
    "subordinate": "subordinates",
    "subordinates": "subordinates",
}


def in_scope(key: str, base: str, scope: Scope) -> bool:
    """Whether a search of this scope from `base` reaches `key`. Both are DN keys."""
    if scope == "base":
        return key == base
    if scope == "one":
        return key != base and key.partition(",")[2] == base
    return is_within(key, base) and (scope == "sub" or key != base)


class SearchUrl(NamedTuple):
    base: DN
    attributes: str
    scope: Scope
    condition: Filter


def parse_url(text: str) -> SearchUrl:
    # The cache outlives every directory, so huge values stay out of it.
    return _parse(text) if len(text) < 10_000 else _parse.__wrapped__(text)


@lru_cache(maxsize=1024)
def _parse(text: str) -> SearchUrl:
    start = re.match(r"\s*ldaps?://[^/]*/", text, re.IGNORECASE)
    if not start:
        raise ParseError(f"{shorten(text)!r} is not an LDAP URL: it must start with ldap:///")
    base, attributes, scope, condition, *_ = map(unquote, [*text[start.end() :].split("?"), "", "", ""])
    if scope.strip().lower() not in _SCOPES:
        raise ParseError(f"{shorten(text)!r} is not an LDAP URL: its scope is not base, one or sub")
    return SearchUrl(
        DN(base), attributes, _SCOPES[scope.strip().lower()], parse_filter(condition) if condition else TRUE
    )
