"""Finding entries: through an index where the filter allows one, else by looking at each."""

import heapq
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, groupby, islice
from operator import attrgetter
from typing import Any, NamedTuple

from fakeds.directory.model.dn import DN, is_within
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.filters import (
    FALSE,
    TRUE,
    Equal,
    Extensible,
    Filter,
    Junction,
    Not,
    Selects,
    all_of,
)
from fakeds.directory.model.urls import Scope, in_scope
from fakeds.directory.schema.filter_evaluation import Matcher, equality_keys, family, matcher, stored
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.storage.kept import Change, leave_alone
from fakeds.directory.storage.tree import CHILDREN, Index
from fakeds.directory.virtual import effective
from fakeds.directory.virtual.groups import (
    Members,
    is_virtual,
    keep_other_memberships,
    members_of,
    virtual_groups,
)
from fakeds.directory.virtual.member_urls import member_urls
from fakeds.directory.virtual.subentries import SUBENTRIES

# An `and` stops looking for a better index once a part has fewer matches than this.
_FEW = 20
_RARE_CLASS = 10
_MAX_BRANCH = 1000
_MEMBERSHIP_PROVIDERS = ("is-member-of", "direct-member-of")
_serial_of = attrgetter("serial")
_BY_UUID = Index("entryUUID", lambda entry: (effective.uuid_of(entry).lower(),))


def equality_index(schema: Schema, attribute: Attribute) -> Index:
    """Return the index that finds entries by the values of an attribute and its subtypes."""
    members = family(schema, attribute)
    key_of = attribute.key_of

    def keys(entry: Entry) -> Collection[Any]:
        covered = members(entry)
        if len(covered) == 1:
            return entry.keyed(attribute)  # A large group has them at hand.
        return {key_of(value) for member in covered for value in entry.get(member.key)}

    aliases = schema.custom_aliases if attribute.kind == "dn" else None
    return Index((attribute.key, schema.subtypes(attribute), attribute.equality, aliases), keys)


def selection_index(selection: Selects) -> Index:
    """Return the index that has the entries which pass a test under the key True."""
    test = selection.test
    return Index(test, lambda entry: (True,) if test(entry) else ())


def _in_order(entries: Iterable[Entry], after: int) -> list[Entry]:
    """Return the distinct entries past a serial number, in order of creation."""
    by_serial = {entry.serial: entry for entry in entries if entry.serial > after}
    return [by_serial[serial] for serial in sorted(by_serial)]


def merged_streams(streams: Sequence[Iterable[Entry]]) -> Iterable[Entry]:
    """Return the distinct entries of streams that are each in order. It is lazy, so a page stays cheap."""
    if len(streams) == 1:
        return streams[0]
    merged = heapq.merge(*streams, key=_serial_of)
    return (next(same) for _, same in groupby(merged, _serial_of))


def _equal(directory: Directory, item: Equal, after: int) -> Iterable[Entry] | None:
    """Return the candidates for an equality test, or None if no index can tell."""
    attribute = directory.schema.attribute(item.attribute)
    keys = list(equality_keys(attribute, item.values))
    providers = effective.providers_of(directory, attribute)
    if len(providers) > 1 or attribute.takes_json_queries:
        return None
    if "entry-uuid" in providers and attribute.key == "entryuuid":
        return _indexed(directory, _BY_UUID, keys, after)
    if not providers:
        return _indexed(directory, equality_index(directory.schema, attribute), keys, after)
    computed = _computed_candidates(directory, next(iter(providers)), keys, after)
    if computed is None or attribute.key in directory.flavor.computed.reserved_keys:
        return computed
    indexed = _indexed(directory, equality_index(directory.schema, attribute), keys, after)
    return merged_streams([computed, indexed]) if computed else indexed


@cached
def _exact_index(directory: Directory, attribute: Attribute) -> Index | None:
    """Return the index that gives just the matches of an equality test, or None if they must be tested."""
    if attribute.takes_json_queries or not directory.flavor.computed.is_only_stored(directory, attribute):
        return None
    return equality_index(directory.schema, attribute)


def _indexed(directory: Directory, index: Index, keys: list[Any], after: int) -> Iterable[Entry]:
    return merged_streams([directory.tree.find(index, key, after) for key in keys])


def _members(directory: Directory, keys: Iterable[Any]) -> Members:
    # Unknown names may be huge, so they stay out of the cache.
    return members_of(directory, frozenset(filter(directory.tree.get, keys)))


def _possible_members(directory: Directory, keys: list[Any], after: int) -> Iterable[Entry] | None:
    """Return, in order, some entries among which are all members of some groups. None means any."""
    members = _members(directory, keys)
    streams = [directory.tree.at_each(members.serials, after)]
    for group_key in members.dynamic_groups:
        for url in member_urls(directory).by_group.get(group_key, ()):
            for attribute, key in url.traits:
                if attribute is None:
                    return None
                streams.append(directory.tree.find(equality_index(directory.schema, attribute), key, after))
    return merged_streams(streams)


def _computed_candidates(
    directory: Directory, provider: str, keys: list[Any], after: int
) -> Iterable[Entry] | None:
    """Return, in order, the entries to which a provider may give one of these values. None means any."""
    if provider in _MEMBERSHIP_PROVIDERS:
        return _possible_members(directory, keys, after)
    if provider == "entry-dn":
        return _in_order(filter(None, map(directory.tree.get, keys)), after)
    if provider == "member":
        is_unindexed = directory.flavor.quirks.indexes_stored_members_only
        return [] if is_unindexed else _in_order(virtual_groups(directory), after)
    return None


def _is_class_test(condition: Filter) -> bool:
    return isinstance(condition, Equal | Selects) and condition.attribute.lower() == "objectclass"


def _cost_rank(condition: Filter) -> tuple[bool, bool]:
    """Return a sort key by which tests of a class come last, and those of membership just before."""
    if isinstance(condition, Selects) and condition.serials:
        return False, True
    is_membership = isinstance(condition, Equal) and condition.attribute.lower() in ("ismemberof", "memberof")
    return _is_class_test(condition), is_membership


class _Plan(NamedTuple):
    """How indexes answer a filter."""

    candidates: Iterable[Entry]
    """In order, some entries among which are all the matches."""
    remaining: Filter
    """What a candidate must still be tested for."""


def _plan(directory: Directory, condition: Filter, after: int) -> _Plan | None:
    """Return the plan for a filter, or None if no index can tell."""
    if isinstance(condition, Equal):
        attribute = directory.schema.attribute(condition.attribute)
        if attribute.is_defined and not attribute.options and (index := _exact_index(directory, attribute)):
            keys = list(equality_keys(attribute, condition.values))
            return _Plan(_indexed(directory, index, keys, after), TRUE)
        if plan := _plan_static_members(directory, attribute, condition, after):
            return plan
        candidates = _equal(directory, condition, after)
        return None if candidates is None else _Plan(candidates, condition)
    if isinstance(condition, Selects) and condition.is_indexed:
        return _Plan(directory.tree.find(selection_index(condition), True, after), TRUE)
    if isinstance(condition, Selects) and condition.serials:
        return _Plan(directory.tree.at_each(condition.serials(), after), TRUE)
    if not isinstance(condition, Junction):
        return None
    if condition.operator == "|":
        return _plan_any(directory, condition.parts, after)
    return _plan_all(directory, condition.parts, after)


def _plan_static_members(directory: Directory, attribute: Attribute, item: Equal, after: int) -> _Plan | None:
    """Plan a test of membership in static groups. It spares listing all the groups of each member."""
    is_computed = attribute.key in directory.flavor.computed.reserved_keys
    if not is_computed or effective.providers_of(directory, attribute) != {"is-member-of"}:
        return None
    members = _members(directory, equality_keys(attribute, item.values))
    if members.dynamic_groups:
        return None
    has_attribute = Selects(item.attribute, partial(effective.is_virtual_in, directory, attribute))
    return _Plan(directory.tree.at_each(members.serials, after), has_attribute)


def _plan_any(directory: Directory, parts: Sequence[Filter], after: int) -> _Plan | None:
    """Plan an `or`. Each part tests only its own candidates, so that the cost is the sum of the parts'."""
    matches = []
    for part in parts:
        plan = _plan(directory, part, after)
        if plan is None:
            return None
        matches.append(_passing(directory, plan))
    return _Plan(merged_streams(matches), TRUE)


def _plan_all(directory: Directory, parts: Sequence[Filter], after: int) -> _Plan | None:
    """Plan an `and` by the first part that has few candidates, or else the first that has an index."""
    if plan := _plan_by_leading_class(directory, parts, after):
        return plan
    best = None
    # A class seldom narrows a search, so its index is built only when nothing else can help.
    for part in sorted(parts, key=_cost_rank):
        if best is not None and _is_class_test(part):
            break
        plan = _plan(directory, part, after)
        if plan is None:
            continue
        rest = iter(plan.candidates)
        first = list(islice(rest, _FEW))
        remaining = all_of(plan.remaining if other is part else other for other in parts)
        if len(first) < _FEW:
            return _Plan(first, remaining)
        best = best or _Plan(chain(first, rest), remaining)
    return best


def _plan_by_leading_class(directory: Directory, parts: Sequence[Filter], after: int) -> _Plan | None:
    """Plan an `and` by a rare class that it begins with, since only that finds virtual static groups."""
    if not (directory.flavor.quirks.indexes_stored_members_only and parts and _is_class_test(parts[0])):
        return None
    plan = _plan(directory, parts[0], -1) if virtual_groups(directory) else None
    if plan is None:
        return None
    first = list(islice(plan.candidates, _RARE_CLASS + 1))
    return _Plan(_in_order(first, after), all_of(parts)) if len(first) <= _RARE_CLASS else None


def _passing(directory: Directory, plan: _Plan) -> Iterator[Entry]:
    """Yield the candidates that pass the rest of their filter."""
    if plan.remaining == TRUE:
        yield from plan.candidates
        return
    matches = matcher(plan.remaining, directory.schema, effective.filter_context(directory))
    read = partial(effective.tested_values, directory)
    for entry in plan.candidates:
        if matches(entry, read):
            yield entry


def _interpreted(directory: Directory, condition: Filter) -> Filter:
    interpret = directory.flavor.interpret_filter
    return interpret(directory, condition) if interpret else condition


def search(
    directory: Directory,
    base: DN,
    scope: Scope,
    condition: Filter = TRUE,
    *,
    after: int = -1,
    subentries: bool | None = False,
) -> Iterator[Entry]:
    """Yield the matches in order of creation, past the serial number `after`. No access control applies.

    Below the base, subentries are found only when they are asked for, and then nothing else is.
    None finds both kinds.
    """
    condition = _interpreted(directory, condition)
    if condition == FALSE:
        return
    base = directory.schema.resolve(base)
    plan = _plan_in_scope(directory, base, scope, condition, after)
    if plan is None:
        plan = _Plan(_scan(directory, base, scope, after, subentries), condition)
    in_reach = (
        entry
        for entry in plan.candidates
        if in_scope(entry.dn.key, base.key, scope)
        and (scope == "base" or subentries is None or entry.is_subentry == subentries)
        and (base or not directory.is_private(entry.dn.key))
    )
    yield from _passing(directory, _Plan(in_reach, plan.remaining))


def _plan_in_scope(
    directory: Directory, base: DN, scope: Scope, condition: Filter, after: int
) -> _Plan | None:
    """Return the plan for a search, or None if its scope must be scanned."""
    if scope == "base":
        return None
    leaf = _leaf_at(directory, base)
    # Where indexes miss the members of virtual static groups, so does a search of one such group.
    if leaf and not is_virtual(leaf):
        return _Plan(_in_order([leaf], after), condition)
    return _plan(directory, condition, after)


def _leaf_at(directory: Directory, dn: DN) -> Entry | None:
    """Return the entry with this DN, if there is nothing below it."""
    entry = directory.get(dn)
    if entry is None or directory.count_children(dn):
        return None
    return None if any(is_within(key, dn.key) for key in directory.absent_parents()) else entry


def _scan(
    directory: Directory, base: DN, scope: Scope, after: int, subentries: bool | None
) -> Iterable[Entry]:
    """Return, in order, some entries among which is everything in scope."""
    if scope == "base":
        return _in_order(filter(None, [directory.get(base)]), after)
    if subentries:
        return directory.tree.find(SUBENTRIES, True, after)
    if scope == "one":
        return directory.children(base, after)
    branch = _small_branch(directory, base) if directory.tree.next_serial > _MAX_BRANCH else None
    return directory.tree.entries(after) if branch is None else _in_order(branch, after)


@cached
def _small_branch(directory: Directory, base: DN) -> list[Entry] | None:
    """Return the entries at and below a DN, or None if they are so many that a scan is as good."""
    found = list(filter(None, [directory.get(base)]))
    # An export may leave out a parent, and then no walk from the top reaches its children.
    parents = {base.key, *(key for key in directory.absent_parents() if is_within(key, base.key))}
    while parents:
        key = parents.pop()
        if len(found) + directory.tree.count(CHILDREN, key) > _MAX_BRANCH:
            return None
        children = list(directory.tree.find(CHILDREN, key))
        found += children
        parents.update(child.dn.key for child in children)
    return found


def keep_other_matches(directory: Directory, condition: Filter, changes: Sequence[Change]) -> bool:
    """Tell whether changes leave it as it was which other entries match a filter."""

    def is_kept(part: Filter) -> bool:
        if isinstance(part, Junction):
            return all(map(is_kept, part.parts))
        if isinstance(part, Not):
            return is_kept(part.part)
        if isinstance(part, Selects):
            return leave_alone(part.depends_on, changes) if part.depends_on else part.is_indexed
        if isinstance(part, Extensible):  # Its rule may ask the clock.
            return False
        attribute = directory.schema.attribute(part.attribute)
        if directory.flavor.computed.is_only_stored(directory, attribute):
            return True
        is_membership = effective.providers_of(directory, attribute) == {"is-member-of"}
        return is_membership and keep_other_memberships(directory, changes)

    return is_kept(_interpreted(directory, condition))


def is_match(directory: Directory, entry: Entry, condition: Filter, *, only_stored: bool = False) -> bool:
    """Tell whether an entry matches a filter that is used again and again, such as an ACI's."""
    matches = _cached_matcher(directory, condition)
    return bool(matches(entry, stored if only_stored else partial(effective.tested_values, directory)))


@cached
def _cached_matcher(directory: Directory, condition: Filter) -> Matcher:
    return matcher(_interpreted(directory, condition), directory.schema, effective.filter_context(directory))
