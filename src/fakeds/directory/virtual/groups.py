"""Group membership: static, nested, circular, dynamic and virtual static."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.schema.registry import Schema
from fakeds.directory.storage.cache import Table
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.storage.tree import Change, Index
from fakeds.directory.virtual.member_urls import MemberUrl, is_dynamic, member_urls

_MEMBER_CLASSES = frozenset({"groupofnames", "groupofentries", "groupofmembers", "group"})
_MEMBER_SOURCES = frozenset({"member", "uniquemember", "memberurl", "ds-target-group-dn"})


def is_virtual(entry: Entry) -> bool:
    """Tell whether an entry is a virtual static group."""
    return "ds-virtual-static-group" in entry.classes


def _may_have_members(entry: Entry) -> bool:
    return not entry.attributes.keys().isdisjoint(_MEMBER_SOURCES)


def member_attribute(entry: Entry) -> str | None:
    """Return the attribute that lists a static group's members, or None for any other entry."""
    if is_virtual(entry):
        return None
    if "groupofuniquenames" in entry.classes:
        return "uniqueMember"
    return None if _MEMBER_CLASSES.isdisjoint(entry.classes) else "member"


def _target_keys(schema: Schema, entry: Entry) -> Collection[Any]:
    if "ds-target-group-dn" not in entry.attributes or not is_virtual(entry):
        return ()
    return entry.keyed(schema.attribute("ds-target-group-dn")).keys()


def _member_keys(schema: Schema, entry: Entry) -> Collection[Any]:
    if "member" not in entry.attributes and "uniquemember" not in entry.attributes:
        return ()
    name = member_attribute(entry)
    return entry.keyed(schema.attribute(name)) if name else ()


_GROUPS_BY_DN = Table[str, dict[str, Entry]]("groups by DN")
_GROUPS_SO_FAR = Table[Entry, dict[str, Entry]]("groups found so far")


@cached
def _by_member(directory: Directory) -> Index:
    return Index(("member", directory.schema.custom_aliases), partial(_member_keys, directory.schema))


@cached
def _by_target(directory: Directory) -> Index:
    return Index(("target group", directory.schema.custom_aliases), partial(_target_keys, directory.schema))


def direct_groups(directory: Directory, entry: Entry) -> Iterator[Entry]:
    """Yield the static groups that list the entry itself."""
    groups = directory.tree.find(_by_member(directory), entry.dn.key)
    return (group for group in groups if not _is_ignored(directory, group))


def _is_ignored(directory: Directory, group: Entry) -> bool:
    """Tell whether the server takes a static group for no group."""
    if not directory.flavor.quirks.ignores_group_of_members:
        return False
    others = {"groupofnames", "groupofuniquenames", "groupofentries"}
    return "groupofmembers" in group.classes and group.classes.isdisjoint(others)


@cached
def _groups_around(directory: Directory, group: Entry) -> tuple[Entry, ...]:
    """Return the groups that list a group, and those that mirror it."""
    mirrors = () if is_virtual(group) else directory.tree.find(_by_target(directory), group.dn.key)
    return (*direct_groups(directory, group), *mirrors)


def _join(directory: Directory, found: dict[str, Entry], groups: Iterable[Entry]) -> None:
    """Add groups to `found`, with all those that hold or mirror them."""
    pending = list(groups)
    for group in pending:
        if group.dn.key not in found:
            found[group.dn.key] = group
            pending.extend(_groups_around(directory, group))


def _join_dynamic(directory: Directory, found: dict[str, Entry], entry: Entry, urls: list[MemberUrl]) -> None:
    """Add the dynamic groups that select an entry. One may ask for membership of another."""
    size = -1
    while size < len(found):
        size = len(found)
        for url in urls:
            if url.group.dn.key not in found and url.selects(entry):
                _join(directory, found, [url.group])


def groups_of(directory: Directory, entry: Entry) -> dict[str, Entry]:
    """Return every group that the entry is in, by DN key. Callers must not change the result."""
    known = directory.cache[_GROUPS_BY_DN]
    is_current = directory.get(entry.dn) is entry
    if is_current and entry.dn.key in known:
        return known[entry.dn.key]
    so_far = directory.cache[_GROUPS_SO_FAR]
    if entry in so_far:  # A member URL is asking.
        return so_far[entry]
    found: dict[str, Entry] = {}
    _join(directory, found, direct_groups(directory, entry))
    if urls := member_urls(directory).that_may_select(entry):
        so_far[entry] = found
        try:
            _join_dynamic(directory, found, entry, urls)
        finally:
            del so_far[entry]
    if is_current:
        known[entry.dn.key] = found
    return found


class Members(NamedTuple):
    """The members of some groups, at any depth."""

    serials: list[int]
    """In order, those of the entries that a static group lists. Some may have been deleted since."""
    dynamic_groups: list[str]
    """The DN keys of the groups whose URLs select further members."""
    looked_up: set[str]
    """The DN keys that all this depends on."""


def _find_members(directory: Directory, group_keys: frozenset[str]) -> Members:
    """Walk down from some groups. This is `_groups_around` the other way round."""
    tree = directory.tree
    serials: set[int] = set()
    looked_up = set(group_keys)
    groups = {group.dn.key: group for group in filter(None, map(tree.get, group_keys))}
    pending = list(groups.values())
    for group in pending:  # The list grows as it is walked.
        member_keys = () if _is_ignored(directory, group) else _member_keys(directory.schema, group)
        target_keys = _target_keys(directory.schema, group)
        looked_up.update(member_keys, target_keys)
        members = list(filter(None, map(tree.get, member_keys)))
        serials.update(member.serial for member in members)
        targets = [target for target in map(tree.get, target_keys) if target and not is_virtual(target)]
        for inner in filter(_may_have_members, [*members, *targets]):
            if inner.dn.key not in groups:
                groups[inner.dn.key] = inner
                pending.append(inner)
    return Members(sorted(serials), [group.dn.key for group in pending if is_dynamic(group)], looked_up)


def _are_unaffected(members: Members, changes: Sequence[Change]) -> bool:
    """Tell whether changes leave members as they are: none is to one of the groups, or gives a listed DN."""
    for old, new in changes:
        versions = [entry for entry in (old, new) if entry]
        if any(entry.dn.key in members.looked_up for entry in versions):
            has_new_dn = new is not None and (old is None or old.dn != new.dn)
            if has_new_dn or any(map(_may_have_members, versions)):
                return False
    return True


def keep_other_memberships(directory: Directory, changes: Sequence[Change]) -> bool:
    """Tell whether changes surely leave all other entries in the groups that they were in."""
    if member_urls(directory).by_group:  # A URL may test anything.
        return False
    return not any(entry and _may_have_members(entry) for change in changes for entry in change)


@cached
def members_of(directory: Directory, group_keys: frozenset[str]) -> Members:
    """Return the members of the groups with these DN keys."""
    name = (Members, directory.schema, group_keys)
    return directory.tree.kept.get(name, partial(_find_members, directory, group_keys), _are_unaffected)


def virtual_groups(directory: Directory) -> list[Entry]:
    """Return the virtual static groups."""
    tree = directory.tree
    index = _by_target(directory)
    return [group for target in tree.keys(index) for group in tree.find(index, target)]


def _target_of(directory: Directory, group: Entry) -> Entry | None:
    """Return the group that a virtual static group mirrors. That cannot be another of its kind."""
    target = next(filter(None, map(directory.tree.get, _target_keys(directory.schema, group))), None)
    return None if target is None or is_virtual(target) else target


def _listed_members(group: Entry) -> Values:
    name = member_attribute(group)
    return group.get(name.lower()) if name else ()


@cached
def all_target_members(directory: Directory, group: Entry) -> Values:
    """Return the DNs of all members of a virtual static group, those of nested groups included."""
    target = _target_of(directory, group)
    if target is None:
        return ()
    members = members_of(directory, frozenset([target.dn.key]))
    if members.dynamic_groups:
        found = [entry for entry in directory.tree.entries() if target.dn.key in groups_of(directory, entry)]
    else:
        found = list(directory.tree.at_each(members.serials))
    return (*_listed_members(target), *(entry.dn.compact for entry in found))


def direct_target_members(directory: Directory, group: Entry) -> Values:
    """Return the DNs that a virtual static group lists: those that its target lists or selects."""
    target = _target_of(directory, group)
    if target and is_dynamic(target):
        return all_target_members(directory, group)
    return _listed_members(target) if target else ()
