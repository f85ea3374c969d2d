"""Active Directory's links."""

import ldap3

from growth.common import BASE, EVERYONE, GROUPS, PEOPLE, Case, beside_sample, connect, request
from growth.paging import over_ldap

IN_CHAIN = "1.2.840.113556.1.4.1941"
USER = f"cn=u0,{PEOPLE}"


def users(count):
    """Return the LDIF of this many users."""
    return "".join(f"dn: cn=u{n},{PEOPLE}\nobjectClass: user\nsAMAccountName: u{n}\n\n" for n in range(count))


def group(name, members):
    """Return the LDIF of a group."""
    lines = "".join(f"member: {member}\n" for member in members)
    return f"dn: cn={name},{GROUPS}\nobjectClass: group\nsAMAccountName: {name}\n{lines}\n"


def with_chain(count):
    """Return a connection to a domain with a chain of groups, and one user in the innermost."""
    members = [USER, *(f"cn=g{n},{GROUPS}" for n in range(count - 1))]
    chain = "".join(group(f"g{n}", [member]) for n, member in enumerate(members))
    return connect(beside_sample(users(1) + chain, flavor="ad"))


def in_chain(count, condition):
    """Return work that pages through the matches of a filter on a chain of groups."""
    link = with_chain(count)

    def run():
        found = link.extend.standard.paged_search(BASE, condition, generator=False)
        assert sum(entry["type"] == "searchResEntry" for entry in found) == count

    return run


def token_groups(count):
    """Return work that reads the groups of the user in a chain."""
    link = with_chain(count)

    def run():
        link.search(USER, "(objectClass=*)", ldap3.BASE, attributes=["tokenGroups"])
        assert any(link.response[0]["raw_attributes"].values())

    return run


def with_everyone(count):
    """Return a domain with this many users, and a group of them all."""
    members = (f"cn=u{n},{PEOPLE}" for n in range(count))
    return beside_sample(users(count) + group("all", members), flavor="ad")


def paging_members(count):
    """Return work that pages through a group's members at any depth, with writes between the pages."""
    return over_ldap(connect(with_everyone(count)), count, f"(memberOf:{IN_CHAIN}:={EVERYONE})")


def removing_over_rest(count):
    """Return work that removes each member of a group in a patch of its own."""
    ds = with_everyone(count)
    steps = ({"operation": "remove", "field": "members", "value": [{"_id": f"u{n}"}]} for n in range(count))
    patches = [request(ds, 200, "PATCH", "/api/groups/all?_fields=_id", [step]) for step in steps]
    return lambda: [patch() for patch in patches]


def ranges(count):
    """Return work that reads a group's members, range by range."""
    link = connect(with_everyone(count))

    def run():
        found = 0
        while found < count:
            link.search(EVERYONE, "(objectClass=*)", ldap3.BASE, attributes=[f"member;range={found}-*"])
            found += sum(map(len, link.response[0]["raw_attributes"].values()))

    return run


def renaming(count):
    """Return work that renames a user who is in this many groups."""
    groups = "".join(group(f"g{n}", [USER]) for n in range(count))
    link = connect(beside_sample(users(1) + groups, flavor="ad"))
    return lambda: link.modify_dn(USER, "cn=renamed")


CASES = {
    "ad: members in a chain (groups)": Case(
        1000, lambda n: in_chain(n, f"(memberOf:{IN_CHAIN}:=cn=g{n - 1},{GROUPS})"), is_over_ldap=True
    ),
    "ad: a user's groups in a chain (groups)": Case(
        1000, lambda n: in_chain(n, f"(member:{IN_CHAIN}:={USER})"), is_over_ldap=True
    ),
    "ad: tokenGroups (groups)": Case(1000, token_groups, is_over_ldap=True),
    "ad: read a group by ranges (members)": Case(5000, ranges, is_over_ldap=True),
    "ad: pages with writes: a group (members)": Case(1000, paging_members, is_over_ldap=True),
    "ad: each member: remove over REST": Case(500, removing_over_rest),
    "ad: rename a user (groups)": Case(1000, renaming, is_over_ldap=True),
}
