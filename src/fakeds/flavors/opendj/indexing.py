"""Whether the real server would refuse a search, given its own indexes and limits."""

from collections.abc import Iterable
from functools import cached_property
from itertools import islice

from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.filters import (
    Equal,
    Extensible,
    Filter,
    Junction,
    Ordered,
    Present,
    Selects,
    Substring,
    equal,
)
from fakeds.directory.model.urls import Scope
from fakeds.directory.schema.named_rules import find_rule
from fakeds.directory.schema.registry import Attribute
from fakeds.directory.schema.syntaxes import IA5_STRING
from fakeds.directory.search import search
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.opendj.settings import Indexing

# With no more candidates than this, the server consults no further index, not even the scope's.
_FEW_CANDIDATES = 10


def _has_more_than(limit: int, entries: Iterable[object]) -> bool:
    return bool(limit) and next(islice(entries, limit, None), None) is not None


def _serving_indexes(item: Filter, attribute: Attribute) -> set[str]:
    """Return the kinds of index that can answer one test."""
    if isinstance(item, Equal):
        return {"equality"}
    if isinstance(item, Present):
        return {"presence"}
    if isinstance(item, Ordered) and attribute.ordering:
        # IA5 text is ordered by the rule for Directory String, which has an index of its own.
        shares_keys = attribute.ordering is attribute.equality and attribute.syntax is not IA5_STRING
        return {"ordering", "equality"} if shares_keys else {"ordering"}
    if isinstance(item, Substring) and attribute.substrings:
        return {"substring", "equality"} if item.start else {"substring"}
    return set()


def _rank(condition: Filter) -> bool:
    """Return a sort key by which the server's cheapest tests, those of equality and presence, come first."""
    return not isinstance(condition, Equal | Present)


def _is_plain_equality(directory: Directory, item: Extensible) -> bool:
    """Tell whether an extensible match asks only what the attribute's own equality rule does."""
    if item.dn_attributes or not item.attribute:
        return False
    rule = find_rule(directory.schema, item.rule) if item.rule else None
    is_own = (
        rule is not None
        and rule.usage == "equality"
        and rule.key is directory.schema.attribute(item.attribute).equality
    )
    return is_own or not item.rule


def _candidates(directory: Directory, indexing: Indexing, condition: Filter) -> set[str] | None:
    """Return the DN keys that the indexes give for a filter, from anywhere; None if they cannot tell."""
    if isinstance(condition, Junction) and condition.operator == "|":
        sets = [_candidates(directory, indexing, part) for part in condition.parts]
        return None if None in sets else {key for keys in sets for key in keys or ()}
    if isinstance(condition, Junction):
        return _common_candidates(directory, indexing, sorted(condition.parts, key=_rank))
    if isinstance(condition, Extensible) and _is_plain_equality(directory, condition):
        condition = equal(condition.attribute, condition.value)
    if not isinstance(condition, Equal | Present | Ordered | Substring):
        return None
    attribute = directory.schema.attribute(condition.attribute)
    if _serving_indexes(condition, attribute).isdisjoint(indexing.indexes.get(attribute.type_key, ())):
        return None
    limit = indexing.index_entry_limit
    matches = search(directory, ROOT, "sub", condition, subentries=None)
    keys = {entry.dn.key for entry in islice(matches, limit + 1 if limit else None)}
    return None if 0 < limit < len(keys) else keys


def _common_candidates(directory: Directory, indexing: Indexing, parts: Iterable[Filter]) -> set[str] | None:
    common = None
    for part in parts:
        keys = _candidates(directory, indexing, part)
        if keys is not None:
            common = keys if common is None else common & keys
            if len(common) <= _FEW_CANDIDATES:
                break
    return common


def _requires_value(directory: Directory, condition: Filter, key: str) -> bool:
    """Tell whether a filter requires some value of the attribute with this key."""
    if isinstance(condition, Junction) and condition.operator == "&":
        return any(_requires_value(directory, part, key) for part in condition.parts)
    if isinstance(condition, Equal) or (isinstance(condition, Selects) and condition.serials):
        return directory.schema.attribute(condition.attribute).type_key == key
    return False


def _over_limit(limit: int) -> DirectoryError:
    message = f"the search would look through more than {limit} entries"
    return DirectoryError(Result.ADMIN_LIMIT_EXCEEDED, message, f"{message}, the config's lookthrough-limit")


class IndexedSearch:
    """One search, as the server's indexes narrow it."""

    def __init__(
        self, directory: Directory, indexing: Indexing, base: DN, scope: Scope, condition: Filter
    ) -> None:
        self._directory = directory
        self._indexing = indexing
        self._base = base
        self._scope = scope
        self._condition = condition
        self._limit = min(filter(None, (indexing.index_entry_limit, indexing.lookthrough_limit)), default=0)

    def _has_more_in_scope_than(self, limit: int) -> bool:
        return _has_more_than(limit, search(self._directory, self._base, self._scope, subentries=None))

    @cached_property
    def _candidate_count(self) -> int | None:
        """How many entries the indexes leave to look through: 0 if too few to matter, None if all."""
        directory = self._directory
        if self._scope == "base" or not 0 < self._limit < len(directory.tree):
            return 0
        if _requires_value(directory, self._condition, "entrydn"):
            return 0
        keys = _candidates(directory, self._indexing, self._condition)
        asks_scope = keys is None or len(keys) > _FEW_CANDIDATES
        if asks_scope and not self._has_more_in_scope_than(self._limit):
            return 0
        if keys is not None:
            return len(keys)
        # Where no index helps, the server lists the group's members.
        return 0 if _requires_value(directory, self._condition, "ismemberof") else None

    def why_unindexed(self) -> str | None:
        """Explain why the search is unindexed, or return None if it is not."""
        if self._candidate_count is not None:
            return None
        return f"no index of the config narrows the filter, and more than {self._limit} entries are in scope"

    def check(self, *, unprivileged: str | None, reads_all: bool) -> None:
        """Refuse the search if it is unindexed or looks through too much.

        `unprivileged` is the name of a caller who lacks `unindexed-search`, or None.
        """
        lookthrough = self._indexing.lookthrough_limit
        if self._candidate_count is not None:
            if 0 < lookthrough < self._candidate_count:
                raise _over_limit(lookthrough)
            return
        if unprivileged is not None:
            why = f"{self.why_unindexed()}, so {unprivileged} needs ds-privilege-name: unindexed-search"
            raise DirectoryError(Result.INSUFFICIENT_ACCESS, "you may not make an unindexed search", why)
        # The server tests the limit before it counts each entry, and so allows one more.
        if reads_all and lookthrough and self._has_more_in_scope_than(lookthrough + 1):
            raise _over_limit(lookthrough)
