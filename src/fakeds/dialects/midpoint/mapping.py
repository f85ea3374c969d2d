"""Which items live in which attributes of an entry."""

import base64
from collections.abc import Sequence
from typing import Any, NamedTuple

from fakeds.dialects.midpoint.items import ORG, ROLE, USER, Item, Kind, parse_path
from fakeds.directory.accounts import account_state
from fakeds.directory.layout import Layout, is_person
from fakeds.directory.model.changes import to_bytes, to_text
from fakeds.directory.model.entry import Entry
from fakeds.directory.virtual.groups import member_attribute

ORG_CATEGORY = "org"


class Link(NamedTuple):
    path: tuple[str, ...]
    item: Item
    key: str

    @property
    def name(self) -> str:
        return "/".join(self.path)

    def from_entry(self, stored: Sequence[str]) -> list[Any]:
        if self.key == account_state.DISABLED:
            return ["disabled"] if stored[0].strip().lower() in ("true", "yes", "on", "1") else []
        if self.item.form == "binary":
            return [base64.b64encode(to_bytes(stored[0])).decode()]
        return list(stored if self.item.is_many else stored[:1])

    def to_entry(self, values: Sequence[Any]) -> list[str]:
        if self.key == account_state.DISABLED:
            return ["true" for value in values if value != "enabled"]
        return [to_text(base64.b64decode(each)) if self.item.form == "binary" else each for each in values]


def _links(kind: Kind, attributes: dict[str, str]) -> tuple[Link, ...]:
    return tuple(
        Link(tuple(path.split("/")), parse_path(path, kind.item, "")[-1].item, key)
        for path, key in attributes.items()
    )


_SAME_NAMES = ("givenName", "description", "telephoneNumber", "title", "employeeNumber", "preferredLanguage")
_USER_LINKS = _links(
    USER,
    {
        **{name: name.lower() for name in (*_SAME_NAMES, "jpegPhoto")},
        "fullName": "cn",
        "familyName": "sn",
        "emailAddress": "mail",
        "organization": "o",
        "organizationalUnit": "ou",
        "locality": "l",
        "subtype": "employeetype",
        "activation/administrativeStatus": account_state.DISABLED,
    },
)
_GROUP_LINKS = _links(ROLE, {"description": "description"})


def links_of(kind: Kind) -> Sequence[Link]:
    return _USER_LINKS if kind is USER else _GROUP_LINKS


def kind_of(layout: Layout, entry: Entry) -> Kind | None:
    """None for an entry that midPoint does not show."""
    parent = entry.dn.parent_key
    if parent == layout.people.key and is_person(entry):
        return USER
    if parent == layout.groups.key and member_attribute(entry):
        return ORG if ORG_CATEGORY in map(str.lower, entry.get("businesscategory")) else ROLE
    return None


def name_key(layout: Layout, kind: Kind) -> str:
    return layout.id_attribute.lower() if kind is USER else "cn"


def name_of(layout: Layout, kind: Kind, entry: Entry) -> str:
    key = name_key(layout, kind)
    values = entry.get(key)
    if len(values) == 1:
        return values[0]
    named = [value for name, value in entry.dn.naming_pairs if name.lower() == key]
    return (*named, *values, entry.dn.naming_pairs[0][1])[0]
