"""What the server computes for an object: its effective status and its memberships."""

from typing import Any

from fakeds.dialects.midpoint.memberships import applies, memberships, parent_orgs, why_inactive
from fakeds.dialects.midpoint.stock import ARCHETYPES
from fakeds.dialects.midpoint.store import BY_ENTRY, Object, Store, reference_to
from fakeds.dialects.midpoint.values import DEFAULT_RELATION, PASSWORD, Items, first, with_values
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.cache import Table

_EFFECTIVE = ("activation", "effectiveStatus")
_SHOWN = Table[tuple[str, Entry | None], Items]("midpoint shown items")


def archetype_name(reference: Items | None) -> str | None:
    """Return the name of the stock archetype that a reference names, or None."""
    if not reference or first(reference, "type") not in (None, "c:ArchetypeType"):
        return None
    return ARCHETYPES.get(first(reference, "oid"))


def _archetypes(store: Store, found: Object) -> list[Items]:
    """Return a reference to each stock archetype that an object is assigned."""
    oids = [
        first(assignment, "targetRef", "oid")
        for assignment in found.items.get("assignment", ())
        if archetype_name(first(assignment, "targetRef")) and applies(store, found.kind, assignment)
    ]
    return [
        {"oid": [oid], "relation": [DEFAULT_RELATION], "type": ["c:ArchetypeType"]}
        for oid in dict.fromkeys(oids)
    ]


def _references(related: list[tuple[Object, str]]) -> list[Items]:
    return [reference_to(target.kind, target.oid, relation) for target, relation in related]


def _with_status(store: Store, items: Items) -> Items:
    status = "disabled" if why_inactive(store, items) else "enabled"
    is_archived = first(items, "lifecycleState") == "archived"
    return with_values(items, _EFFECTIVE, ["archived" if is_archived else status])


def shown_items(store: Store, found: Object) -> Items:
    """Return the items that a client reads and searches: with the derived ones, without the password."""
    return store.cached(_SHOWN, (found.oid, found.entry), lambda: _shown(store, found))


def forget_objects(store: Store) -> None:
    """Drop the cached objects and their shown items."""
    store.directory.cache[BY_ENTRY].clear()
    store.directory.cache[_SHOWN].clear()


def _shown(store: Store, found: Object) -> Items:
    items = _with_status(store, with_values(found.items, PASSWORD, []))
    items = items | {"iteration": [0], "iterationToken": [""]}
    if "assignment" not in items:
        return items
    archetypes = _archetypes(store, found)
    computed: Items = {
        "assignment": [_with_status(store, assignment) for assignment in items["assignment"]],
        "archetypeRef": archetypes,
        "roleMembershipRef": _references(memberships(store, found)) + archetypes,
        "parentOrgRef": _references(parent_orgs(store, found.kind, items)),
    }
    return items | {name: values for name, values in computed.items() if values}


def with_target_names(store: Store, items: Items) -> Items:
    """Return a copy in which each reference has its target's name, for `resolveNames`."""

    def named(name: str, value: Any) -> Any:
        if name in ("assignment", "inducement"):
            return with_target_names(store, value)
        if not name.endswith("Ref"):
            return value
        target = store.target(value)
        target_name = target.name if target else archetype_name(value)
        return {**value, "targetName": [target_name]} if target_name else value

    return {name: [named(name, value) for value in values] for name, values in items.items()}
