"""Attributes that point at entries. Only the forward direction is stored; an index gives the way back."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple

from fakeds.directory.model.entry import Entry
from fakeds.directory.model.keyed import EditedValues
from fakeds.directory.schema.registry import Attribute, Schema
from fakeds.directory.storage.directory import Directory, cached
from fakeds.directory.storage.tree import Index
from fakeds.flavors.ad.domain import with_relative_id
from fakeds.flavors.ad.flags import is_security_group, number
from fakeds.flavors.ad.schema import SYNTAX_OIDS, back_links


class Link(NamedTuple):
    """A stored attribute that points at entries, read in one of its two directions."""

    key: str
    is_backward: bool = False

    @property
    def reverse(self) -> "Link":
        """The same attribute in the other direction."""
        return Link(self.key, not self.is_backward)


MEMBER_OF = Link("member", is_backward=True)


@lru_cache(maxsize=64)
def link_keys(schema: Schema) -> frozenset[str]:
    """Return the keys of the stored attributes that point at entries of the domain."""
    named = (found.names[0] for found in schema.type_definitions() if SYNTAX_OIDS["dn"] in found.text)
    attributes = map(schema.attribute, named)
    keys = {
        attribute.key for attribute in attributes if attribute.kind == "dn" and not attribute.is_operational
    }
    return frozenset(keys - {"distinguishedname", "ncname", "objectcategory", *back_links()})


def link_of(schema: Schema, attribute: Attribute) -> Link | None:
    """Return the link that an attribute shows, or None."""
    if forward := back_links().get(attribute.key):
        return Link(forward, is_backward=True)
    return Link(attribute.key) if attribute.key in link_keys(schema) else None


@lru_cache(maxsize=256)
def _index(schema: Schema, *keys: str) -> Index:
    """Return the index of entries by the DN keys that some of their attributes point at."""
    attributes = {key: schema.attribute(key) for key in keys}

    def targets(entry: Entry) -> Collection[Any]:
        found = [entry.keyed(attributes[key]) for key in attributes.keys() & entry.attributes.keys()]
        return found[0] if len(found) == 1 else set().union(*found)

    return Index(("links", keys), targets)


def pointing_at(directory: Directory, key: str, target: str) -> Iterator[Entry]:
    """Yield the entries whose attribute points at the DN with the key `target`."""
    return directory.tree.find(_index(directory.schema, key), target)


def linked(directory: Directory, link: Link, start: str) -> Collection[Any]:
    """Return the DN keys that one step along a link leads to."""
    if link.is_backward:
        return {entry.dn.key: None for entry in pointing_at(directory, link.key, start)}
    entry = directory.tree.get(start)
    if entry is None or link.key not in entry.attributes:
        return ()
    return entry.keyed(directory.schema.attribute(link.key)).keys()


def _closure(first: Iterable[str], step: Callable[[str], Iterable[str]]) -> Collection[str]:
    """Return some keys with all that any number of steps leads to. Each is followed once."""
    found: dict[str, None] = {}
    pending = list(first)
    for key in pending:  # The list grows as it is walked.
        if key not in found:
            found[key] = None
            pending += step(key)
    return found


def in_chain(directory: Directory, link: Link, start: str) -> Collection[str]:
    """Return the DN keys that one or more steps along a link lead to."""
    return _closure(linked(directory, link, start), lambda key: linked(directory, link, key))


def primary_group(directory: Directory, account: Entry) -> Entry | None:
    """Return the group that `primaryGroupID` names, or None."""
    if "primarygroupid" not in account.attributes:
        return None
    return with_relative_id(directory, number(account, "primarygroupid"))


@cached
def _security_groups(directory: Directory, key: str) -> list[str]:
    """Return the DN keys of the security groups that list the DN with this key."""
    return [group.dn.key for group in pointing_at(directory, "member", key) if is_security_group(group)]


def token_groups(directory: Directory, entry: Entry, *, is_login: bool = False) -> list[Entry]:
    """Return the security groups that an entry is in at any depth, from its primary group too.

    A login starts from the primary group even if that is for distribution. `tokenGroups` does not.
    """
    security_groups = partial(_security_groups, directory)
    first = list(security_groups(entry.dn.key))
    primary = primary_group(directory, entry)
    if primary and (is_login or is_security_group(primary)):
        first.append(primary.dn.key)
    return list(filter(None, map(directory.tree.get, _closure(first, security_groups))))


def follow(directory: Directory, moves: Mapping[str, Entry | None]) -> None:
    """Point the links to moved entries at their new DNs, and drop those to deleted ones.

    `moves` has what each entry has become, by the key of its old DN. Each referrer is written once.
    """
    schema = directory.schema
    tree = directory.tree
    two_way = frozenset(back_links().values()) & link_keys(schema)
    # The indexes of the back links are there already, so only the rare attributes need another.
    groupings = [*([key] for key in sorted(two_way)), sorted(link_keys(schema) - two_way)]
    indexes = [_index(schema, *keys) for keys in groupings]
    referrers = {entry.serial: entry for index in indexes for key in moves for entry in tree.find(index, key)}
    for referrer in referrers.values():
        tree.replace(referrer, _redirected(schema, referrer, moves))


def _redirected(schema: Schema, entry: Entry, moves: Mapping[str, Entry | None]) -> Entry:
    changed = []
    for key in link_keys(schema) & entry.attributes.keys():
        attribute = schema.attribute(key)
        values = EditedValues(entry.keyed(attribute))
        targets = {target: moves[target] for target in values.keys() & moves.keys()}
        values.remove(target for target, moved in targets.items() if moved is None)
        if renamed := {target: (moved.dn.key, moved.dn.text) for target, moved in targets.items() if moved}:
            values.substitute(renamed)
        changed.append((attribute, values))
    return entry.with_keyed(entry.dn, changed)
