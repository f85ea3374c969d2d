"""Dynamic, nested and large groups."""

from pathlib import Path

import ldap3

from growth.common import (
    EVERYONE,
    GROUPS,
    PEOPLE,
    Case,
    beside_sample,
    connect,
    dynamic_groups,
    group,
    people,
    request,
    searching,
    user_dn,
)

ADMINISTRATOR = (f"uid=kvaughan,{PEOPLE}", "bribery")
"""Her rights come from a group, so the index of members is in use."""
CHECK_REFERENCES = """dn: cn=Referential Integrity,cn=Plugins,cn=config
changetype: modify
replace: ds-cfg-enabled
ds-cfg-enabled: true
-
replace: ds-cfg-check-references
ds-cfg-check-references: true
-
add: ds-cfg-plugin-type
ds-cfg-plugin-type: preOperationModify
"""


def with_dynamic_groups(count):
    """Return a FakeDS with this many users, and a dynamic group for each ten."""
    return beside_sample(people(count) + dynamic_groups(count))


def dynamic_members(count):
    """Return work that lists the members of each dynamic group."""
    link = connect(with_dynamic_groups(count))
    searches = [searching(link, f"(isMemberOf=cn=d{n},{GROUPS})", 10) for n in range(count // 10)]
    return lambda: [search() for search in searches]


def nested_members(count):
    """Return work that lists the members of the outermost group of a chain."""
    members = [user_dn(0), *(f"cn=g{n},{GROUPS}" for n in range(count - 1))]
    chain = "".join(
        f"dn: cn=g{n},{GROUPS}\nobjectClass: groupOfNames\ncn: g{n}\nmember: {member}\n\n"
        for n, member in enumerate(members)
    )
    link = connect(beside_sample(people(1) + chain))
    return searching(link, f"(isMemberOf=cn=g{count - 1},{GROUPS})", count)


def many_steps(count):
    """Return work that adds members in one modify, each in a step of its own, under check-references."""
    Path("config.ldif").write_text(CHECK_REFERENCES)
    link = connect(beside_sample(people(count) + group(0), dialect="opendj", config="config.ldif"))
    steps = [(ldap3.MODIFY_ADD, [user_dn(n)]) for n in range(count)]
    return lambda: link.modify(EVERYONE, {"uniqueMember": steps})


def for_each_member(ask, *, is_growing=False):
    """Return a case that calls `ask` with a connection and a DN, for each member of a group."""

    def prepare(count):
        link = connect(beside_sample(people(count) + group(0 if is_growing else count)), *ADMINISTRATOR)
        return lambda: [ask(link, user_dn(n)) for n in range(count)]

    return Case(500, prepare, is_over_ldap=True)


def each_member_over_rest(operation):
    """Return a case that adds or removes each member in a patch of its own."""

    def prepare(count):
        ds = beside_sample(people(count) + group(0 if operation == "add" else count))
        steps = (
            {"operation": operation, "field": "members", "value": [{"_id": f"u{n}"}]} for n in range(count)
        )
        patches = [request(ds, 200, "PATCH", "/api/groups/all?_fields=_id", [step]) for step in steps]
        return lambda: [patch() for patch in patches]

    return Case(500, prepare)


def add(link, dn):
    """Add a member."""
    link.modify(EVERYONE, {"uniqueMember": [(ldap3.MODIFY_ADD, [dn])]})


def find_groups(link, dn):
    """Search for the groups that list a member."""
    link.search(GROUPS, f"(uniqueMember={dn})", attributes=["cn"])


CASES = {
    "dynamic groups: the members of each (users)": Case(2000, dynamic_members, is_over_ldap=True),
    "dynamic groups: isMemberOf for everyone (users)": Case(
        2000,
        lambda n: searching(connect(with_dynamic_groups(n)), "(l=place*)", n, ["isMemberOf"]),
        is_over_ldap=True,
    ),
    "dynamic groups: a REST listing (users)": Case(
        2000, lambda n: request(with_dynamic_groups(n), 200, "GET", "/api/users?_queryFilter=true")
    ),
    "the members of a chain (groups)": Case(1000, nested_members, is_over_ldap=True),
    "a modify with check-references (steps)": Case(1000, many_steps, is_over_ldap=True),
    "each member: compare": for_each_member(lambda link, dn: link.compare(EVERYONE, "uniqueMember", dn)),
    "each member: search for their groups": for_each_member(find_groups),
    "each member: test isMemberOf": for_each_member(
        lambda link, dn: link.search(dn, f"(isMemberOf={EVERYONE})")
    ),
    "each member: add": for_each_member(add, is_growing=True),
    "each member: add, and search for their groups": for_each_member(
        lambda link, dn: (add(link, dn), find_groups(link, dn)), is_growing=True
    ),
    "each member: add over REST": each_member_over_rest("add"),
    "each member: remove over REST": each_member_over_rest("remove"),
    "each member: remove": for_each_member(
        lambda link, dn: link.modify(EVERYONE, {"uniqueMember": [(ldap3.MODIFY_DELETE, [dn])]})
    ),
}
