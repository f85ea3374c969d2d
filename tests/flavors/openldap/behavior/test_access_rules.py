import pytest

import ldap_client as ldap
from fakeds.directory.model.errors import ParseError
from fakeds.flavors.openldap.access.parsing import parse_access
from slapd_lab import ANN, BOB, CY, EVERYONE, GROUPS, PEOPLE, PERSON, PICKERS, RELAX, ROOT, SUFFIX

LOGINS = "access to attrs=userPassword by anonymous auth\n"
REST = "\naccess to * by * read"
RETITLE = ldap.modify(BOB, ("replace", "title", "Packer"))
NEW = f"uid=new,{PEOPLE}"


@pytest.mark.parametrize(
    ("who", "allowed"),
    [
        ("*", {ANN, BOB, CY}),
        ("anonymous", set()),
        ("users", {ANN, BOB, CY}),
        ("self", {BOB}),
        ("self.level{1}", set()),
        (f'dn.exact="UID=Cy, {PEOPLE}"', {CY}),
        (f'dn.one="{SUFFIX}"', set()),
        (f'dn.level{{2}}="{SUFFIX}"', {ANN, BOB, CY}),
        ('dn.regex="^UID=[[:alpha:]]{2},"', {CY}),
        (f'dn.exact,expand="uid=$1,{PEOPLE}"', {BOB}),
        ('dn.exact,expand="uid=$7"', set()),
        ("dnattr=manager", {ANN}),
        (f'group="{PICKERS}"', {BOB}),
        (f'group="{EVERYONE}"', {ANN}),
        (f'group/groupOfUniqueNames/uniqueMember="{PICKERS}"', set()),
        (f'set="[{EVERYONE}]/member* & user"', {ANN, BOB}),
        ('set="user/manager & this"', {CY}),
        ('set="user/sn & [ash]"', {ANN}),
        ('set="user/sn & [Ash]"', set()),
        (f'set="([uid=] + this/manager/uid + [,{PEOPLE}])/entryDN & user"', {ANN}),
        ("users ssf=128", set()),
        ("peername.ip=127.0.0.0%255.0.0.0", {ANN, BOB, CY}),
        ("peername.ip=10.0.0.1", set()),
        ("domain=orchard.test", set()),
    ],
)
def test_a_by_clause_is_for_these_callers(serve, who, allowed):
    lab = serve(f'{LOGINS}access to dn.regex="^uid=([^,]+)," attrs=title by {who} write{REST}')
    assert {user for user in (ANN, BOB, CY) if lab.ask(user, RETITLE).code == 0} == allowed


@pytest.mark.parametrize(
    ("what", "shown"),
    [
        (f'dn.base="{BOB}" attrs=title', []),
        (f'dn.children="{GROUPS}" attrs=title', ["Picker", "Driver"]),
        ("filter=(sn=Birch) attrs=title", []),
        ("filter=(sn>=A) attrs=title", ["Picker", "Driver"]),
        ("attrs=name", []),
        ("attrs=@organizationalPerson filter=(sn=Ash)", ["Picker", "Driver"]),
        ("attrs=title val=picker", ["Driver"]),
        ("attrs=title val.regex=^d", ["Picker"]),
    ],
)
def test_a_rule_hides_only_what_it_names(serve, what, shown):
    assert serve(f"{LOGINS}access to {what} by * none{REST}").values(BOB, "title", ANN) == shown


@pytest.mark.parametrize(
    ("rules", "code"),
    [
        ("by users read by * write", 50),
        ("by users add", 50),
        ("by users =az", 0),
        ("by users add continue by users +z", 0),
        ("by users write continue by users -a", 50),
        ("by users write continue", 50),
        ("by users add break\naccess to * by users +z", 0),
        ("by users write break", 50),
        ("by sockurl=ldap:// none by users write", 50),
    ],
)
def test_privileges_add_up_until_a_clause_stops(serve, rules, code):
    assert serve(f"{LOGINS}access to attrs=title {rules}").ask(ANN, RETITLE).code == code


def test_a_refusal_names_the_rule_and_the_clause(serve):
    lab = serve(f"{LOGINS}access to attrs=title by self write by users read")
    lab.ask(ANN, RETITLE)
    assert 'access rule {1} "to attrs=title" in ' in lab.why
    assert 'decides at "by users read"' in lab.why


def test_without_rules_anyone_reads_and_only_the_superuser_writes(lab):
    assert lab.values(BOB, "userPassword", None)
    assert lab.ask(BOB, RETITLE).code == 50
    assert lab.ask(ROOT, RETITLE).code == 0


def test_the_databases_rules_come_before_the_global_ones(serve):
    lab = serve("access to attrs=title by * none", front="access to * by * write")
    assert lab.ask(ANN, RETITLE).code == 50
    assert lab.ask(ANN, ldap.modify(BOB, ("replace", "sn", "Beech"))).code == 0


def test_a_bind_needs_auth_access(serve):
    lab = serve("access to * by users read")
    assert lab.bind(ANN).code == 49
    assert "anonymous lacks auth access to userPassword" in lab.why


@pytest.mark.parametrize(("level", "code", "matched"), [("none", 32, ""), ("disclose", 50, PEOPLE)])
def test_disclose_decides_whether_an_entry_looks_missing(serve, level, code, matched):
    lab = serve(f"access to * by * {level}")
    assert lab.ask(None, ldap.search(BOB)).code == code
    assert lab.ask(None, ldap.compare(BOB, "sn", "Birch")).code == code
    assert lab.ask(None, ldap.search(NEW)).matched == matched


def test_a_test_that_may_not_be_made_is_undefined(serve):
    lab = serve(f"access to attrs=title by * none{REST}")
    assert lab.find("(!(title=Owner))", None) == []
    assert "lacks search access to title" in lab.why
    assert lab.find("(|(title=Owner)(sn=Birch))", None) == [BOB]


def test_selfwrite_covers_only_the_callers_own_name(serve):
    lab = serve(f"{LOGINS}access to attrs=member by dnattr=member selfwrite")
    assert lab.ask(CY, ldap.modify(PICKERS, ("add", "member", CY))).code == 0
    assert lab.ask(CY, ldap.modify(PICKERS, ("add", "member", ANN))).code == 50


@pytest.mark.parametrize(
    ("rules", "code"),
    [
        ("access to attrs=entry,children by users write", 0),
        ("access to attrs=entry by users write", 50),
        ("access to attrs=children by users write", 50),
        ("add_content_acl on\naccess to attrs=entry,children by users write", 50),
    ],
)
def test_an_add_needs_the_entry_and_its_parents_children(serve, rules, code):
    assert serve(LOGINS + rules).ask(ANN, ldap.add(NEW, PERSON)).code == code


@pytest.mark.parametrize(("level", "code"), [("write", 50), ("manage", 0)])
@pytest.mark.parametrize(
    "write",
    [ldap.add(NEW, PERSON), ldap.delete(CY), ldap.modify(CY, ("replace", "createTimestamp", "2020010100Z"))],
)
def test_relaxing_needs_manage(serve, write, level, code):
    assert serve(f"{LOGINS}access to * by users {level}").ask(ANN, write, RELAX).code == code


@pytest.mark.parametrize(
    ("policy", "target", "code"),
    [("to", BOB, 0), ("to", PICKERS, 123), ("none", BOB, 123), ("from", BOB, 123), ("all", BOB, 123)],
)
def test_proxying_follows_the_policy(serve, policy, target, code):
    lab = serve(front=f"authz-policy {policy}")
    lab.ask(ROOT, ldap.modify(ANN, ("add", "authzTo", f"dn.one:{PEOPLE}")))
    assert lab.ask(ANN, ldap.who_am_i(), ldap.proxy(f"dn:{target}")).code == code


def test_a_proxied_identity_is_in_lower_case(lab):
    assert lab.ask(ROOT, ldap.who_am_i(), ldap.proxy(f"dn:{BOB}")).value == f"dn:{BOB.lower()}".encode()


def test_rest_obeys_the_rules_too(serve):
    lab = serve(f"{LOGINS}access to attrs=mail val=ann@orchard.test by self read by * none{REST}")
    assert "ann@" not in str(lab.ds.client("bob").get("/api/users/ann").json)
    assert "ann@" in str(lab.ds.client("ann").get("/api/users/ann").json)


@pytest.mark.parametrize(
    "text", ["to *", "to * by", "to * by * fly", "to dn.near=o=x by *", "to val=x by *", "to dn.regex=( by *"]
)
def test_a_malformed_rule_is_refused(text):
    with pytest.raises(ParseError):
        parse_access(text.split())


@pytest.mark.parametrize(
    ("who", "shown"),
    [
        ("self", {ANN: [ANN], BOB: [BOB], None: []}),
        ("realself", {ANN: [ANN], BOB: [BOB], None: []}),
        ("dnattr=manager", {ANN: [BOB], BOB: [CY], None: []}),
        ('set="this/manager/manager & user"', {ANN: [CY], BOB: [], None: []}),
        (f'dn.exact,expand="uid=$1,{PEOPLE}"', {ANN: [ANN], BOB: [BOB], None: []}),
        (f'group="{PICKERS}"', {ANN: [], BOB: [ANN, BOB, CY], None: []}),
        ("anonymous", {ANN: [], BOB: [], None: [ANN, BOB, CY]}),
    ],
)
def test_entries_under_one_rule_are_each_judged_for_their_caller(serve, who, shown):
    lab = serve(f'{LOGINS}access to dn.regex="^uid=([^,]+)," attrs=sn by {who} read{REST}')
    for user in shown:
        lab.ask(user, ldap.who_am_i())
    assert {user: lab.find("(sn=*)", user) for user in shown} == shown
