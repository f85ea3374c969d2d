"""Link maps: who is in a workgroup, and which roles it is allowed or denied."""

from collections.abc import Iterable, Iterator

from fakeds.dialects.planningspace import records
from fakeds.dialects.planningspace.records import ADMINISTRATORS, EVERYONE, ROLES, USERS, WORKGROUPS
from fakeds.dialects.planningspace.tenant import Entity, Tenant
from fakeds.directory.virtual.groups import direct_groups, member_attribute

# Every link is kept by its workgroup. The other end's map is a view of it.
MIRRORS = {"userWorkgroups": "users", "allowedWorkgroups": "allowedRoles", "deniedWorkgroups": "deniedRoles"}


def recorded(workgroup: Entity, name: str) -> list[int]:
    """The links that the workgroup's record holds: all but the people that a shared group lists."""
    return records.listed(workgroup.data, name, int)


def _has_all(workgroup: Entity, name: str) -> bool:
    return (workgroup.id, name) in ((EVERYONE, "users"), (ADMINISTRATORS, "allowedRoles"))


def _holds(workgroup: Entity, name: str, number: int) -> bool:
    return _has_all(workgroup, name) or number in recorded(workgroup, name)


def _of_workgroup(tenant: Tenant, workgroup: Entity, name: str) -> Iterator[Entity | None]:
    kind = USERS if name == "users" else ROLES
    if _has_all(workgroup, name):
        yield from tenant.all(kind)
        return
    yield from (tenant.find(kind, number) for number in recorded(workgroup, name))
    if kind == USERS and (attribute := member_attribute(workgroup.entry)):
        keys = workgroup.entry.keyed(tenant.directory.schema.attribute(attribute))
        members = map(tenant.entity_of, filter(None, map(tenant.directory.tree.get, keys)))
        yield from (member for member in members if member and member.kind == USERS)


def _to_workgroups(tenant: Tenant, entity: Entity, name: str) -> Iterator[Entity | None]:
    holders: Iterable[Entity]
    if entity.is_shared:
        yield from map(tenant.entity_of, direct_groups(tenant.directory, entity.entry))
        holders = tenant.own(WORKGROUPS)
    else:
        holders = tenant.all(WORKGROUPS)
    yield from (workgroup for workgroup in holders if _holds(workgroup, name, entity.id))


def linked(tenant: Tenant, entity: Entity, name: str) -> dict[int, Entity]:
    """The entities in a link map, in the order of their ids."""
    found = (
        _to_workgroups(tenant, entity, MIRRORS[name])
        if name in MIRRORS
        else _of_workgroup(tenant, entity, name)
    )
    return {each.id: each for each in sorted(filter(None, found), key=lambda each: each.id)}


def why_lacks_role(tenant: Tenant, user: Entity, role: int) -> str | None:
    """None if the user has the role. Denied beats allowed."""
    workgroups = linked(tenant, user, "userWorkgroups").values()
    for workgroup in workgroups:
        if _holds(workgroup, "deniedRoles", role):
            return f"the workgroup {tenant.name_of(workgroup)} is denied it"
    if any(_holds(workgroup, "allowedRoles", role) for workgroup in workgroups):
        return None
    return f"none of their workgroups ({', '.join(map(tenant.name_of, workgroups))}) is allowed it"
