"""The directory's operations, called directly: no dialect and no HTTP."""

import pytest

from fakeds._support.clock import Clock
from fakeds.directory.ldif import sources
from fakeds.directory.model.changes import Modification
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import DirectoryError, Result
from fakeds.directory.model.filters import parse_filter
from fakeds.directory.model.identity import OWNER, Identity
from fakeds.directory.operations.session import Session
from fakeds.directory.storage.directory import Directory

LDIF = """\
dn: o=lab
objectClass: organization

dn: ou=old,o=lab
objectClass: organizationalUnit

dn: ou=new,o=lab
objectClass: organizationalUnit

dn: uid=ada,ou=old,o=lab
objectClass: inetOrgPerson
cn: Ada
sn: Byron
userPassword: engine

dn: uid=boss,o=lab
objectClass: inetOrgPerson
cn: Boss
sn: Boss
"""
TOP = DN("o=lab")
OLD = DN("ou=old,o=lab")
NEW = DN("ou=new,o=lab")
ADA = DN("uid=ada,ou=old,o=lab")
MOVED_ADA = DN("uid=ada,ou=new,o=lab")
BOSS = DN("uid=boss,o=lab")
TREE_DELETE = "1.2.840.113556.1.4.805"


@pytest.fixture
def directory():
    loaded = sources.load([sources.Text(LDIF, "lab.ldif")])
    return Directory(loaded.state, Clock("2030-01-31T09:00:00Z"))


@pytest.fixture
def owner(directory):
    return Session(directory, OWNER)


def as_boss(directory):
    return Session(directory, Identity("boss", BOSS, directory.get(BOSS)))


def aci(target, permission):
    return f'{target}(version 3.0; acl "rule"; {permission} userdn="ldap:///{BOSS}";)'


def add_values(session, dn, name, *values):
    return session.modify(dn, [Modification("add", name, values)])


def refusal(operation, *arguments, **keywords):
    with pytest.raises(DirectoryError) as caught:
        operation(*arguments, **keywords)
    return caught.value


def test_add_completes_and_stamps_the_entry(owner):
    entry = owner.add(NEW.child("cn", "Bob"), {"objectClass": ["person"], "sn": ["Brown"]})
    assert entry.get("cn") == ("Bob",)
    assert entry.get("objectclass") == ("person", "top")
    assert entry.get("createtimestamp") == ("20300131090000Z",)


@pytest.mark.parametrize(
    ("dn", "attributes", "result"),
    [
        (ADA.text, {"objectClass": ["account"]}, Result.ENTRY_ALREADY_EXISTS),
        ("uid=x,ou=none,o=lab", {"objectClass": ["account"]}, Result.NO_SUCH_ENTRY),
        ("cn=x,o=lab", {"objectClass": ["person"]}, Result.OBJECT_CLASS_VIOLATION),
        ("uid=x,o=lab", {"objectClass": ["account"], "seeAlso": ["no DN"]}, Result.INVALID_SYNTAX),
    ],
)
def test_add_is_refused(owner, dn, attributes, result):
    assert refusal(owner.add, DN(dn), attributes).result is result


def test_a_refused_modify_applies_none_of_its_steps(owner, directory):
    before = directory.get(ADA)
    steps = [Modification("add", "mail", ["ada@lab.example"]), Modification("delete", "sn")]
    assert refusal(owner.modify, ADA, steps).result is Result.OBJECT_CLASS_VIOLATION
    assert directory.get(ADA) is before


def test_modify_keeps_the_naming_value(owner):
    steps = [Modification("replace", "uid", ["eve"])]
    assert refusal(owner.modify, ADA, steps).result is Result.NOT_ALLOWED_ON_RDN


def test_a_stale_revision_is_refused(owner, directory):
    revision = directory.get(ADA).etag
    add_values(owner, ADA, "mail", "ada@lab.example")
    assert refusal(owner.delete, ADA, revision).result is Result.ASSERTION_FAILED


def test_only_a_subtree_delete_removes_children(owner, directory):
    assert refusal(owner.delete, OLD).result is Result.NOT_ALLOWED_ON_NON_LEAF
    owner.delete(OLD, subtree=True)
    assert directory.get(ADA) is None


def test_rename_moves_the_children_and_keeps_their_uuids(owner):
    uuid = owner.read(ADA).first("entryUUID")
    owner.rename(OLD, DN("ou=older,o=lab"), delete_old_rdn=True)
    assert owner.read(DN("uid=ada,ou=older,o=lab")).first("entryUUID") == uuid


def test_search_leaves_out_matches_on_attributes_that_the_caller_may_not_search(owner, directory):
    condition = parse_filter("(userPassword=*)")
    assert [view.entry.dn for view in owner.search(TOP, "sub", condition)] == [ADA]
    assert list(as_boss(directory).search(TOP, "sub", condition)) == []


def test_a_password_change_checks_the_old_password(owner):
    assert refusal(owner.change_password, ADA, "wrong", "loom").result is Result.INVALID_CREDENTIALS
    assert owner.change_password(ADA, "engine", "loom") == "loom"


def test_writing_an_aci_needs_the_modify_acl_privilege(owner, directory):
    add_values(owner, TOP, "aci", aci('(targetattr="*||+")', "allow(all)"))
    new_rule = aci('(targetattr="cn")', "allow(read)")
    assert "modify-acl" in refusal(add_values, as_boss(directory), NEW, "aci", new_rule).why

    add_values(owner, BOSS, "ds-privilege-name", "modify-acl")
    assert add_values(as_boss(directory), NEW, "aci", new_rule).get("aci") == (new_rule,)


@pytest.mark.parametrize(("held", "missing"), [("export", "import"), ("import", "export")])
def test_a_move_needs_both_export_and_import(owner, directory, held, missing):
    add_values(owner, TOP, "aci", aci('(targetattr="*")', f"allow(write,{held})"))
    error = refusal(as_boss(directory).rename, ADA, MOVED_ADA, delete_old_rdn=False)
    assert f"no ACI lets uid=boss {missing} " in error.why

    add_values(owner, TOP, "aci", aci('(targetattr="*")', f"allow({missing})"))
    assert as_boss(directory).rename(ADA, MOVED_ADA, delete_old_rdn=False).dn == MOVED_ADA


def test_a_deny_takes_away_the_right_to_a_control(owner, directory):
    target = f'(targetcontrol="{TREE_DELETE}")'
    add_values(owner, TOP, "aci", aci(target, "allow(read)"))
    add_values(owner, OLD, "aci", aci(target, "deny(read)"))
    access = as_boss(directory).access
    assert access.may_use_control(directory.get(NEW), TREE_DELETE)
    assert not access.may_use_control(directory.get(OLD), TREE_DELETE)
