"""What the server computes for an object: its effective status and its memberships."""

from collections.abc import Iterator
from typing import Any

from fakeds.dialects.midpoint.items import ORG, USER
from fakeds.dialects.midpoint.store import Object, Store, reference_to
from fakeds.dialects.midpoint.values import DEFAULT_RELATION, PASSWORD, Items, first, with_values
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.times import parse_iso
from fakeds.directory.storage.cache import Table

MEMBER_RELATIONS = (DEFAULT_RELATION, "org:manager")
"""An approver or an owner of a role does not get what it gives."""
_EFFECTIVE = ("activation", "effectiveStatus")
_SHOWN = Table[tuple[str, Entry | None], Items]("midpoint shown items")


def why_inactive(store: Store, items: Items) -> str:
    """Return why an object or an assignment is not enabled, or "" if it is."""
    activation = first(items, "activation")
    if not activation:
        return ""
    if status := first(activation, "administrativeStatus"):
        return "" if status == "enabled" else f"its administrativeStatus is {status}"
    start = first(activation, "validFrom")
    if start and store.compare_with_now(parse_iso(start)) > 0:
        return f"it is not valid until {start}"
    end = first(activation, "validTo")
    if end and store.compare_with_now(parse_iso(end)) < 0:
        return f"it was valid until {end}"
    return ""


def targets(store: Store, items: Items, name: str = "assignment") -> Iterator[tuple[Object, str]]:
    """Yield the roles and orgs of the enabled assignments or inducements, each with its relation."""
    for assignment in items.get(name, ()):
        target = store.target(first(assignment, "targetRef"))
        if target and target.kind is not USER and not why_inactive(store, assignment):
            yield target, first(assignment, "targetRef", "relation")


def gives(store: Store, target: Object, relation: str) -> bool:
    """Tell whether a role or an org gives its authorizations and inducements through this relation."""
    return relation in MEMBER_RELATIONS and not why_inactive(store, target.items)


def memberships(store: Store, holder: Object) -> list[tuple[Object, str]]:
    """Return what is assigned and all that it induces, with relations. Inducements may form a cycle."""
    pending = list(targets(store, holder.items))
    found: dict[tuple[str, str], tuple[Object, str]] = {}
    for target, relation in pending:
        if (target.oid, relation) not in found:
            found[target.oid, relation] = target, relation
            if gives(store, target, relation):
                pending.extend(targets(store, target.items, "inducement"))
    return list(found.values())


def parent_orgs(store: Store, items: Items) -> list[tuple[Object, str]]:
    """Return the orgs that an object is directly a member or a manager of, with relations."""
    found = {(target.oid, relation): (target, relation) for target, relation in targets(store, items)}
    return [
        (org, relation)
        for org, relation in found.values()
        if org.kind is ORG and relation in MEMBER_RELATIONS
    ]


def _references(related: list[tuple[Object, str]]) -> list[Items]:
    return [reference_to(target.kind, target.oid, relation) for target, relation in related]


def _with_status(store: Store, items: Items) -> Items:
    return with_values(items, _EFFECTIVE, ["disabled" if why_inactive(store, items) else "enabled"])


def shown_items(store: Store, found: Object) -> Items:
    """Return the items that a client reads and searches: with the derived ones, without the password."""
    return store.cached(_SHOWN, (found.oid, found.entry), lambda: _shown(store, found))


def _shown(store: Store, found: Object) -> Items:
    items = _with_status(store, with_values(found.items, PASSWORD, []))
    computed: Items = {
        "assignment": [_with_status(store, assignment) for assignment in items.get("assignment", ())],
        "roleMembershipRef": _references(memberships(store, found)),
        "parentOrgRef": _references(parent_orgs(store, items)),
        "iteration": [0],
        "iterationToken": [""],
    }
    return items | {name: values for name, values in computed.items() if values}


def with_target_names(store: Store, items: Items) -> Items:
    """Return a copy in which each reference has its target's name, for `resolveNames`."""

    def named(name: str, value: Any) -> Any:
        if name in ("assignment", "inducement"):
            return with_target_names(store, value)
        target = store.target(value) if name.endswith("Ref") else None
        return {**value, "targetName": [target.name]} if target else value

    return {name: [named(name, value) for value in values] for name, values in items.items()}
