"""Group membership: static, nested, circular and dynamic."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any

from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.urls import SearchUrl, in_scope, parse_url
from fakeds.directory.schema.filter_evaluation import Matcher, matcher, stored
from fakeds.directory.schema.registry import standard_schema
from fakeds.directory.storage.cache import Table
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.storage.tree import Index

# The last is Active Directory's.
_MEMBER_CLASSES = frozenset({"groupofnames", "groupofentries", "group"})


def member_attribute(entry: Entry) -> str | None:
    """Return the attribute that lists a static group's members, or None for any other entry."""
    if "groupofuniquenames" in entry.classes:
        return "uniqueMember"
    return None if _MEMBER_CLASSES.isdisjoint(entry.classes) else "member"


def _member_keys(entry: Entry) -> Collection[Any]:
    if "member" not in entry.attributes and "uniquemember" not in entry.attributes:
        return ()
    name = member_attribute(entry)
    return entry.keyed(standard_schema().attribute(name)).keys() if name else ()


def _is_dynamic(entry: Entry) -> bool:
    return "memberurl" in entry.attributes and "groupofurls" in entry.classes


_GROUPS_BY_DN = Table[str, dict[str, Entry]]("groups by DN")
_BY_MEMBER = Index("member", _member_keys)
_DYNAMIC = Index("dynamic", lambda entry: (True,) if _is_dynamic(entry) else ())


@cached
def _searches(directory: Directory) -> list[tuple[Entry, SearchUrl, Matcher]]:
    """Return each dynamic group with each of its member URLs that can be read."""
    searches = []
    for group in directory.tree.find(_DYNAMIC, True):
        for text in group.get("memberurl"):
            with suppress(ParseError):
                url = parse_url(text)
                searches.append((group, url, matcher(url.condition, directory.schema)))
    return searches


def direct_groups(directory: Directory, entry: Entry) -> Iterator[Entry]:
    """Yield the static groups that list the entry itself."""
    return directory.tree.find(_BY_MEMBER, entry.dn.key)


def groups_of(directory: Directory, entry: Entry) -> dict[str, Entry]:
    """Return every group that the entry is in, by DN key. Callers must not change the result."""
    known = directory.cache[_GROUPS_BY_DN]
    is_current = directory.get(entry.dn) is entry
    if is_current and entry.dn.key in known:
        return known[entry.dn.key]
    pending = list(direct_groups(directory, entry))
    for group, url, matches in _searches(directory):
        if in_scope(entry.dn.key, url.base.key, url.scope) and matches(entry, stored):
            pending.append(group)
    found: dict[str, Entry] = {}
    for group in pending:
        if group.dn.key not in found:
            found[group.dn.key] = group
            pending.extend(direct_groups(directory, group))
    if is_current:
        known[entry.dn.key] = found
    return found


def members_of(directory: Directory, group_keys: Iterable[str]) -> list[Entry] | None:
    """Return all members of these groups, or None if a dynamic group means that any entry may be one."""
    found: dict[int, Entry] = {}
    pending = list(filter(None, map(directory.tree.get, group_keys)))
    for group in pending:
        if _is_dynamic(group):
            return None
        for member in filter(None, map(directory.tree.get, _member_keys(group))):
            if member.serial not in found:
                found[member.serial] = member
                pending.append(member)
    return list(found.values())
