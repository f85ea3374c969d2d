"""OpenLDAP's access rules and overlays."""

from pathlib import Path

import ldap3

from growth.common import (
    BASE,
    EVERYONE,
    GROUPS,
    PEOPLE,
    Case,
    connect,
    dynamic_groups,
    group,
    loaded,
    people,
    searching,
    user_dn,
)
from growth.paging import BY_UID, over_ldap, windows

DATABASE = f"""include core.schema
include cosine.schema
include inetorgperson.schema
sizelimit unlimited
database mdb
suffix {BASE}
rootdn cn=admin,{BASE}
rootpw password
"""
OVERLAYS = """overlay memberof
memberof-group-oc groupOfUniqueNames
memberof-member-ad uniqueMember
overlay refint
refint_attributes uniqueMember memberOf
"""
DYNLIST = """include dyngroup.schema
overlay dynlist
dynlist-attrset groupOfURLs memberURL member+memberOf
"""
CONTAINERS = f"""dn: {BASE}
objectClass: domain
dc: example

dn: {PEOPLE}
objectClass: organizationalUnit
ou: People

dn: {GROUPS}
objectClass: organizationalUnit
ou: Groups

"""
USERS_UNDER_RULES = 200


def configured(lines, text):
    """Return a FakeDS with these lines in its database's config, and with this LDIF."""
    Path("slapd.conf").write_text(DATABASE + lines)
    return loaded(CONTAINERS + text, flavor="openldap", config="slapd.conf")


def under_rules(count):
    """Return work that reads some users past this many rules, of which only the last fits."""
    targets = ['dn.subtree="ou=unit{},' + BASE + '"', 'dn.regex="^uid=x{},"', "filter=(l=nowhere{})"]
    rules = "".join(f"access to {targets[n % 3].format(n)} by self write\n" for n in range(count))
    ds = configured(rules + "access to * by * read\n", people(USERS_UNDER_RULES))
    return searching(connect(ds, user_dn(0), "password"), "(l=place*)", USERS_UNDER_RULES, ["*"])


def with_sorting(count):
    """Return a connection to a directory that sorts this many users."""
    return connect(configured("overlay sssvlv\n", people(count)))


def with_dynlist(count):
    """Return a connection to this many users, with a dynamic group for each ten."""
    return connect(configured(DYNLIST, people(count) + dynamic_groups(count)))


def by_member_of(count):
    """Return work that searches for the members of each dynamic group."""
    link = with_dynlist(count)
    searches = [searching(link, f"(memberOf=cn=d{n},{GROUPS})", 10) for n in range(count // 10)]
    return lambda: [search() for search in searches]


def with_overlays(write):
    """Return a case that calls `write` with a connection and the members of a group, under both overlays."""

    def prepare(count):
        link = connect(configured(OVERLAYS, people(count) + group(count)))
        members = [user_dn(n) for n in range(count)]
        return lambda: write(link, members)

    return Case(1000, prepare, is_over_ldap=True)


def add_group(link, members):
    """Add a second group."""
    link.add(f"cn=new,{GROUPS}", "groupOfUniqueNames", {"cn": "new", "uniqueMember": members})


def replace_members(link, members):
    """Replace the members by half of them."""
    link.modify(EVERYONE, {"uniqueMember": [(ldap3.MODIFY_REPLACE, members[::2])]})


CASES = {
    "openldap: a search (access rules)": Case(50, under_rules, is_over_ldap=True),
    "openldap: sorted pages with writes (users)": Case(
        1000, lambda n: over_ldap(with_sorting(n), n, "(l=place*)", [BY_UID]), is_over_ldap=True
    ),
    "openldap: a virtual list view by value (users)": Case(
        1000, lambda n: windows(with_sorting(n), n), is_over_ldap=True
    ),
    "openldap: the members of each dynamic group (users)": Case(
        2000, lambda n: searching(with_dynlist(n), "(cn=d*)", n // 10, ["member"]), is_over_ldap=True
    ),
    "openldap: dynamic memberOf for everyone (users)": Case(
        2000, lambda n: searching(with_dynlist(n), "(l=place*)", n, ["memberOf"]), is_over_ldap=True
    ),
    "openldap: search by each dynamic memberOf (users)": Case(2000, by_member_of, is_over_ldap=True),
    "openldap: add a group (members)": with_overlays(add_group),
    "openldap: replace in a group (members)": with_overlays(replace_members),
    "openldap: rename a group (members)": with_overlays(lambda link, _: link.modify_dn(EVERYONE, "cn=new")),
    "openldap: delete a group (members)": with_overlays(lambda link, _: link.delete(EVERYONE)),
    "openldap: delete a member (members)": with_overlays(lambda link, members: link.delete(members[0])),
    "openldap: delete each member (members)": with_overlays(
        lambda link, members: [link.delete(member) for member in members[1:]]
    )._replace(size=500),
    "openldap: move all members (members)": with_overlays(lambda link, _: link.modify_dn(PEOPLE, "ou=Staff")),
}
