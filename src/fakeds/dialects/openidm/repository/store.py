"""OpenIDM's repository: JSON objects kept as entries under `ou=openidm`."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import Any
from urllib.parse import quote, unquote

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.model.string_prep import exact
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.tree import Index
from fakeds.http.errors import HttpError
from fakeds.http.jsontext import dump_json, parse_json

Json = dict[str, Any]

ROOT = DN("ou=openidm")
USERS, INTERNAL_USERS, CONFIG, LINKS = "managed/user", "repo/internal/user", "config", "repo/link"
INDEXED = ("userName", "roles", "firstId", "secondId")

_is_plain = re.compile(r"[\w.@-]+", re.ASCII).fullmatch


@lru_cache(maxsize=256)
def _container(path: str) -> DN:
    dn = ROOT
    for name in path.split("/"):
        dn = dn.child("ou", name)
    return dn


def _name(id: str) -> str:
    """DNs ignore some differences of spacing and Unicode form. Ids do not, so such ids are encoded."""
    is_safe = "%" not in id and unicodedata.normalize("NFC", exact(id)) == id and id.strip()
    return id if is_safe else quote(id, safe="")


def _dn(path: str, name: str) -> DN:
    parent = _container(path)
    # Parsing is a third of the time of a reconciliation, and most names need none.
    if _is_plain(name):
        return DN(f"fakedsId={name},{parent.text}", f"fakedsid={name},{parent.key}")
    return parent.child("fakedsId", name)


def id_of(entry: Entry) -> str:
    return unquote(entry.first("fakedsid") or entry.dn.naming_pairs[0][1])


def path_of(entry: Entry) -> str | None:
    """The collection that holds an entry, if it is one of OpenIDM's objects."""
    if not (entry.dn.key.startswith("fakedsid=") and entry.dn.is_within(ROOT)):
        return None
    return "/".join(rdn.pairs[0][1] for rdn in reversed(entry.dn.rdns[1:-1]))


def _content(entry: Entry) -> Json:
    """An entry from a user's LDIF may hold anything, and counts as empty if it is no JSON object."""
    try:
        content = parse_json((entry.first("fakedsjson") or "{}").encode(errors="replace"))
    except HttpError:
        return {}
    return content if isinstance(content, dict) else {}


def load(entry: Entry) -> Json:
    id = id_of(entry)
    return {"_id": id, **_content(entry)} | {"_id": id}


def role_list(roles: Any) -> list[Any]:
    """Roles are written as a list, or as one string with commas."""
    if isinstance(roles, str):
        return [role.strip() for role in roles.split(",") if role.strip()]
    return roles if isinstance(roles, list) else []


def _keys(entry: Entry) -> set[tuple[str, str, str]]:
    if "fakedsjson" not in entry.attributes or not entry.dn.is_within(ROOT):
        return set()
    content, parent = _content(entry), entry.dn.parent_key
    keys = set()
    for field in content.keys() & INDEXED:
        value = content[field]
        values = value if isinstance(value, list) else [value, *role_list(value if field == "roles" else [])]
        keys |= {(parent, field, each) for each in values if isinstance(each, str)}
    return keys


_BY_FIELD = Index("openidm fields", _keys)


def object_entry(path: str, document: Json, password: str | None = None) -> tuple[DN, dict[str, Values]]:
    name = _name(document["_id"])
    content = {key: value for key, value in document.items() if key != "_id"}
    attributes: dict[str, Values] = {
        "objectclass": ("top", "fakedsObject"),
        "fakedsid": (name,),
        "fakedsjson": (dump_json(content).decode(),),
    }
    if password:
        attributes["userpassword"] = (password,)
    return _dn(path, name), attributes


class Store:
    def __init__(self, directory: Directory) -> None:
        self._directory, self._tree = directory, directory.tree

    def entry(self, path: str, id: str) -> Entry | None:
        return self._directory.get(_dn(path, _name(id))) if id else None

    def get(self, path: str, id: str) -> Json | None:
        entry = self.entry(path, id)
        return load(entry) if entry else None

    def password(self, path: str, id: str) -> str | None:
        """As it is stored: nearly always a hash."""
        entry = self.entry(path, id)
        return entry.first("userpassword") if entry else None

    def all(self, path: str) -> Iterator[Json]:
        children = self._directory.children(_container(path))
        return (load(entry) for entry in children if entry.dn.key.startswith("fakedsid="))

    def having(self, path: str, field: str, value: str) -> Iterator[Json]:
        """The objects in which one of the INDEXED fields is, or holds, this text."""
        return map(load, self._tree.find(_BY_FIELD, (_container(path).key, field, value)))

    def has_collection(self, path: str) -> bool:
        return self._directory.get(_container(path)) is not None

    def make_collection(self, path: str) -> None:
        dn = _container(path) if path else ROOT
        if self._directory.get(dn):
            return
        parent, _, name = path.rpartition("/")
        if path:
            self.make_collection(parent)
        self.write(dn, {"objectclass": ("top", "organizationalUnit"), "ou": (name or "openidm",)})

    def write(self, dn: DN, attributes: dict[str, Values]) -> None:
        old = self._directory.get(dn)
        if old is None or old.attributes != attributes:
            self._tree.replace(old, Entry(dn, attributes, old.serial if old else self._tree.next_serial))

    def put(self, path: str, document: Json, password: str | None = None) -> None:
        self.make_collection(path)
        self.write(*object_entry(path, document, password))

    def revise(self, path: str, document: Json, before: Json | None, password: str | None = None) -> Json:
        """Store an object as the revision after `before`."""
        last = revision_of(before) if before else "0"
        revised = {"_id": None, "_rev": None, **document} | {"_rev": str(int(last) + 1)}
        self.put(path, revised, password)
        return revised

    def delete(self, path: str, id: str) -> None:
        if entry := self.entry(path, id):
            for each in reversed(self._directory.subtree(entry)):
                self._tree.replace(each, None)


def revision_of(document: Json) -> str:
    revision = str(document.get("_rev"))
    return revision if revision.isascii() and revision.isdigit() and len(revision) < 19 else "1"
