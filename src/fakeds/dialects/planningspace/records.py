"""What only PlanningSpace knows, as entries under its private root. The docs give the format."""

import json
import re
from collections.abc import Mapping
from typing import Any

from fakeds.directory.model.changes import to_bytes
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.storage.directory import Directory
from fakeds.http.errors import HttpError
from fakeds.http.jsontext import parse_json

USERS, WORKGROUPS, ROLES = KINDS = ("users", "workgroups", "roles")
ROOT = DN("ou=planningspace")
TENANT = "tenant"
"""The record of what belongs to no one entity."""

ADMINISTRATOR = 1
ADMINISTRATORS, EVERYONE = 1, 2
SECURITY = 1

Data = Mapping[str, Any]
_ID = re.compile("[1-9][0-9]{0,11}")


def parse_id(text: str) -> int | None:
    return int(text) if _ID.fullmatch(text) else None


def record_dn(name: str) -> DN:
    """`name` is TENANT, or a kind and an id such as `users/3`."""
    return DN(f"fakedsId={name},{ROOT.text}", f"fakedsid={name},{ROOT.key}")


def owner_of(record: Entry) -> tuple[str, int] | None:
    """The kind and id that an entry is the record of."""
    if record.dn.parent_key != ROOT.key:
        return None
    kind, _, text = record.dn.key.partition(",")[0].removeprefix("fakedsid=").partition("/")
    number = parse_id(text)
    return (kind, number) if number and kind in KINDS else None


def data_of(record: Entry | None) -> Data:
    """A record can come from anyone's LDIF, so one that is not a JSON object counts as empty."""
    try:
        data = parse_json(to_bytes(record.first("fakedsjson") or "{}")) if record else {}
    except HttpError:
        return {}
    return data if isinstance(data, dict) else {}


def listed(data: Data, name: str, item_type: type) -> list[Any]:
    items = data.get(name)
    return [item for item in items if type(item) is item_type] if isinstance(items, list) else []


def attributes_of(name: str, data: Data, uuid: str | None = None) -> dict[str, Values]:
    """`uuid` is that of the person or group whose record this is."""
    return {
        "objectclass": ("top", "fakedsObject"),
        "fakedsid": (name,),
        "fakedsjson": (json.dumps(data, sort_keys=True),),
        **({"fakedskey": (uuid,)} if uuid else {}),
    }


def put(directory: Directory, dn: DN, attributes: Mapping[str, Values]) -> None:
    """Add an entry, or replace these attributes of it, with no checks and no stamps."""
    old = directory.get(dn)
    if old:
        directory.tree.replace(old, Entry(old.dn, {**old.attributes, **attributes}, old.serial))
    else:
        directory.tree.replace(None, Entry(dn, dict(attributes), directory.tree.next_serial))
