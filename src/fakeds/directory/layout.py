"""Where a directory keeps its people and groups, so that the stock APIs can follow the data."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from fakeds.directory.dn import DN
from fakeds.directory.entry import Entry
from fakeds.directory.groups import member_attribute
from fakeds.directory.store import Directory, is_private

_PERSON_CLASSES = frozenset({"person", "inetorgperson", "user", "nsperson", "posixaccount", "account"})
_USUAL_NAMES = {"people": ("ou=people", "ou=users", "cn=users"), "groups": ("ou=groups", "ou=group")}


class Layout(NamedTuple):
    people: DN = DN("ou=people,dc=example,dc=com")
    groups: DN = DN("ou=groups,dc=example,dc=com")
    naming_attribute: str = "uid"
    """What the DNs of people start with."""
    id_attribute: str = "uid"
    group_class: str = "groupOfUniqueNames"
    member_attribute: str = "uniqueMember"
    remarks: tuple[str, ...] = ()
    """How this differs from the stock layout, or why it could not be told."""


STOCK = Layout()


def is_person(entry: Entry) -> bool:
    return not _PERSON_CLASSES.isdisjoint(entry.classes)


def _home(kind: str, entries: list[Entry], stock: DN) -> tuple[DN | None, str]:
    """The one parent of these entries, or the one with a usual name; and a remark."""
    parents = [entry.dn.parent for entry in {entry.dn.parent_key: entry for entry in entries}.values()]
    usual = [parent for parent in parents if parent.key.partition(",")[0] in _USUAL_NAMES[kind]]
    if len(parents) == 1 or len(usual) == 1:
        home = (usual or parents)[0]
        others = [parent.text for parent in parents if parent != home]
        rest = f" (but not those under {'; '.join(others[:3])}: that needs --mapping)" if others else ""
        return home, f"serving the {kind} under {home}, in place of {stock}{rest}"
    if not parents:
        return None, ""
    listed = "; ".join(parent.text for parent in parents[:5])
    return None, (
        f"no {kind} are served: there are none under {stock}, and several other places have some ({listed}). "
        "Pass --mapping with a file whose dnTemplate names the one to serve"
    )


def _commonest(words: Iterable[str | None]) -> str | None:
    return next((word for word, _ in Counter(words).most_common(1)), None)


def _follow_people(layout: Layout, directory: Directory) -> Layout:
    people = list(islice(filter(is_person, directory.children(layout.people)), 100))
    naming = _commonest(person.dn.key.partition("=")[0] for person in people) or "uid"
    if naming == "uid":
        return layout
    # Active Directory has no uid.
    ids = next((key for key in ("uid", "samaccountname") if all(p.get(key) for p in people)), naming)
    naming, ids = (directory.schema.attribute(key).name for key in (naming, ids))
    remark = f"people are named by {naming} in their DNs, and served by their {ids}"
    return layout._replace(naming_attribute=naming, id_attribute=ids, remarks=(*layout.remarks, remark))


def _follow_groups(layout: Layout, directory: Directory) -> Layout:
    groups = list(islice(filter(member_attribute, directory.children(layout.groups)), 100))
    if not groups or any(member_attribute(group) == "uniqueMember" for group in groups):
        return layout
    return layout._replace(
        group_class="groupOfNames",
        member_attribute="member",
        remarks=(*layout.remarks, "groups list their members in member, in place of uniqueMember"),
    )


def find_layout(directory: Directory) -> Layout:
    homes: dict[str, DN | None] = {}
    remarks = []
    for kind, stock, belongs in (
        ("people", STOCK.people, is_person),
        ("groups", STOCK.groups, member_attribute),
    ):
        if any(map(belongs, directory.children(stock))):
            homes[kind] = stock
            continue
        found = [
            entry for entry in directory.tree.entries() if belongs(entry) and not is_private(entry.dn.key)
        ]
        homes[kind], remark = _home(kind, found, stock)
        if remark:
            remarks.append(remark)
    people, groups = homes["people"], homes["groups"]
    suffix = _suffix(directory, people or groups)
    layout = Layout(
        people or _beside(directory, suffix, "people"),
        groups or _beside(directory, suffix, "groups"),
        remarks=tuple(remarks),
    )
    return _follow_groups(_follow_people(layout, directory), directory)


def _suffix(directory: Directory, home: DN | None) -> DN:
    if home:
        return home if home.key.startswith(("dc=", "o=")) else home.parent
    tops = directory.suffixes()
    if len(tops) != 1 or directory.exists(STOCK.people.parent):
        return STOCK.people.parent
    return tops[0].dn if tops[0].dn.key.startswith(("dc=", "o=")) else tops[0].dn.parent


def _beside(directory: Directory, suffix: DN, kind: str) -> DN:
    """Where entries would go of which there are none yet."""
    usual = [suffix.below(DN(name)) for name in _USUAL_NAMES[kind]]
    return next((entry.dn for entry in map(directory.get, usual) if entry), usual[0])
