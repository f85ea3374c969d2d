"""A group's members are kept between searches. No write may leave them stale."""

from contextlib import closing

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import ldap_client as ldap
from fakeds import FakeDS

USERS = ["u0", "u1", "u2"]
GROUPS = ["inner", "outer"]
IN_CHAIN = "memberOf:1.2.840.113556.1.4.1941:"

writes = st.one_of(
    st.tuples(st.just("describe"), st.sampled_from(USERS + GROUPS)),
    st.tuples(st.just("toggle"), st.sampled_from(USERS + GROUPS)),
    st.tuples(st.just("list"), st.sampled_from(GROUPS), st.frozensets(st.sampled_from([*USERS, "inner"]))),
)


class Directory:
    """A FakeDS with two groups, and a plain record of who is in them."""

    def __init__(self, flavor):
        self.ds = FakeDS(flavor=flavor)
        self.attribute = "member" if flavor == "ad" else "uniqueMember"
        self.dns = {name: self.ds.add_user(name).dn for name in USERS}
        self.dns |= {name: self.ds.add_group(name).dn for name in GROUPS}
        self.present = {*USERS, *GROUPS}
        self.members = {name: set() for name in GROUPS}
        self.set_members("inner", {"u0"})
        self.set_members("outer", {"inner", "u1"})

    def set_members(self, group, names):
        self.members[group] = self.present & names - {group}
        self.ds.modify(self.dns[group], {self.attribute: [self.dns[name] for name in self.members[group]]})

    def toggle(self, name):
        if name not in self.present:
            (self.ds.add_user if name in USERS else self.ds.add_group)(name)
            self.present.add(name)
            return
        for group in self.present.intersection(GROUPS):
            if name in self.members[group]:
                self.set_members(group, self.members[group] - {name})
        self.ds.delete(self.dns[name])
        self.present.remove(name)
        self.members[name] = set()

    def write(self, kind, name, names=None):
        if kind == "toggle":
            self.toggle(name)
        elif name in self.present and kind == "list":
            self.set_members(name, set(names))
        elif name in self.present:
            self.ds.modify(self.dns[name], {"description": "seen"})

    def users_in(self, group, *, is_deep=True):
        nested = self.members["inner"] if is_deep and "inner" in self.members[group] else set()
        return sorted((self.members[group] | nested).intersection(USERS))


@pytest.mark.parametrize(
    ("flavor", "test", "is_deep"),
    [("ds", "isMemberOf", True), ("ad", "memberOf", False), ("ad", IN_CHAIN, True)],
)
@settings(max_examples=25)
@given(st.lists(writes, max_size=6))
@example(steps=[("describe", "u0"), ("toggle", "outer")])
def test_a_sorted_search_by_membership_follows_writes(flavor, test, is_deep, steps):
    directory = Directory(flavor)
    ds = directory.ds
    request = ldap.search(ds.ldap.base_dn, "sub", f"(&({test}={directory.dns['outer']})(sn=*))", ["1.1"])
    with ds, closing(ldap.LdapClient(ds.ldap.url)) as client:
        client.ask(ldap.bind(ds.ldap.admin_dn, ds.ldap.admin_password))
        for step in [("describe", "u0"), *steps]:
            directory.write(*step)
            expected = [directory.dns[name] for name in directory.users_in("outer", is_deep=is_deep)]
            assert client.ask(request, ldap.sort("sn")).dns == expected


@settings(max_examples=25)
@given(st.lists(writes, max_size=6))
def test_a_query_by_group_follows_writes_under_the_mapping_for_everyone(steps):
    directory = Directory("ad")
    client = directory.ds.client("admin")
    for step in [("describe", "u0"), *steps]:
        directory.write(*step)
        found = client.get("/api/users", query_string={"_queryFilter": 'groups/_id eq "outer"'}).json
        assert sorted(user["_id"] for user in found["result"]) == directory.users_in("outer")
