"""memberof, refint, unique and dynlist."""

import pytest

import ldap_client as ldap
from slapd_lab import ANN, BOB, CY, EVERYONE, GROUPS, MANAGE, PEOPLE, PERSON, PICKERS, RELAX, ROOT, SUFFIX

NEW = f"uid=new,{PEOPLE}"
MEMBEROF = "overlay memberof\n"
REFINT = "overlay refint\nrefint_attributes member manager\n"
UNIQUE = f"overlay unique\nunique_uri ldap:///{PEOPLE}?mail,uid?sub"
TITLED = f"cn=titled,{GROUPS}"
DYNAMIC = f"dn: {TITLED}\nobjectClass: groupOfURLs\nmemberURL: ldap:///{PEOPLE}??one?(title=*)\n"


def dynlist(mapping):
    return f"overlay dynlist\ndynlist-attrset groupOfURLs memberURL {mapping}"


def test_loaded_members_have_their_direct_groups(serve):
    assert serve(MEMBEROF).values(BOB, "memberOf") == [PICKERS]


def test_a_member_that_is_loaded_after_its_group_gets_none(serve):
    late = (
        f"dn: cn=late,{GROUPS}\nobjectClass: groupOfNames\nmember: {NEW}\n\ndn: {NEW}\nobjectClass: account\n"
    )
    assert serve(MEMBEROF, more=late).values(NEW, "memberOf") == []


def test_loaded_changes_are_followed(serve):
    lab = serve(MEMBEROF)
    lab.ds.load_text(f"dn: {PICKERS}\nchangetype: modify\nreplace: member\nmember: {CY}\n")
    assert lab.find(f"(memberOf={PICKERS})") == [CY]


@pytest.mark.parametrize(
    ("write", "member", "groups"),
    [
        (ldap.modify(PICKERS, ("add", "member", CY)), CY, [PICKERS]),
        (ldap.modify(PICKERS, ("replace", "member", CY)), BOB, []),
        (ldap.modify(PICKERS.replace("Groups", "groups"), ("add", "member", CY)), CY, [PICKERS.lower()]),
        (ldap.rename(PICKERS, "cn=crew"), BOB, [f"cn=crew,{GROUPS}"]),
        (ldap.delete(PICKERS), BOB, []),
    ],
)
def test_memberof_follows_a_group(serve, write, member, groups):
    lab = serve(MEMBEROF)
    lab.ask(ROOT, write)
    assert lab.values(member, "memberOf") == groups


@pytest.mark.parametrize(
    ("dangling", "code", "members"), [("ignore", 0, [BOB, NEW]), ("drop", 0, [BOB]), ("error", 19, [BOB])]
)
def test_a_member_without_an_entry(serve, dangling, code, members):
    lab = serve(f"{MEMBEROF}memberof-dangling {dangling}")
    assert lab.ask(ROOT, ldap.modify(PICKERS, ("add", "member", NEW))).code == code
    assert lab.values(PICKERS, "member") == members


@pytest.mark.parametrize(
    ("overlay", "write", "group", "members"),
    [
        (MEMBEROF, ldap.delete(ANN), EVERYONE, [PICKERS, ANN]),
        (f"{MEMBEROF}memberof-refint true", ldap.delete(ANN), EVERYONE, [PICKERS]),
        (REFINT, ldap.delete(ANN), EVERYONE, [PICKERS]),
        (REFINT, ldap.delete(BOB), PICKERS, [BOB]),
        (f"{REFINT}refint_nothing cn=nobody", ldap.delete(BOB), PICKERS, ["cn=nobody"]),
        (REFINT, ldap.rename(BOB, "uid=rob"), PICKERS, [f"uid=rob,{PEOPLE}"]),
        (REFINT, ldap.rename(PEOPLE, "ou=Folk"), PICKERS, [f"uid=bob,ou=Folk,{SUFFIX}"]),
    ],
)
def test_groups_follow_a_member(serve, overlay, write, group, members):
    lab = serve(overlay)
    lab.ask(ROOT, write)
    assert lab.values(group, "member") == members


@pytest.mark.parametrize(
    ("write", "sent", "code"),
    [
        (ldap.add(NEW, PERSON | {"mail": ["ANN@orchard.test"]}), [], 19),
        (ldap.add(NEW, PERSON | {"mail": ["ann@orchard.test"]}), [RELAX], 0),
        (ldap.add(f"uid=new,{GROUPS}", PERSON | {"mail": ["ann@orchard.test"]}), [], 0),
        (ldap.add(f"uid=ann,{BOB}", PERSON), [], 0),
        (ldap.modify(BOB, ("add", "mail", "ann@orchard.test")), [], 19),
        (ldap.modify(ANN, ("replace", "mail", "ann@orchard.test")), [], 0),
        (ldap.rename(CY, "uid=ann", superior=BOB), [], 19),
    ],
)
def test_unique(serve, write, sent, code):
    assert serve(UNIQUE).ask(ROOT, write, *sent).code == code


def test_a_dynamic_group_serves_reads_filters_and_compares(serve):
    lab = serve(dynlist("member"), more=DYNAMIC)
    assert lab.values(TITLED, "member") == [ANN, BOB]
    assert lab.find(f"(member={BOB})") == [PICKERS, TITLED]
    assert lab.ask(None, ldap.compare(TITLED, "member", CY)).code == 5
    assert lab.ask(None, ldap.search(TITLED, attributes=["member"]), MANAGE).attributes == {}


def test_a_dynamic_group_shows_only_whom_the_caller_can_find(serve):
    lab = serve(
        f'access to dn.base="{ANN}" by * none\naccess to * by * read\n{dynlist("member")}', more=DYNAMIC
    )
    assert lab.values(TITLED, "member", None) == [BOB]


@pytest.mark.parametrize(
    ("mapping", "groups"),
    [
        ("member+memberOf", [TITLED]),
        ("member+memberOf@groupOfNames", [TITLED, PICKERS]),
        ("member+memberOf@groupOfNames*", [TITLED, PICKERS, EVERYONE]),
    ],
)
def test_dynlist_computes_memberof_in_lower_case(serve, mapping, groups):
    lab = serve(dynlist(mapping), more=DYNAMIC)
    assert lab.values(BOB, "memberOf") == [group.lower() for group in groups]
    assert BOB in lab.find(f"(memberOf={groups[-1]})")


def test_a_dynamic_list_takes_the_urls_attributes(serve):
    lab = serve(dynlist(""), more=DYNAMIC.replace("??", "?sn?"))
    assert lab.values(TITLED, "sn") == ["Ash", "Birch"]


@pytest.mark.parametrize(
    ("search", "members"),
    [
        (f"{PEOPLE}??one?(title=PICKER)", [BOB]),
        (f"{PEOPLE}??one?(|(title=Owner)(sn=Cédre))", [ANN, CY]),
        (f"{PEOPLE}??one?(&(objectClass=person)(!(title=Owner)))", [BOB, CY]),
        (f"{PEOPLE}??one?(name=Birch)", [BOB]),
        (f"{GROUPS}??one?(title=Owner)", []),
        (f"{ANN}??base", [ANN]),
    ],
)
def test_a_dynamic_memberof_is_the_same_in_reads_and_filters(serve, search, members):
    group = f"dn: {TITLED}\nobjectClass: groupOfURLs\nmemberURL: ldap:///{search}\n"
    lab = serve(dynlist("member+memberOf"), more=group)
    assert [dn for dn in (ANN, BOB, CY) if lab.values(dn, "memberOf")] == members
    assert lab.find(f"(memberOf={TITLED})") == members
    assert lab.find(f"(!(memberOf={TITLED}))", base=PEOPLE)[1:] == sorted({ANN, BOB, CY} - set(members))


def test_a_dynamic_memberof_follows_a_change_of_the_url(serve):
    lab = serve(dynlist("member+memberOf"), more=DYNAMIC)
    assert lab.values(CY, "memberOf") == []
    lab.ask(ROOT, ldap.modify(TITLED, ("replace", "memberURL", f"ldap:///{PEOPLE}??one?(uid=cy)")))
    assert lab.values(CY, "memberOf") == [TITLED.lower()]
