"""What only PlanningSpace knows, as entries under its private root. The docs give the format."""

import json
import re
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Any

from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.documents import DocumentStore, put_entry, read_document_or_empty

USERS = "users"
WORKGROUPS = "workgroups"
ROLES = "roles"
KINDS = (USERS, WORKGROUPS, ROLES)

ROOT = DN("ou=planningspace")
DOCUMENTS = DocumentStore(ROOT, partial(json.dumps, sort_keys=True))
"""The records. Each is named TENANT, or by a kind and an id, such as `users/3`."""
TENANT = "tenant"
"""The record of what belongs to no one entity."""

# The ids of the built-in user, workgroups and role.
ADMINISTRATOR = 1
ADMINISTRATORS = 1
EVERYONE = 2
SECURITY = 1

Data = Mapping[str, Any]
_ID = re.compile("[1-9][0-9]{0,11}")


def parse_id(text: str) -> int | None:
    """Return the id that a text spells, or None."""
    return int(text) if _ID.fullmatch(text) else None


def singular(kind: str) -> str:
    """Return the word for one entity of a kind, such as `user`."""
    return kind.removesuffix("s")


def owner_of(record: Entry) -> tuple[str, int] | None:
    """Return the kind and id of the entity whose record this is, or None for any other entry."""
    if record.dn.parent_key != ROOT.key:
        return None
    name = record.dn.key.partition(",")[0].removeprefix("fakedsid=")
    kind, _, text = name.partition("/")
    number = parse_id(text)
    return (kind, number) if number and kind in KINDS else None


# Every request reads those of the built-in entities, and entries never change.
@lru_cache(maxsize=64)
def data_of(record: Entry | None) -> Data:
    """Return a record's content. It can come from anyone's LDIF, so a damaged one counts as empty."""
    return read_document_or_empty(record)


def listed(data: Data, name: str, item_type: type) -> list[Any]:
    """Return the items of one type in a record's array. Anything else there is ignored."""
    items = data.get(name)
    return [item for item in items if type(item) is item_type] if isinstance(items, list) else []


def attributes_of(name: str, data: Data, uuid: str | None = None) -> dict[str, Values]:
    """Return the attributes of a record. `uuid` is that of the person or group whose record it is."""
    return DOCUMENTS.attributes(name, data, keys=[uuid] if uuid else [])


def write(directory: Directory, name: str, data: Data, uuid: str | None = None) -> None:
    """Add a record or replace its content. It keeps its other attributes, such as a password or a lock."""
    old = DOCUMENTS.entry(directory, name)
    kept = old.attributes if old else {}
    put_entry(directory, DOCUMENTS.dn(name), {**kept, **attributes_of(name, data, uuid)})
