"""The matches of a sorted search, kept for its later pages and windows."""

from collections.abc import Sequence
from functools import partial

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.filters import Filter
from fakeds.directory.model.urls import Scope, in_scope
from fakeds.directory.operations.ordering import SortKey, bookmark_at, index_of, sort_entries
from fakeds.directory.search import is_match, keep_other_matches, search
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.tree import Change


def sorted_search(
    directory: Directory, base: DN, scope: Scope, condition: Filter, keys: tuple[SortKey, ...]
) -> Sequence[Entry]:
    """Return all matches in order, subentries too. No access control applies.

    After a write, only the entries that changed are placed anew, if that cannot have moved any other.
    """
    schema = directory.schema
    place_of = partial(bookmark_at, directory, keys)
    reversals = [key.is_reversed for key in keys]

    def sort_all() -> list[Entry]:
        return sort_entries(directory, search(directory, base, scope, condition, subentries=None), keys)

    def is_found(entry: Entry) -> bool:
        if not base and directory.is_private(entry.dn.key):
            return False
        is_in_scope = in_scope(entry.dn.key, schema.resolve(base).key, scope)
        return is_in_scope and is_match(directory, entry, condition)

    def mend(ordered: list[Entry], changes: Sequence[Change]) -> bool:
        if not _are_local(directory, changes, condition, keys):
            return False
        for old, new in changes:
            if old:
                index = index_of(place_of(old), ordered, place_of, reversals)
                if ordered[index : index + 1] == [old]:
                    del ordered[index]
            if new and is_found(new):
                ordered.insert(index_of(place_of(new), ordered, place_of, reversals), new)
        return True

    return directory.tree.kept.get((schema, base, scope, repr(condition), keys), sort_all, mend)


def _are_local(
    directory: Directory, changes: Sequence[Change], condition: Filter, keys: Sequence[SortKey]
) -> bool:
    """Tell whether changes leave it as it was which other entries match, and how they sort."""
    # A subentry may have given values until now.
    if any(entry and entry.is_subentry for change in changes for entry in change):
        return False
    sorted_by = (directory.schema.attribute(key.attribute) for key in keys)
    is_only_stored = partial(directory.flavor.computed.is_only_stored, directory)
    return all(map(is_only_stored, sorted_by)) and keep_other_matches(directory, condition, changes)
