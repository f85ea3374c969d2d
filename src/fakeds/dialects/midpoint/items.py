"""The part of midPoint's schema that is emulated, and the paths that lead into it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from fakeds._support.hints import did_you_mean, shorten
from fakeds._support.limits import MAX_NESTING
from fakeds.http.errors import bad_request, not_emulated

Form = Literal[
    "text", "poly", "boolean", "integer", "time", "binary", "password", "reference", "container", "free"
]


class Item(NamedTuple):
    """The definition of an item: what its values are, and how many it takes."""

    form: Form = "text"
    is_many: bool = False
    children: Mapping[str, Item] = {}
    choices: tuple[str, ...] = ()
    is_derived: bool = False
    """The server computes it, so what a client sends is dropped."""

    @property
    def has_ids(self) -> bool:
        """Tell whether each value has a container id."""
        return self.form == "container" and self.is_many


class Kind(NamedTuple):
    """A type of object, with its names in bodies, in URLs and in references."""

    element: str
    collection: str
    type_name: str
    item: Item


class Step(NamedTuple):
    """One step of a path, which may pick a value by its id."""

    name: str
    item: Item
    id: int | None = None


def _alike(names: str, item: Item) -> dict[str, Item]:
    """Give one definition to each of the names, which are separated by spaces."""
    return dict.fromkeys(names.split(), item)


_TEXT = Item()
_TEXTS = Item(is_many=True)
_POLY = Item("poly")
_BOOLEAN = Item("boolean")
FREE = Item("free", is_many=True)
"""Anything below an item that has no schema here, such as `extension`."""
_BOOKKEEPING = FREE._replace(is_derived=True)
_STATUS = Item(choices=("enabled", "disabled", "archived"))

_ACTIVATION = Item(
    "container",
    children={
        "administrativeStatus": _STATUS,
        "effectiveStatus": _STATUS._replace(is_derived=True),
        **_alike("validFrom validTo", Item("time")),
        "lockoutStatus": Item(choices=("normal", "locked")),
        **_alike("validityStatus validityChangeTimestamp disableReason", _BOOKKEEPING),
        **_alike("enableTimestamp disableTimestamp archiveTimestamp", _BOOKKEEPING),
    },
)
_ASSIGNMENT = Item(
    "container",
    is_many=True,
    children={
        **_alike("identifier description documentation", _TEXT),
        "subtype": _TEXTS,
        "extension": Item("free"),
        "metadata": _BOOKKEEPING,
        "targetRef": Item("reference"),
        "activation": _ACTIVATION,
    },
)
_AUTHORIZATION = Item(
    "container",
    is_many=True,
    children={
        **_alike("name description documentation", _TEXT),
        "decision": Item(choices=("allow", "deny")),
        "action": _TEXTS,
        "phase": Item(choices=("request", "execution")),
        **_alike("object item exceptItem target", FREE),
    },
)
_PASSWORD = Item("container", children={"value": Item("password"), "metadata": _BOOKKEEPING})
_FOCUS = {
    "name": _POLY,
    **_alike("description documentation", _TEXT),
    "subtype": _TEXTS,
    "extension": Item("free"),
    "parentOrgRef": Item("reference", is_many=True, is_derived=True),
    **_alike("metadata operationExecution behavior", _BOOKKEEPING),
    "lifecycleState": _TEXT,
    "indestructible": _BOOLEAN,
    "assignment": _ASSIGNMENT,
    "iteration": Item("integer", is_derived=True),
    "iterationToken": Item(is_derived=True),
    "roleMembershipRef": Item("reference", is_many=True, is_derived=True),
    "activation": _ACTIVATION,
    "jpegPhoto": Item("binary"),
    "costCenter": _TEXT,
    "locality": _POLY,
    **_alike("preferredLanguage locale timezone emailAddress telephoneNumber", _TEXT),
    "credentials": Item("container", children={"password": _PASSWORD}),
}
_USER = {
    **_FOCUS,
    **_alike("fullName givenName familyName additionalName nickName", _POLY),
    **_alike("honorificPrefix honorificSuffix title", _POLY),
    **_alike("employeeNumber personalNumber", _TEXT),
    **_alike("organization organizationalUnit", Item("poly", is_many=True)),
}
_ROLE = {
    **_FOCUS,
    "displayName": _POLY,
    "identifier": _TEXT,
    "inducement": _ASSIGNMENT,
    "authorization": _AUTHORIZATION,
    "requestable": _BOOLEAN,
    "riskLevel": _TEXT,
}
_ORG = {**_ROLE, "tenant": _BOOLEAN, "displayOrder": Item("integer")}

USER = Kind("user", "users", "UserType", Item("container", children=_USER))
ROLE = Kind("role", "roles", "RoleType", Item("container", children=_ROLE))
ORG = Kind("org", "orgs", "OrgType", Item("container", children=_ORG))
KINDS = {kind.element: kind for kind in (USER, ROLE, ORG)}

# A real server has these, so to use one is no mistake of the client's.
_NOT_EMULATED = _alike(
    """adminGuiConfiguration archetypeRef autoassign condition construction delegable delegatedRef
    focusMappings focusType forceChange idempotence identities linkRef lockoutExpirationTimestamp mailDomain
    nonce order orderConstraint orgRef personaConstruction personaRef policyException policyRule
    policySituation securityPolicyRef securityQuestions tenantRef trigger""",
    FREE,
)

_MAX_STEPS = MAX_NESTING // 4
_is_name = re.compile(r"[A-Za-z_][\w.-]*", re.ASCII).fullmatch
_DECLARATION = re.compile(r"""\s*declare\s[^;"']*(?:"[^"]*"|'[^']*')\s*;""")
_STEP = re.compile(r"(?:[\w.-]*:)?([\w.-]+)(?:\[([0-9]{1,18})\])?")


def local_name(name: str) -> str:
    """Return a name without its namespace: `RoleType` for `c:RoleType`, or for `...#RoleType`."""
    return name.strip().rpartition("#")[2].rpartition(":")[2]


def child_item(parent: Item, name: str, place: str) -> Item:
    """Return the definition of a child. Raises a 400 if it is unknown, or a 501 if not emulated."""
    if parent.form == "free" and _is_name(name):
        return FREE
    if name in parent.children:
        return parent.children[name]
    if parent.children and name in _NOT_EMULATED:
        raise not_emulated(f"midPoint's item {name}, in {place}")
    raise bad_request(f"{place} has no item {shorten(name)!r}{did_you_mean(name, parent.children)}")


def parse_path(text: str, start: Item, place: str) -> list[Step]:
    """Return the steps of a path such as `c:assignment[12]/description`. `place` names its start."""
    position = 0
    while declaration := _DECLARATION.match(text, position):
        position = declaration.end()
    pieces = text[position:].strip().replace("/[", "[").split("/")
    if len(pieces) > _MAX_STEPS:
        raise bad_request(f"the path {shorten(text)!r} has more than {_MAX_STEPS} steps")
    steps = []
    item = start
    for piece in pieces:
        match = _STEP.fullmatch(piece)
        if not match:
            raise bad_request(f"{shorten(text)!r} is not a path like name or assignment[1]/description")
        name, number = match.groups()
        item = child_item(item, name, place)
        place = f"{place}/{name}"
        if number and not item.has_ids:
            raise bad_request(f"the values of {place} have no ids, so [{number}] picks nothing")
        steps.append(Step(name, item, int(number) if number else None))
    return steps
