"""Whether the real server would call a search unindexed, given its own indexes and limits."""

from collections.abc import Iterable
from itertools import islice

from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.filters import Equal, Filter, Junction, Ordered, Present, Substring
from fakeds.directory.model.urls import Scope
from fakeds.directory.operations.search import search
from fakeds.directory.settings import Indexing
from fakeds.directory.storage.directory import Directory

# The server finds these without an index.
_SEARCHABLE_VIRTUAL = frozenset({"entrydn", "ismemberof"})


def _has_more_than(limit: int, entries: Iterable[object]) -> bool:
    return bool(limit) and next(islice(entries, limit, None), None) is not None


def _serving_indexes(item: Filter) -> set[str]:
    """Return the kinds of index that can answer one test."""
    if isinstance(item, Equal):
        return {"equality"}
    if isinstance(item, Present):
        return {"presence"}
    if isinstance(item, Ordered):
        return {"ordering"}
    if isinstance(item, Substring):
        return {"substring", "equality"} if item.start else {"substring"}
    return set()


def _is_indexed(directory: Directory, indexing: Indexing, condition: Filter) -> bool:
    if isinstance(condition, Junction):
        parts = (_is_indexed(directory, indexing, part) for part in condition.parts)
        return any(parts) if condition.operator == "&" else all(parts)
    if not isinstance(condition, Equal | Present | Ordered | Substring):
        return False
    key = directory.schema.attribute(condition.attribute).type_key
    if key in _SEARCHABLE_VIRTUAL:
        return isinstance(condition, Equal)
    if _serving_indexes(condition).isdisjoint(indexing.indexes.get(key, ())):
        return False
    return not _has_more_than(indexing.index_entry_limit, search(directory, ROOT, "sub", condition))


def why_unindexed(directory: Directory, base: DN, scope: Scope, condition: Filter) -> str:
    """Return why a search is unindexed; nothing if it is not, or the server's indexes are unknown."""
    indexing = directory.settings.indexing
    if indexing is None or scope == "base" or _is_indexed(directory, indexing, condition):
        return ""
    limit = min(filter(None, (indexing.index_entry_limit, indexing.lookthrough_limit)), default=0)
    if not _has_more_than(limit, search(directory, base, scope)):
        return ""
    return f"no index of the config narrows the filter, and more than {limit} entries are in scope"
