"""Group membership: static, nested, circular and dynamic."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any

from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.urls import SearchUrl, in_scope, parse_url
from fakeds.directory.schema.filter_evaluation import Matcher, matcher, stored
from fakeds.directory.schema.registry import standard_schema
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.tree import Index

# The last is Active Directory's.
_MEMBER_CLASSES = frozenset({"groupofnames", "groupofentries", "group"})


def member_attribute(entry: Entry) -> str | None:
    """The attribute that lists a static group's members, or None for any other entry."""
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


_BY_MEMBER = Index("member", _member_keys)
_DYNAMIC = Index("dynamic", lambda entry: (True,) if _is_dynamic(entry) else ())


def _searches(directory: Directory) -> list[tuple[Entry, SearchUrl, Matcher]]:
    derived = directory.derived
    if "dynamic groups" not in derived:
        derived["dynamic groups"] = searches = []
        for group in directory.tree.find(_DYNAMIC, True):
            for text in group.get("memberurl"):
                with suppress(ParseError):
                    url = parse_url(text)
                    searches.append((group, url, matcher(url.condition, directory.schema)))
    return derived["dynamic groups"]  # type: ignore[no-any-return]


def direct_groups(directory: Directory, entry: Entry) -> Iterator[Entry]:
    """The static groups that list the entry itself."""
    return directory.tree.find(_BY_MEMBER, entry.dn.key)


def groups_of(directory: Directory, entry: Entry) -> dict[str, Entry]:
    """Every group that the entry is in, under its DN key. Callers must not change the result."""
    derived, name = directory.derived, ("groups", entry.dn.key)
    is_current = directory.get(entry.dn) is entry
    if is_current and name in derived:
        return derived[name]  # type: ignore[no-any-return]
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
        derived[name] = found
    return found


def members_of(directory: Directory, group_keys: Iterable[str]) -> list[Entry] | None:
    """All members of these groups, or None if a dynamic group means that any entry may be one."""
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
