"""Working out a directory's layout from its entries."""

from collections import Counter
from collections.abc import Callable, Sequence

from fakeds.directory.layout import kinds, notes
from fakeds.directory.layout.id_index import IdIndex
from fakeds.directory.layout.membership import list_attribute
from fakeds.directory.layout.model import GROUPS, PEOPLE, STOCK, Layout
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.directory import Directory
from fakeds.directory.virtual.groups import member_attribute

_USUAL_NAMES = {PEOPLE.noun: ("ou=people", "ou=users", "cn=users"), GROUPS.noun: ("ou=groups", "ou=group")}
_NEARLY_ALL = 0.9


class _Census:
    """The loaded entries of one kind, and where they are."""

    def __init__(
        self,
        directory: Directory,
        public: Sequence[Entry],
        id_index: IdIndex,
        is_of_kind: Callable[[Entry], bool],
    ) -> None:
        self.entries = list(filter(id_index.includes, public))
        if not self.entries and (left_out := list(filter(is_of_kind, public))):
            # What would be left out, such as an export of cn=compat alone, is all that there is to serve.
            self.entries = left_out
            id_index = id_index._replace(includes=is_of_kind)
        self._usual_names = _USUAL_NAMES[id_index.noun]
        self._by_parent: dict[str, list[Entry]] = {}
        for entry in self.entries:
            self._by_parent.setdefault(entry.dn.parent_key, []).append(entry)
        self.home = self._home(directory)
        """Where most of them are; None if there are none."""
        self.id_index = id_index._replace(favoured_parent=self._favoured_parent())

    def _is_usual(self, parent_key: str) -> bool:
        return parent_key.partition(",")[0] in self._usual_names

    def _home(self, directory: Directory) -> DN | None:
        if not self.entries:
            return None
        key = max(self._by_parent, key=lambda key: (len(self._by_parent[key]), self._is_usual(key)))
        parent = directory.tree.get(key)
        return parent.dn if parent else self.directly_under(key)[0].dn.parent

    def _favoured_parent(self) -> str:
        """Return the parent of nearly all of them, else the only one with a usual name, else their home."""
        if self.home is None:
            return ""
        usual = list(filter(self._is_usual, self._by_parent))
        if len(usual) == 1 and len(self._by_parent[self.home.key]) < _NEARLY_ALL * len(self.entries):
            return usual[0]
        return self.home.key

    def directly_under(self, parent_key: str) -> Sequence[Entry]:
        """Return those that have this parent."""
        return self._by_parent.get(parent_key, ())

    def examples(self) -> tuple[Entry, ...]:
        """Return one of them for each set of object classes that they have."""
        return tuple({entry.classes: entry for entry in reversed(self.entries)}.values())


def find_layout(directory: Directory) -> Layout:
    """Return the stock layout if the data fits it, and else one that serves every person and group."""
    public = [entry for entry in directory.tree.entries() if not directory.is_private(entry.dn.key)]
    people = _Census(directory, public, PEOPLE, kinds.is_person)
    groups = _Census(directory, public, GROUPS, kinds.is_group)
    layout = STOCK._replace(
        person_ids=people.id_index,
        group_ids=groups.id_index,
        person_examples=people.examples(),
        group_examples=groups.examples(),
    )
    layout = _follow_people(layout, directory, people, groups)
    layout = _follow_groups(layout, directory, groups)
    return layout._replace(notes=tuple(notes.describe(layout, directory, people.entries, groups.entries)))


def _naming_attribute(people: Sequence[Entry]) -> str:
    """Return what most of these people's DNs start with."""
    counts = Counter(person.dn.key.partition("=")[0] for person in people)
    return max(counts, key=counts.__getitem__, default="uid")


def _follow_people(layout: Layout, directory: Directory, people: _Census, groups: _Census) -> Layout:
    in_stock_place = people.directly_under(STOCK.people.key)
    if in_stock_place and _naming_attribute(in_stock_place) == "uid":
        return layout._replace(person_ids=people.id_index._replace(favoured_parent=STOCK.people.key))
    home = people.home or _default_container(directory, groups.home, PEOPLE)
    if not people.entries and home == STOCK.people:
        return layout
    at_home = people.directly_under(home.key)
    id_attributes = Counter(people.id_index.name_of(person).attribute for person in at_home)
    id_attribute = max(("uid", "samaccountname", "cn"), key=id_attributes.__getitem__)
    return layout._replace(
        people=home,
        serves_every_person=True,
        # Every new person has these two, and perhaps no other.
        naming_attribute="cn" if _naming_attribute(at_home) == "cn" else "uid",
        id_attribute=directory.schema.attribute(id_attribute).name,
    )


def _follow_groups(layout: Layout, directory: Directory, groups: _Census) -> Layout:
    in_stock_place = groups.directly_under(STOCK.groups.key)
    home = groups.home or _default_container(directory, layout.people, GROUPS)
    if not layout.serves_every_person:
        has_only_member = set(filter(None, map(member_attribute, in_stock_place))) == {"member"}
        if (in_stock_place or home == STOCK.groups) and not has_only_member:
            return layout
        if in_stock_place:
            home = in_stock_place[0].dn.parent
            layout = layout._replace(group_ids=groups.id_index._replace(favoured_parent=home.key))
    layout = layout._replace(groups=home, serves_every_group=True)
    counts = Counter(map(list_attribute, groups.directly_under(home.key)))
    if counts["member"] > counts["uniqueMember"]:
        return layout._replace(group_class="groupOfNames", member_attribute="member")
    return layout


def _suffix(directory: Directory, neighbour: DN | None) -> DN:
    """Return the suffix that a missing container belongs under, given the other kind's container."""
    if not neighbour:
        tops = directory.suffixes()
        if len(tops) != 1 or directory.exists(STOCK.people.parent):
            return STOCK.people.parent
        neighbour = tops[0].dn
    return neighbour if neighbour.key.startswith(("dc=", "o=")) else neighbour.parent


def _default_container(directory: Directory, neighbour: DN | None, id_index: IdIndex) -> DN:
    """Return where people or groups would go, when there are none yet."""
    suffix = _suffix(directory, neighbour)
    usual = [suffix.below(DN(name)) for name in _USUAL_NAMES[id_index.noun]]
    return next((entry.dn for entry in map(directory.get, usual) if entry), usual[0])
