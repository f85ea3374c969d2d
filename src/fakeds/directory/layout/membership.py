"""Who is in a group, by `member`, `uniqueMember` and `memberUid` in any mix, whatever the group's class.

This is wider than the server's own rule (`virtual.groups`), which `isMemberOf` and ACIs keep to.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from fakeds.directory.layout.id_index import IdIndex
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import key_of
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import ParseError
from fakeds.directory.model.filters import FALSE, Filter, Selects
from fakeds.directory.model.keyed import Keyed
from fakeds.directory.model.string_prep import folded
from fakeds.directory.schema.registry import standard_schema
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.tree import Index
from fakeds.directory.virtual.groups import groups_of, member_attribute

BY_NAME = "memberuid"
MEMBER_ATTRIBUTES = ("uniquemember", "member", BY_NAME)


def _key_of_name(value: str) -> str:
    """Return the key of a value of `memberUid`, in which some directories keep DNs."""
    if "=" in value:
        with suppress(ParseError):
            return key_of(value)
    return folded(value)


def _keyed_members(group: Entry, attribute: str) -> Iterator[tuple[str, str]]:
    """Yield the key and the text of each value: a DN's key, or a name in lower case."""
    if attribute == BY_NAME:
        yield from ((_key_of_name(value), value) for value in group.get(attribute))
    elif attribute in group.attributes:
        for key, value in group.keyed(standard_schema().attribute(attribute)).items():
            if isinstance(key, str):
                # A uniqueMember may end with a unique identifier, as in #'0101'B.
                has_identifier = attribute == "uniquemember" and key.endswith("'B")
                yield key.rpartition("#'")[0] if has_identifier else key, value


def _at_hand(group: Entry, attribute: str) -> Keyed | None:
    """Return what `_keyed_members` yields if the entry itself keys the values so, as it mostly does."""
    if attribute == BY_NAME:
        names = "".join(group.get(attribute))
        is_plain = names.isascii() and names == names.lower() and "=" not in names
    else:
        is_plain = attribute == "member" or "#'" not in "".join(group.get(attribute))
    return group.keyed(standard_schema().attribute(attribute)) if is_plain else None


def _member_keys(group: Entry) -> Collection[Any]:
    if group.attributes.keys().isdisjoint(MEMBER_ATTRIBUTES):
        return ()
    attributes = list(filter(group.get, MEMBER_ATTRIBUTES))
    if len(attributes) == 1 and (keyed := _at_hand(group, attributes[0])):
        return keyed
    return {key for attribute in attributes for key, _ in _keyed_members(group, attribute)}


_BY_MEMBER = Index("any member", _member_keys)


def list_attribute(group: Entry) -> str | None:
    """Return the attribute that takes a group's new members, or None if it can list none."""
    for attribute in ("uniqueMember", "member"):
        if attribute.lower() in group.attributes:
            return attribute
    if BY_NAME in group.attributes:
        return "memberUid"
    return member_attribute(group) or ("memberUid" if "posixgroup" in group.classes else None)


class Listed(NamedTuple):
    """The members of some groups, at any depth."""

    condition: Filter
    """Matches those that are listed."""
    dynamic_groups: Sequence[str]
    """The DNs of the groups whose URLs select further members."""


class Membership:
    """The groups of one directory, whose `memberUid` values name the people of an id index."""

    def __init__(self, directory: Directory, people: IdIndex) -> None:
        self._directory = directory
        self._people = people

    def listed(self, group: Entry, attribute: str) -> Iterator[tuple[str, Entry | None]]:
        """Yield each value of one member attribute, with the entry that it names, if there is one."""
        for key, value in _keyed_members(group, attribute):
            entry = self._directory.tree.get(key)
            if entry is None and attribute == BY_NAME:
                entry = self._people.find(self._directory, value)
            yield value, entry

    def _keys_for(self, entry: Entry) -> list[str]:
        """Return the keys under which a group may list an entry."""
        keys = [entry.dn.key]
        if self._people.includes(entry):
            names = [value for _, value in entry.dn.naming_pairs]
            for attribute in self._people.name_attributes:
                names += entry.get(attribute)
            for name in dict.fromkeys(map(folded, names)):
                named = self._people.find(self._directory, name)
                if named and named.serial == entry.serial:
                    keys.append(name)
        return keys

    def direct_groups(self, entry: Entry) -> list[Entry]:
        """Return the groups that list the entry itself."""
        tree = self._directory.tree
        found = {group.serial: group for key in self._keys_for(entry) for group in tree.find(_BY_MEMBER, key)}
        return list(found.values())

    def all_groups(self, entry: Entry) -> list[Entry]:
        """Return the groups that an entry is in: directly, by a search, or through other groups."""
        found: dict[int, Entry] = {}
        pending = [*groups_of(self._directory, entry).values(), *self.direct_groups(entry)]
        for group in pending:
            if group.serial not in found:
                found[group.serial] = group
                pending += self.direct_groups(group)
        return list(found.values())

    def members_of(self, groups: Sequence[Entry]) -> Listed:
        """Return the entries that these groups list, directly or through other groups."""
        name = (Listed, self._people, *(group.serial for group in groups))
        keys = (*MEMBER_ATTRIBUTES, "memberurl", "objectclass", *self._people.name_attributes)
        return self._directory.tree.kept.get_linked(name, lambda: self._find_members(groups, keys), keys)

    def _find_members(self, groups: Sequence[Entry], depends_on: tuple[str, ...]) -> Listed:
        serials: set[int] = set()
        pending = list(groups)
        for group in pending:  # The list grows as it is walked.
            for attribute in MEMBER_ATTRIBUTES:
                for _, member in self.listed(group, attribute):
                    if member and member.serial not in serials:
                        serials.add(member.serial)
                        pending.append(member)
        in_order = sorted(serials)
        condition = Selects(
            "entryDN", lambda entry: entry.serial in serials, serials=lambda: in_order, depends_on=depends_on
        )
        dynamic_groups = [group.dn.text for group in pending if "memberurl" in group.attributes]
        return Listed(condition if serials else FALSE, dynamic_groups)

    def values_for(self, attribute: str, members: Iterable[Entry]) -> list[str]:
        """Return the values that list these entries in a member attribute."""
        if attribute.lower() == BY_NAME:
            return [self._people.id_of(self._directory, member) for member in members]
        return [member.dn.text for member in members]

    def removals(self, group: Entry, members: Sequence[Entry]) -> Iterator[Modification]:
        """Yield the modifications that take these entries out of a group, however it lists them."""
        keys = dict.fromkeys(key for member in members for key in self._keys_for(member))
        for attribute in MEMBER_ATTRIBUTES:
            if keyed := _at_hand(group, attribute):
                values = [keyed[key] for key in keys if key in keyed]
            else:
                values = [value for key, value in _keyed_members(group, attribute) if key in keys]
            if values:
                yield Modification("delete", attribute, values)
