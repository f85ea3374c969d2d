"""Finding entries: through an index where the filter allows one, else by looking at each."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.filters import FALSE, TRUE, Equal, Filter, Junction
from fakeds.directory.model.urls import Scope, in_scope
from fakeds.directory.schema.filter_evaluation import Matcher, equality_keys, family, matcher
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.storage.tree import Index
from fakeds.directory.virtual import effective
from fakeds.directory.virtual.groups import members_of

# An `and` stops looking for a better index once a part has fewer matches than this.
_FEW = 20
_BY_UUID = Index("entryUUID", lambda entry: (effective.uuid_of(entry).lower(),))


def equality_index(schema: Schema, attribute: Attribute) -> Index:
    """Return the index that finds entries by the values of an attribute and its subtypes."""
    members = family(schema, attribute)
    key_of = attribute.key_of

    def keys(entry: Entry) -> set[Any]:
        return {key_of(value) for member in members(entry) for value in entry.get(member.key)}

    return Index((attribute.key, schema.subtypes(attribute), attribute.equality), keys)


def _in_order(entries: Iterable[Entry], after: int) -> list[Entry]:
    """Return the distinct entries past a serial number, in order of creation."""
    by_serial = {entry.serial: entry for entry in entries if entry.serial > after}
    return [by_serial[serial] for serial in sorted(by_serial)]


def _equal(directory: Directory, item: Equal, after: int) -> Iterable[Entry] | None:
    """Return the candidates for an equality test, or None if no index can tell."""
    attribute = directory.schema.attribute(item.attribute)
    keys = list(equality_keys(attribute, item.values))
    if attribute.key == "ismemberof":
        members = members_of(directory, keys)
        return None if members is None else _in_order(members, after)
    if attribute.key == "entrydn":
        return _in_order(filter(None, map(directory.tree.get, keys)), after)
    if attribute.key == "entryuuid":
        index = _BY_UUID
    elif effective.is_only_stored(directory, attribute):
        index = equality_index(directory.schema, attribute)
    else:
        return None
    found = [directory.tree.find(index, key, after) for key in keys]
    return found[0] if len(found) == 1 else _in_order(chain(*found), after)


def _is_class_test(condition: Filter) -> bool:
    return isinstance(condition, Equal) and condition.attribute.lower() == "objectclass"


def _candidates(directory: Directory, condition: Filter, after: int) -> Iterable[Entry] | None:
    """Return, in order, some entries among which are all the matches; None if no index can tell."""
    if isinstance(condition, Equal):
        return _equal(directory, condition, after)
    if not isinstance(condition, Junction):
        return None
    if condition.operator == "|":
        found = []
        for part in condition.parts:
            entries = _candidates(directory, part, after)
            if entries is None:
                return None
            found.append(entries)
        return _in_order(chain(*found), after)
    best: Iterable[Entry] | None = None
    # A class seldom narrows a search, so its index is built only when nothing else can help.
    for part in sorted(condition.parts, key=_is_class_test):
        if best is not None and _is_class_test(part):
            break
        if (entries := _candidates(directory, part, after)) is not None:
            rest = iter(entries)
            first = list(islice(rest, _FEW))
            if len(first) < _FEW:
                return first
            best = best or chain(first, rest)
    return best


def search(
    directory: Directory,
    base: DN,
    scope: Scope,
    condition: Filter = TRUE,
    *,
    after: int = -1,
    subentries: bool = False,
) -> Iterator[Entry]:
    """Yield the matches in order of creation, past the serial number `after`. No access control applies.

    Below the base, subentries are found only when they are asked for, and then nothing else is.
    """
    if condition == FALSE:
        return
    candidates: Iterable[Entry] | None
    if scope == "base":
        candidates = _in_order(filter(None, [directory.get(base)]), after)
    else:
        candidates = _candidates(directory, condition, after)
    if candidates is None:
        candidates = directory.children(base, after) if scope == "one" else directory.tree.entries(after)
    matches = matcher(condition, directory.schema)
    read = partial(effective.tested_values, directory)
    for entry in candidates:
        if (
            in_scope(entry.dn.key, base.key, scope)
            and (scope == "base" or entry.is_subentry == subentries)
            and (base or not directory.is_private(entry.dn.key))
            and matches(entry, read)
        ):
            yield entry


def is_match(directory: Directory, entry: Entry, condition: Filter) -> bool:
    """Tell whether an entry matches a filter that is used again and again, such as an ACI's."""
    matches = _cached_matcher(directory, condition)
    return bool(matches(entry, partial(effective.tested_values, directory)))


@cached
def _cached_matcher(directory: Directory, condition: Filter) -> Matcher:
    return matcher(condition, directory.schema)
