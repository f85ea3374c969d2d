"""Link maps: who is in a workgroup, and which roles it is allowed or denied."""

from collections.abc import Iterator
from functools import lru_cache

from fakeds.dialects.planningspace import records
from fakeds.dialects.planningspace.records import ADMINISTRATORS, EVERYONE, ROLES, USERS, WORKGROUPS
from fakeds.dialects.planningspace.tenant import Entity, Tenant
from fakeds.directory.model.entry import Entry
from fakeds.directory.storage.tree import Index
from fakeds.directory.virtual.groups import direct_groups, member_attribute

# Every link is kept by its workgroup. The other end's map is a view of it.
MIRRORS = {"userWorkgroups": "users", "allowedWorkgroups": "allowedRoles", "deniedWorkgroups": "deniedRoles"}


def _recorded_links(record: Entry) -> set[tuple[str, int]]:
    """Index the record of a shared workgroup by its links to what has no entry: roles, and built-in users."""
    owner = records.owner_of(record)
    if owner is None or owner[0] != WORKGROUPS or not record.first("fakedskey"):
        return set()
    return {(name, number) for name in MIRRORS.values() for number in _ids_in(record, name)}


_BY_LINK = Index("planningspace links", _recorded_links)


@lru_cache(maxsize=64)
def _ids_in(record: Entry, name: str) -> frozenset[int]:
    return frozenset(records.listed(records.data_of(record), name, int))


def recorded(workgroup: Entity, name: str) -> list[int]:
    """Return the ids that a workgroup's record holds: all but the people that a shared group lists."""
    return records.listed(workgroup.data, name, int)


def _has_all(workgroup: Entity, name: str) -> bool:
    """Tell whether a link map has everything: the users of Everyone, or the roles of Administrators."""
    return (workgroup.id, name) in ((EVERYONE, "users"), (ADMINISTRATORS, "allowedRoles"))


def _holds(workgroup: Entity, name: str, number: int) -> bool:
    """Tell whether a workgroup's link map has this id, other than through its group's members."""
    if _has_all(workgroup, name):
        return True
    # A workgroup with no group, such as Administrators, records all of its users, who may be many.
    return number in (recorded(workgroup, name) if workgroup.is_shared else _ids_in(workgroup.entry, name))


def _of_workgroup(tenant: Tenant, workgroup: Entity, name: str) -> Iterator[Entity | None]:
    """Yield the entities in a workgroup's link map, and None for any that is gone."""
    kind = USERS if name == "users" else ROLES
    if _has_all(workgroup, name):
        yield from tenant.all(kind)
        return
    yield from (tenant.find(kind, number) for number in recorded(workgroup, name))
    attribute = member_attribute(workgroup.entry)
    if kind == USERS and attribute:
        keys = workgroup.entry.keyed(tenant.directory.schema.attribute(attribute))
        for key in keys:
            entry = tenant.directory.tree.get(key)
            member = tenant.entity_of(entry) if entry else None
            if member and member.kind == USERS:
                yield member


def _to_workgroups(tenant: Tenant, entity: Entity, name: str) -> Iterator[Entity | None]:
    """Yield the workgroups whose link map `name` has this entity."""
    if entity.is_shared:
        holders = direct_groups(tenant.directory, entity.entry)
    else:
        holders = tenant.directory.tree.find(_BY_LINK, (name, entity.id))
    yield from map(tenant.entity_of, holders)
    yield from (workgroup for workgroup in tenant.own(WORKGROUPS) if _holds(workgroup, name, entity.id))


def linked(tenant: Tenant, entity: Entity, name: str) -> dict[int, Entity]:
    """Return the entities in a link map, in the order of their ids."""
    if name in MIRRORS:
        found = _to_workgroups(tenant, entity, MIRRORS[name])
    else:
        found = _of_workgroup(tenant, entity, name)
    others = sorted(filter(None, found), key=lambda other: other.id)
    return {other.id: other for other in others}


def why_lacks_role(tenant: Tenant, user: Entity, role: int) -> str | None:
    """Return why a user lacks a role, or None if they have it. Denied beats allowed."""
    workgroups = linked(tenant, user, "userWorkgroups").values()
    for workgroup in workgroups:
        if _holds(workgroup, "deniedRoles", role):
            return f"the workgroup {tenant.name_of(workgroup)} is denied it"
    if any(_holds(workgroup, "allowedRoles", role) for workgroup in workgroups):
        return None
    return f"none of their workgroups ({', '.join(map(tenant.name_of, workgroups))}) is allowed it"
