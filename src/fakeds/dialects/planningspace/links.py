"""Link maps: who is in a workgroup, and which roles it is allowed or denied."""

from collections.abc import Iterable, Iterator

from fakeds.dialects.planningspace import records
from fakeds.dialects.planningspace.records import ADMINISTRATORS, EVERYONE, ROLES, USERS, WORKGROUPS
from fakeds.dialects.planningspace.tenant import Entity, Tenant
from fakeds.directory.virtual.groups import direct_groups, member_attribute

# Every link is kept by its workgroup. The other end's map is a view of it.
MIRRORS = {"userWorkgroups": "users", "allowedWorkgroups": "allowedRoles", "deniedWorkgroups": "deniedRoles"}


def recorded(workgroup: Entity, name: str) -> list[int]:
    """Return the ids that a workgroup's record holds: all but the people that a shared group lists."""
    return records.listed(workgroup.data, name, int)


def _has_all(workgroup: Entity, name: str) -> bool:
    """Tell whether a link map has everything: the users of Everyone, or the roles of Administrators."""
    return (workgroup.id, name) in ((EVERYONE, "users"), (ADMINISTRATORS, "allowedRoles"))


def _holds(workgroup: Entity, name: str, number: int) -> bool:
    """Tell whether a workgroup's link map has this id, other than through its group's members."""
    return _has_all(workgroup, name) or number in recorded(workgroup, name)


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
    holders: Iterable[Entity]
    if entity.is_shared:
        yield from map(tenant.entity_of, direct_groups(tenant.directory, entity.entry))
        holders = tenant.own(WORKGROUPS)
    else:
        holders = tenant.all(WORKGROUPS)
    yield from (workgroup for workgroup in holders if _holds(workgroup, name, entity.id))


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
