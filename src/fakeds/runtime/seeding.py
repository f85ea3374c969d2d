"""The direct methods: entries in and out as plain Python values, past logins and access control."""

import json
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timezone
from typing import Any

from fakeds._support.errors import OptionError
from fakeds._support.hints import did_you_mean
from fakeds.directory.accounts import authentication
from fakeds.directory.layout import Layout
from fakeds.directory.model import entry, filters
from fakeds.directory.model.changes import Modification, to_bytes, to_text
from fakeds.directory.model.dn import DN, ROOT
from fakeds.directory.model.errors import NoSuchEntryError
from fakeds.directory.model.identity import OWNER
from fakeds.directory.model.times import format_generalized
from fakeds.directory.operations.search import search
from fakeds.directory.operations.session import Session
from fakeds.directory.storage.directory import Directory
from fakeds.directory.virtual import effective, groups

_PERSON_CLASSES = ("top", "person", "organizationalPerson", "inetOrgPerson")


class Entry(Mapping[str, list[Any]]):
    """An entry as it was when it was read. Names ignore case, and each gives a list.

    Values are `str`, or `bytes` for binary attributes. It iterates over the user attributes;
    operational ones such as `isMemberOf` are there by name.
    """

    def __init__(self, directory: Directory, stored: entry.Entry) -> None:
        self._directory, self._stored = directory, stored
        self.dn = stored.dn.text

    def __getitem__(self, name: str) -> list[Any]:
        with self._directory.lock:
            attribute = self._directory.schema.attribute(str(name))
            values = effective.values(self._directory, self._stored, attribute)
        if not values:
            raise KeyError(name)
        is_text = attribute.kind != "binary" and (attribute.is_defined or all(map(_is_text, values)))
        return list(values if is_text else map(to_bytes, values))

    def __iter__(self) -> Iterator[str]:
        with self._directory.lock:
            return iter(
                [
                    each.name
                    for each in effective.attributes_of(self._directory, self._stored)
                    if each.name in self
                ]
            )

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return f"<Entry {self.dn}>"


def _is_text(value: str) -> bool:
    return value.isascii() or not any("\ud800" <= char <= "\udfff" for char in value)


def as_dn(name: "str | Entry") -> DN:
    if not isinstance(name, str | Entry):
        raise OptionError(f"a DN must be a string, not {name!r}")
    return DN(name if isinstance(name, str) else name.dn)


def _text(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str | int):
        return str(value)
    if isinstance(value, bytes | bytearray):
        return to_text(bytes(value))
    if isinstance(value, datetime):
        return format_generalized(value.replace(tzinfo=value.tzinfo or timezone.utc))
    if isinstance(value, Entry):
        return value.dn
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    raise OptionError(
        f"a value of {name} must be a str, bytes, int, bool, datetime or dict, not {type(value).__name__}"
    )


def _listed(value: Any) -> list[Any]:
    if isinstance(value, str | bytes | bytearray | Mapping) or not isinstance(value, Iterable):
        return [] if value is None else [value]
    return list(value)


def as_values(attributes: Mapping[str, Any]) -> dict[str, list[str]]:
    if not isinstance(attributes, Mapping):
        raise OptionError(f"attributes must be a dict like {{'mail': 'ada@example.com'}}, not {attributes!r}")
    return {str(name): [_text(name, item) for item in _listed(value)] for name, value in attributes.items()}


class Seeder:
    """Use it inside a transaction."""

    def __init__(self, directory: Directory, layout: Layout) -> None:
        self._directory, self._layout, self.session = directory, layout, Session(directory, OWNER)

    def _groups(self, name: str) -> list[entry.Entry]:
        found = search(self._directory, ROOT, "sub", filters.equal("cn", name))
        return list(filter(groups.member_attribute, found))

    def _named(self, name: "str | Entry", *, users: bool) -> entry.Entry:
        """The entry that a uid, a group's name or a DN stands for."""
        if isinstance(name, str):
            found = (
                authentication.find_users(self._directory, name, self._layout.id_attribute) if users else []
            ) or self._groups(name)
            if len(found) > 1:
                raise OptionError(f"{name!r} is ambiguous, so give a DN: {found[0].dn} or {found[1].dn}")
            if found:
                return found[0]
            if "=" not in name:
                names = (each.first("cn") or "" for each in self._directory.children(self._layout.groups))
                hint = "" if users else did_you_mean(name, names)
                raise NoSuchEntryError(name, f"there is no {'user or ' * users}group {name!r}{hint}")
        return self.session.read(as_dn(name)).entry

    def _add(self, home: DN, naming: str, defaults: dict[str, Any], given: Mapping[str, Any]) -> entry.Entry:
        schema = self._directory.schema
        attributes = {
            schema.attribute(name).key: values for name, values in as_values({**defaults, **given}).items()
        }
        for key, values in attributes.items():
            if schema.attribute(key).kind == "dn":
                values[:] = [
                    each if "=" in each else self._named(each, users=True).dn.text for each in values
                ]
        if "objectclass" not in map(str.lower, given) and "uidnumber" in attributes:
            attributes["objectclass"].append("posixAccount")
        self._make_container(home)
        name = (attributes[naming.lower()] or [""])[0]
        return self.session.add(
            (self._directory.get(home) or entry.Entry(home, {})).dn.child(naming, name), attributes
        )

    def _make_container(self, dn: DN) -> None:
        if not self._directory.exists(dn):
            self.session.add(dn, {"objectClass": ["top", "organizationalUnit"]})

    def add_user(
        self, uid: str, password: str | None, memberships: Any, given: Mapping[str, Any]
    ) -> entry.Entry:
        defaults = {
            "objectClass": _PERSON_CLASSES,
            "uid": uid,
            "cn": uid,
            "sn": uid,
            "userPassword": password,
        }
        user = self._add(self._layout.people, self._layout.naming_attribute, defaults, given)
        for name in _listed(memberships):
            group = self._named(name, users=False)
            attribute = groups.member_attribute(group)
            if attribute is None:
                raise OptionError(f"{group.dn} is not a static group, so it cannot be given members")
            self.session.modify(group.dn, [Modification("add", attribute, [user.dn.text])])
        return user

    def add_group(self, name: str, members: Any, given: Mapping[str, Any]) -> entry.Entry:
        layout = self._layout
        dns = [self._named(member, users=True).dn.text for member in _listed(members)]
        defaults = {"objectClass": ["top", layout.group_class], "cn": name, layout.member_attribute: dns}
        return self._add(layout.groups, "cn", defaults, given)
