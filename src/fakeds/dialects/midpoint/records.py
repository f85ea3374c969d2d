"""What an entry cannot hold of an object is kept as JSON in a record, an entry under `ou=midpoint`."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fakeds.dialects.midpoint.schema import KINDS, Kind
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.documents import DocumentStore, put_entry
from fakeds.http.errors import HttpError

ROOT = DN("ou=midpoint")

DOCUMENTS = DocumentStore(ROOT)
"""The records, each named by its object's oid."""


class Record(NamedTuple):
    """The content of a record. This is a stored format, whose fields docs/dialects/midpoint.md describes."""

    type: str = ""
    version: int = 0
    checksum: int = -1
    last_id: int = 0
    items: Mapping[str, Any] = {}
    exact: Mapping[str, Any] = {}
    member_of: Sequence[str] = ()


_JSON_TYPES = (str, int, int, int, dict, dict, list)


def record_entry(directory: Directory, oid: str) -> Entry | None:
    """Return the entry that holds an object's record, or None."""
    # Only a plain oid can have a record, and any other text might not make a DN.
    is_plain = oid.isascii() and oid.replace("-", "").isalnum()
    return DOCUMENTS.entry(directory, oid) if is_plain else None


def is_record(entry: Entry) -> bool:
    """Tell whether an entry holds a record."""
    return entry.dn.parent_key == ROOT.key


def oid_in(holder: Entry) -> str:
    """Return the oid of the object whose record an entry holds."""
    return holder.first("fakedsid") or ""


def has_no_entry(holder: Entry) -> bool:
    """Tell whether a record holds a whole object."""
    return any(own_key(kind) in holder.get("fakedskey") for kind in KINDS.values())


def damaged(dn: DN, cause: object) -> HttpError:
    """Return the error for a record that cannot be read."""
    return HttpError(409, f"the fakedsJson of {dn} is damaged ({cause}); mend or delete that entry")


def read_record(entry: Entry) -> Record:
    """Return the record that an entry holds. Raises a 409 if it is damaged."""
    try:
        # Not read_document(), which refuses what a record may hold: binary values, and very deep items.
        given = json.loads(entry.first("fakedsjson") or "")
        for name, expected in zip(Record._fields, _JSON_TYPES, strict=True):
            if name in given and not isinstance(given[name], expected):
                raise ValueError(f"{name} has the wrong type")
        record = Record(**given)
    except (ValueError, TypeError, RecursionError) as error:
        raise damaged(entry.dn, error) from None
    if record.type and record.type not in KINDS:
        raise damaged(entry.dn, "its type is not user, role or org")
    return record


def own_key(kind: Kind) -> str:
    """Return the key that finds the objects of this kind that have no entry."""
    return f"own {kind.element}"


def holder_key(target: str) -> str:
    """Return the key that finds the objects with an assignment of this oid."""
    return f"holds {target}"


def attributes_of(oid: str, record: Record, targets: Sequence[str], hashes: Values) -> dict[str, Values]:
    """Return the attributes of the entry that would hold a record."""
    content = {name: value for name, value in record._asdict().items() if value}
    keys = [own_key(KINDS[record.type])] if record.type else []
    keys += [holder_key(target) for target in dict.fromkeys(targets)]
    return DOCUMENTS.attributes(oid, content, keys=keys, hashes=hashes)


def write_record(
    directory: Directory, oid: str, record: Record, targets: Sequence[str], hashes: Values
) -> None:
    """Add or replace a record. `targets` are the oids that the object has assignments of."""
    put_entry(directory, DOCUMENTS.dn(oid), attributes_of(oid, record, targets, hashes))
