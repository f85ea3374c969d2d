"""LDAP URLs (RFC 4516), as dynamic groups and ACIs use them. They are never fetched."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple
from urllib.parse import unquote

from fakeds._support.hints import shorten
from fakeds.directory.model.dn import DN, is_within
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.filters import TRUE, Filter, parse_filter

# The cache outlives every directory, so huge values stay out of it.
_MAX_CACHED_LENGTH = 10_000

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
    """Tell whether a search of this scope from `base` reaches `key`. Both are DN keys."""
    if scope == "base":
        return key == base
    if scope == "one":
        return key != base and key.partition(",")[2] == base
    return is_within(key, base) and (scope == "sub" or key != base)


class SearchUrl(NamedTuple):
    """The search that an LDAP URL describes."""

    base: DN
    attributes: str
    scope: Scope
    condition: Filter


def parse_url(text: str) -> SearchUrl:
    """Parse an LDAP URL, or raise ParseError. Its host is ignored."""
    return _parse_cached(text) if len(text) < _MAX_CACHED_LENGTH else _parse(text)


def _parse(text: str) -> SearchUrl:
    start = re.match(r"\s*ldaps?://[^/]*/", text, re.IGNORECASE)
    if not start:
        raise ParseError(f"{shorten(text)!r} is not an LDAP URL: it must start with ldap:///")
    parts = [unquote(part) for part in text[start.end() :].split("?")]
    # Missing parts are empty, and extensions after the filter are ignored.
    base, attributes, scope_name, filter_text = [*parts, "", "", ""][:4]
    scope = _SCOPES.get(scope_name.strip().lower())
    if scope is None:
        raise ParseError(f"{shorten(text)!r} is not an LDAP URL: its scope is not base, one or sub")
    return SearchUrl(DN(base), attributes, scope, parse_filter(filter_text) if filter_text else TRUE)


_parse_cached = lru_cache(maxsize=1024)(_parse)
