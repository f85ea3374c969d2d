"""Where a directory keeps its people and groups, so that the stock APIs can follow the data."""

from collections import Counter
from itertools import islice
from typing import NamedTuple

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.directory import Directory
from fakeds.directory.virtual.groups import member_attribute

PERSON_CLASSES = frozenset({"person", "inetorgperson", "user", "nsperson", "posixaccount", "account"})
GROUP_CLASSES = frozenset(
    {"groupofuniquenames", "groupofnames", "groupofentries", "groupofurls", "group", "posixgroup"}
)
_USUAL_NAMES = {"people": ("ou=people", "ou=users", "cn=users"), "groups": ("ou=groups", "ou=group")}
_NEARLY_ALL = 0.9
_MAX_LISTED = 5
_REMEDY = (
    "pass --mapping with a file whose dnTemplate names the place, or --dialect hdap to serve every entry"
)


class Layout(NamedTuple):
    """Where people and groups are kept, and how they are named. The defaults are the stock layout."""

    people: DN = DN("ou=people,dc=example,dc=com")
    groups: DN = DN("ou=groups,dc=example,dc=com")
    naming_attribute: str = "uid"
    """What the DNs of people start with."""
    id_attribute: str = "uid"
    group_class: str = "groupOfUniqueNames"
    member_attribute: str = "uniqueMember"
    remarks: tuple[str, ...] = ()
    """How this differs from the stock layout, or why it could not be told."""
    has_mixed_names: bool = False
    """Some people's DNs start otherwise, so only a search finds them by id."""
    has_other_entry_types: bool = False
    """Entries of other kinds lie among the people or the groups."""


STOCK = Layout()


def is_person(entry: Entry) -> bool:
    """Tell whether an entry has one of the object classes that people have."""
    return not PERSON_CLASSES.isdisjoint(entry.classes)


def _is_group(entry: Entry) -> bool:
    return not GROUP_CLASSES.isdisjoint(entry.classes)


_KINDS = {"people": (STOCK.people, is_person), "groups": (STOCK.groups, _is_group)}


def _listed(places: list[DN]) -> str:
    """Return the first few DNs, and the number of the others, for a remark."""
    text = "; ".join(place.text for place in places[:_MAX_LISTED])
    if len(places) > _MAX_LISTED:
        text += f"; and {len(places) - _MAX_LISTED} more"
    return text


def _find_container(kind: str, entries: list[Entry], stock: DN) -> tuple[DN | None, str]:
    """Return the DN that these entries are kept under, or None, and a remark about it.

    It is the parent of nearly all of them, or else the only parent with a usual name.
    """
    if not entries:
        return None, ""
    counts = Counter(entry.dn.parent_key for entry in entries)
    examples = {entry.dn.parent_key: entry for entry in entries}
    parents = [examples[key].dn.parent for key, _ in counts.most_common()]
    usual = [parent for parent in parents if parent.key.partition(",")[0] in _USUAL_NAMES[kind]]
    if counts[parents[0].key] >= _NEARLY_ALL * len(entries):
        home = parents[0]
    elif len(usual) == 1:
        home = usual[0]
    else:
        doubt = f"the stock mapping cannot tell which {kind} to serve"
        return None, f"{doubt}, of those under {_listed(parents)}: {_REMEDY}"
    others = [parent for parent in parents if parent != home]
    rest = f" (but not those under {_listed(others)}: that needs --mapping)" if others else ""
    return home, f"serving the {kind} under {home}, in place of {stock}{rest}"


def _id_key(people: list[Entry], naming: str) -> str:
    """Return the key of the id attribute that nearly all of these people have, or else `naming`."""
    # Active Directory has no uid.
    for key in ("uid", "samaccountname"):
        holders = [person for person in people if key in person.attributes]
        if len(holders) >= _NEARLY_ALL * len(people):
            return key
    return naming


def _follow_people(layout: Layout, directory: Directory) -> Layout:
    """Return the layout with the naming and id attributes that the people have."""
    # In the stock place, a person who is named unlike the rest is not found on a real server either.
    is_stock = layout.people == STOCK.people
    people = list(islice(filter(is_person, directory.children(layout.people)), 100 if is_stock else None))
    names = Counter(person.dn.key.partition("=")[0] for person in people)
    naming = max(names, key=names.__getitem__, default="uid")
    layout = layout._replace(has_mixed_names=len(names) > 1 and not is_stock)
    if naming == "uid":
        return layout
    ids = directory.schema.attribute(_id_key(people, naming)).name
    naming = directory.schema.attribute(naming).name
    remark = f"people are named by {naming} in their DNs, and served by their {ids}"
    return layout._replace(naming_attribute=naming, id_attribute=ids, remarks=(*layout.remarks, remark))


def _follow_groups(layout: Layout, directory: Directory) -> Layout:
    """Return the layout with the class and member attribute that the groups have."""
    found = set(islice(filter(None, map(member_attribute, directory.children(layout.groups))), 100))
    if found != {"member"}:
        return layout
    return layout._replace(
        group_class="groupOfNames",
        member_attribute="member",
        remarks=(*layout.remarks, "groups list their members in member, in place of uniqueMember"),
    )


def find_layout(directory: Directory) -> Layout:
    """Work out a directory's layout from its entries."""
    homes: dict[str, DN | None] = {}
    remarks = dict.fromkeys(_KINDS, "")
    has_other_entry_types = False
    for kind, (stock, belongs) in _KINDS.items():
        if any(map(belongs, directory.children(stock))):
            homes[kind] = stock
            continue
        found = [
            entry
            for entry in directory.tree.entries()
            if belongs(entry) and not directory.is_private(entry.dn.key)
        ]
        home, remarks[kind] = _find_container(kind, found, stock)
        homes[kind] = home
        if home is not None and not all(map(belongs, directory.children(home))):
            has_other_entry_types = True
    suffix = _suffix(directory, homes["people"] or homes["groups"])
    places = {kind: home or _default_container(directory, suffix, kind) for kind, home in homes.items()}
    for kind, place in places.items():
        if not (remarks[kind] or directory.exists(place)):
            remarks[kind] = f"the data has no {kind}, so requests for them give 404 until {place} is added"
        elif not remarks[kind] and place != _KINDS[kind][0]:
            remarks[kind] = f"serving the {kind} under {place}, which has none yet"
    layout = Layout(
        places["people"],
        places["groups"],
        remarks=tuple(filter(None, remarks.values())),
        has_other_entry_types=has_other_entry_types,
    )
    return _follow_groups(_follow_people(layout, directory), directory)


def _suffix(directory: Directory, home: DN | None) -> DN:
    """Return the suffix that a missing container for people or groups belongs under."""
    if home:
        return home if home.key.startswith(("dc=", "o=")) else home.parent
    tops = directory.suffixes()
    if len(tops) != 1 or directory.exists(STOCK.people.parent):
        return STOCK.people.parent
    top = tops[0].dn
    return top if top.key.startswith(("dc=", "o=")) else top.parent


def _default_container(directory: Directory, suffix: DN, kind: str) -> DN:
    """Return where people or groups would go, when there are none yet."""
    usual = [suffix.below(DN(name)) for name in _USUAL_NAMES[kind]]
    return next((entry.dn for entry in map(directory.get, usual) if entry), usual[0])
