"""What an entry cannot hold of an object is kept as JSON in a record, an entry under `ou=midpoint`."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fakeds.dialects.midpoint.items import KINDS, Kind
from fakeds.directory.accounts import passwords
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.tree import Index
from fakeds.http.errors import HttpError

ROOT = DN("ou=midpoint")
ADMINISTRATOR, SUPERUSER_ROLE = "00000000-0000-0000-0000-000000000002", "00000000-0000-0000-0000-000000000004"
ADMINISTRATOR_PASSWORD = "y0uR_P455woR*d"
AUTHORIZATION = "http://midpoint.evolveum.com/xml/ns/public/security/authorization-"

BY_KEY = Index(
    "midpoint key", lambda entry: entry.get("fakedskey") if entry.dn.parent_key == ROOT.key else ()
)
"""`own TYPE` finds the objects that have no entry; `holds OID` those with an assignment of that target."""


class Record(NamedTuple):
    """docs/midpoint.md describes the fields, which are a stored format."""

    type: str = ""
    version: int = 0
    checksum: int = -1
    last_id: int = 0
    items: Mapping[str, Any] = {}
    exact: Mapping[str, Any] = {}
    member_of: Sequence[str] = ()


_JSON_TYPES = (str, int, int, int, dict, dict, list)


def record_dn(oid: str) -> DN:
    return ROOT.child("fakedsId", oid)


def damaged(dn: DN, cause: object) -> HttpError:
    return HttpError(409, f"the fakedsJson of {dn} is damaged ({cause}); mend or delete that entry")


def read_record(entry: Entry) -> Record:
    try:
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
    return f"own {kind.element}"


def _attributes(oid: str, record: Record, targets: Sequence[str], hashes: Values) -> dict[str, Values]:
    content = {name: value for name, value in record._asdict().items() if value}
    keys = [own_key(KINDS[record.type])] if record.type else []
    attributes = {
        "objectclass": ("top", "fakedsObject"),
        "fakedsid": (oid,),
        "fakedsjson": (json.dumps(content),),
        "fakedskey": (*keys, *(f"holds {target}" for target in dict.fromkeys(targets))),
        "userpassword": hashes,
    }
    return {key: values for key, values in attributes.items() if values}


def _put(directory: Directory, dn: DN, attributes: dict[str, Values]) -> None:
    old = directory.get(dn)
    directory.tree.replace(old, Entry(dn, attributes, old.serial if old else directory.tree.next_serial))


def write_record(
    directory: Directory, oid: str, record: Record, targets: Sequence[str], hashes: Values
) -> None:
    _put(directory, record_dn(oid), _attributes(oid, record, targets, hashes))


def _stock(
    oid: str, kind: str, items: dict[str, Any], targets: Values = (), hashes: Values = ()
) -> tuple[DN, dict[str, Values]]:
    return record_dn(oid), _attributes(oid, Record(kind, 1, 0, 1, items), targets, hashes)


_STOCK = (
    (ROOT, {"objectclass": ("top", "organizationalUnit"), "ou": ("midpoint",)}),
    _stock(
        ADMINISTRATOR,
        "user",
        {
            "name": "administrator",
            "indestructible": True,
            "assignment": {"@id": 1, "targetRef": {"oid": SUPERUSER_ROLE, "type": "c:RoleType"}},
            "activation": {"administrativeStatus": "enabled"},
            "fullName": "midPoint Administrator",
            "givenName": "midPoint",
            "familyName": "Administrator",
        },
        (SUPERUSER_ROLE,),
        (passwords.as_hash(ADMINISTRATOR_PASSWORD, ADMINISTRATOR),),
    ),
    _stock(
        SUPERUSER_ROLE,
        "role",
        {"name": "Superuser", "authorization": {"@id": 1, "action": AUTHORIZATION + "3#all"}},
    ),
)


def add_stock(directory: Directory) -> None:
    if not directory.get(ROOT):
        for dn, attributes in _STOCK:
            _put(directory, dn, attributes)
