"""The objects that a new server has."""

from functools import cache
from typing import Any

from fakeds.dialects.midpoint import records
from fakeds.dialects.midpoint.records import Record
from fakeds.dialects.midpoint.values import listed
from fakeds.directory.accounts import passwords
from fakeds.directory.model.entry import Entry, Values
from fakeds.directory.storage.directory import Directory
from fakeds.directory.storage.documents import put_entry

_OID_START = "00000000-0000-0000-0000-000000000"
ADMINISTRATOR = _OID_START + "002"
SUPERUSER_ROLE = _OID_START + "004"
ADMINISTRATOR_PASSWORD = "y0uR_P455woR*d"
AUTHORIZATION = "http://midpoint.evolveum.com/xml/ns/public/security/authorization-"
ARCHETYPES = {
    _OID_START + "300": "System user",
    _OID_START + "320": "System role",
    _OID_START + "321": "Business role",
    _OID_START + "328": "Application role",
    _OID_START + "702": "Person",
}
"""Names by oid. They can be assigned, but not read."""


def _entry(oid: str, kind: str, items: dict[str, Any], targets: Values = (), hashes: Values = ()) -> Entry:
    """Return the entry of a built-in object's record."""
    last_id = len(listed(items.get("authorization", items.get("assignment"))))
    record = Record(type=kind, version=1, checksum=0, last_id=last_id, items=items)
    return Entry(records.DOCUMENTS.dn(oid), records.attributes_of(oid, record, targets, hashes))


# Built once, root included, since every new FakeDS adds them.
_STORED = (
    Entry(records.ROOT, {"objectclass": ("top", "organizationalUnit"), "ou": ("midpoint",)}),
    _entry(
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
        targets=(SUPERUSER_ROLE,),
        hashes=(passwords.as_hash(ADMINISTRATOR_PASSWORD, ADMINISTRATOR),),
    ),
    _entry(
        SUPERUSER_ROLE,
        "role",
        {"name": "Superuser", "authorization": {"@id": 1, "action": AUTHORIZATION + "3#all"}},
    ),
)


def add_stock(directory: Directory) -> None:
    """Add the administrator and the role Superuser, unless an export has brought the records."""
    if records.DOCUMENTS.has_collection(directory):
        return
    for entry in _STORED:
        put_entry(directory, entry.dn, entry.attributes)


def _allow(action: str, selector: Any = None, **limits: Any) -> dict[str, Any]:
    selectors = {"object": selector} if selector else {}
    return {"action": AUTHORIZATION + action, **selectors, **limits}


def _role(oid: str, name: str, *authorizations: dict[str, Any]) -> Entry:
    numbered = [{"@id": number, **fields} for number, fields in enumerate(authorizations, 1)]
    return _entry(oid, "role", {"name": name, "authorization": numbered})


@cache
def implied_roles() -> dict[str, Entry]:
    """Return the records of the other stock roles, by oid, with what they allow on users, roles and orgs.

    Each is stored only once it is changed, so data from any release has them.
    """
    myself = {"special": "self"}
    users, roles, orgs = ({"type": name} for name in ("UserType", "RoleType", "OrgType"))
    requestable = {**roles, "filter": {"text": "requestable = true"}}
    summaries = (
        _allow("model-3#read", users, item=["name", "givenName", "familyName", "fullName", "employeeNumber"]),
        _allow(
            "model-3#read",
            [roles, orgs],
            item=["name", "displayName", "identifier", "description", "riskLevel"],
        ),
    )
    entries = (
        _role(
            _OID_START + "008",
            "End user",
            _allow("ui-3#selfAll"),
            _allow("model-3#read", myself),
            _allow("model-3#read", requestable),
            _allow("model-3#get", [users, roles, orgs]),
            _allow("model-3#changeCredentials", myself, phase="request", item="credentials"),
            _allow("model-3#assign", myself, phase="request", target=requestable, relation="org:default"),
            _allow("model-3#modify", myself, phase="execution", item=["credentials", "assignment"]),
        ),
        _role(_OID_START + "00a", "Approver", _allow("ui-3#myWorkItems"), *summaries),
        _role(_OID_START + "00b", "Reviewer", _allow("ui-3#myCertificationDecisions"), *summaries),
        _role(
            _OID_START + "00c",
            "Delegator",
            _allow("ui-3#delegate"),
            _allow("model-3#delegate", users, phase="request", target=myself),
            _allow("model-3#modify", users, phase="execution"),
        ),
    )
    return {records.oid_in(entry): entry for entry in entries}
