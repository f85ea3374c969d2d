"""What is active, and which roles and orgs an object has through assignments and inducements."""

from collections.abc import Iterator
from typing import NamedTuple

from fakeds.dialects.midpoint.names import local_name
from fakeds.dialects.midpoint.schema import ORG, USER, Kind
from fakeds.dialects.midpoint.store import Object, Store, type_names
from fakeds.dialects.midpoint.values import DEFAULT_RELATION, Items, first
from fakeds.directory.model.times import parse_iso

# An approver or an owner of a role does not get what it gives.
_MEMBER_RELATIONS = (DEFAULT_RELATION, "org:manager")
_ACTIVE_STATES = (None, "", "active", "deprecated")
# Whether an assignment with one of these applies takes an evaluation that fakeds does not make.
_CONDITIONS = ("condition", "orderConstraint", "limitTargetContent")
_MAX_ORDER = 5


class Reach(NamedTuple):
    """A role or an org to which a chain of assignments and inducements leads."""

    target: Object
    relation: str
    is_certain: bool
    """False if a condition on the way may keep it from applying."""
    order: int = 1
    """1 for what the holder has, 2 for a metarole of that, and so on."""


def why_inactive(store: Store, items: Items) -> str:
    """Return why an object or an assignment is not enabled, or "" if it is."""
    state = first(items, "lifecycleState")
    if state not in _ACTIVE_STATES:
        return f"its lifecycleState is {state}"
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


def applies(store: Store, kind: Kind, assignment: Items) -> bool:
    """Tell whether an assignment or an inducement is enabled, and meant for this kind of object."""
    focus_type = first(assignment, "focusType")
    if focus_type and "c:" + local_name(focus_type) not in (*type_names(kind), "c:AssignmentHolderType"):
        return False
    return not why_inactive(store, assignment)


def _follow(store: Store, kind: Kind, assignment: Items, order: int, *, is_certain: bool) -> Iterator[Reach]:
    """Yield the role or the org that an assignment or an inducement leads to, if any."""
    target = store.target(first(assignment, "targetRef"))
    if target and target.kind is not USER and 1 <= order <= _MAX_ORDER and applies(store, kind, assignment):
        is_conditional = "condition" in target.items or not assignment.keys().isdisjoint(_CONDITIONS)
        relation = first(assignment, "targetRef", "relation")
        yield Reach(target, relation, is_certain and not is_conditional, order)


def _assigned(store: Store, kind: Kind, items: Items) -> Iterator[Reach]:
    for assignment in items.get("assignment", ()):
        yield from _follow(store, kind, assignment, 1, is_certain=True)


def _beyond(store: Store, kind: Kind, reach: Reach) -> Iterator[Reach]:
    """Yield a role's metaroles and what it induces. An inducement of order 2 skips one level."""
    items = reach.target.items
    for assignment in items.get("assignment", ()):
        yield from _follow(store, reach.target.kind, assignment, reach.order + 1, is_certain=reach.is_certain)
    for inducement in items.get("inducement", ()):
        (order,) = inducement.get("order", [reach.order if "orderConstraint" in inducement else 1])
        if order >= 1:
            yield from _follow(store, kind, inducement, reach.order - order + 1, is_certain=reach.is_certain)


def gives(store: Store, reach: Reach) -> bool:
    """Tell whether a role or an org gives its authorizations and inducements through this relation."""
    return reach.relation in _MEMBER_RELATIONS and not why_inactive(store, reach.target.items)


def reached(store: Store, holder: Object) -> list[Reach]:
    """Return all that an object's assignments lead to. Inducements may form a cycle."""
    pending = list(_assigned(store, holder.kind, holder.items))
    found: dict[tuple[str, str, bool, int], Reach] = {}
    for reach in pending:
        key = (reach.target.oid, reach.relation, reach.is_certain, reach.order)
        if key not in found:
            found[key] = reach
            if gives(store, reach):
                pending.extend(_beyond(store, holder.kind, reach))
    return list(found.values())


def memberships(store: Store, holder: Object) -> list[tuple[Object, str]]:
    """Return what an object surely has, assigned or induced, with relations."""
    sure = (reach for reach in reached(store, holder) if reach.is_certain and reach.order == 1)
    return [(reach.target, reach.relation) for reach in sure]


def direct_memberships(store: Store, kind: Kind, items: Items) -> list[tuple[Object, str]]:
    """Return what an object surely is directly a member or a manager of, with relations."""
    found = {
        (reach.target.oid, reach.relation): (reach.target, reach.relation)
        for reach in _assigned(store, kind, items)
        if reach.is_certain and reach.relation in _MEMBER_RELATIONS
    }
    return list(found.values())


def parent_orgs(store: Store, kind: Kind, items: Items) -> list[tuple[Object, str]]:
    """Return the orgs among an object's direct memberships."""
    return [(org, relation) for org, relation in direct_memberships(store, kind, items) if org.kind is ORG]
