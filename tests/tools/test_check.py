"""`fakeds check`."""

import json

import pytest

from fakeds import FakeDS
from fakeds.tools.check import check
from support import HARBOUR, harbour, run

BASE = """dn: dc=example,dc=com
objectClass: domain

dn: ou=People,dc=example,dc=com
objectClass: organizationalUnit

dn: ou=Groups,dc=example,dc=com
objectClass: organizationalUnit

dn: uid=ada,ou=People,dc=example,dc=com
objectClass: inetOrgPerson
cn: Ada
sn: Byron
userPassword: secret

"""
ADA = "uid=ada,ou=People,dc=example,dc=com"
BOB = "dn: uid=bob,ou=People,dc=example,dc=com\nobjectClass: inetOrgPerson\ncn: Bob\nsn: B\n"
CREW = "dn: cn=crew,ou=Groups,dc=example,dc=com\n"


def findings(ds):
    return check(ds._instance).as_json()["findings"]


@pytest.mark.parametrize("options", [{}, {"dialect": "opendj"}, {"dialect": "opendj3"}, {"people": 30}])
def test_the_sample_has_no_findings(options):
    assert findings(FakeDS(**options)) == []


@pytest.mark.parametrize(
    "text",
    [
        BASE,
        "\n\n".join(BASE.split("\n\n")[::-1]),
        BASE.replace("dc=example,dc=com", "o=Acme").replace("domain", "organization"),
        BASE + CREW + f"objectClass: groupOfUniqueNames\nuniqueMember:\nuniqueMember: {ADA.upper()}#'01'B\n",
        BASE + BOB + "aci: (x)\n\n" + BOB.partition("\n")[0] + "\nchangetype: modify\ndelete: aci\n",
    ],
    ids=["clean", "children first", "another suffix", "members", "mended by a change"],
)
def test_what_a_server_imports_has_no_findings(loaded, text):
    assert findings(loaded(text)) == []


@pytest.mark.parametrize(
    ("record", "severity", "kind", "words"),
    [
        (BOB.replace("sn: B\n", ""), "error", "schema", "sn is missing"),
        (BOB + "shoeSize: 9", "error", "schema", "shoeSize is not in the schema"),
        (BOB + "objectClass: robot", "error", "schema", "robot is not in the schema"),
        (BOB + "uidNumber: 9", "error", "schema", "allows uidNumber"),
        (BOB + "displayName: a\ndisplayName: b", "error", "schema", "single value"),
        (BOB + "cn: BOB", "error", "schema", "cn has the same value twice"),
        (BOB + "memberOf: cn=g", "error", "schema", "another kind of server"),
        (BOB + "telephoneNumber: none", "error", "syntax", "'none' is not a valid Telephone Number"),
        (BOB + "manager: ada", "error", "syntax", "not a valid DN for manager"),
        (BOB + "aci: (allow)", "error", "aci", "ACI cannot be read"),
        ("dn: ou=a,ou=b,dc=example,dc=com\nobjectClass: organizationalUnit", "error", "parent", "ou=b,dc="),
        ("dn: ou=a,o=other\nobjectClass: organizationalUnit", "error", "parent", "o=other is missing"),
        ("dn: cn=schema\nobjectClasses: ( 1.1 NAME 'a' MAY badge )", "error", "schema", "a has MAY badge"),
        (BOB + 'aci: (version 3.0; acl "a"; allow (add) roledn="x";)', "error", "aci", "roledn"),
        (BOB + "userPassword: {SASL}hidden", "warning", "not-emulated", "scheme SASL"),
        (BOB + "manager: uid=gone", "warning", "reference", "manager names uid=gone"),
        (CREW + "objectClass: groupOfNames\nmember: uid=gone", "warning", "reference", "uid=gone"),
        (CREW + "objectClass: groupOfURLs\nmemberURL: nowhere", "warning", "reference", "not an LDAP URL"),
        (BOB + "uid: ADA", "warning", "login", f"{ADA} has the uid ADA too"),
        (BOB.replace("ou=People,", ""), "warning", "unmapped", "no mapping"),
        (BOB.replace("ou=People,dc=example,dc=com", ADA), "warning", "unmapped", "no mapping"),
        (BOB.replace("uid=bob", "cn=Bob") + "uid: bob", "warning", "unmapped", "no mapping"),
        ("dn: cn=printer,dc=example,dc=com\nobjectClass: device", "warning", "unmapped", "no mapping"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_fault_is_one_finding_with_its_file_and_line(loaded, tmp_path, record, severity, kind, words):
    (finding,) = findings(loaded(BASE + record))
    message = finding.pop("message")
    assert words in message
    assert "hidden" not in message
    dn, file = record.partition("\n")[0].removeprefix("dn: "), str(tmp_path / "data.ldif")
    assert 16 <= finding.pop("line") <= 16 + record.count("\n")
    assert finding == {"severity": severity, "kind": kind, "file": file, "dn": dn}


def test_a_finding_has_the_line_of_its_value(loaded):
    record = (
        "dn: cn=g,ou=People,dc=example,dc=com\nobjectClass: groupOfNames\n# a comment\n"
        "member: dc=example,\n dc=com\nMEMBER: uid=\n gone\nmember:: dWlkPWxvc3Q=\n"
    )
    assert [finding["line"] for finding in findings(loaded(BASE + record))] == [21, 23]


def test_an_empty_file_is_a_finding(loaded):
    (finding,) = findings(loaded(""))
    assert (finding["kind"], finding["line"]) == ("ldif", None)


def test_a_users_own_schema_and_mapping_count():
    found = findings(harbour())
    assert {each["kind"] for each in found} == {"unmapped", "login"}
    assert {each["dn"].split(",")[1] for each in found} == {"ou=Reserve", "ou=Logins"}


def test_a_mapping_for_other_data_is_noted():
    notes = check(FakeDS(mapping=HARBOUR / "api")._instance).notes
    assert any("dc=harbour,dc=test, which does not exist" in note for note in notes)


def test_the_lines_are_bounded_and_the_json_is_whole(loaded):
    report = check(
        loaded(BASE + "".join(BOB.replace("bob", str(n)) + "a: 1\n\n" for n in range(50)))._instance
    )
    *shown, more, total = report.lines()
    assert (len(shown), len(report.as_json()["findings"])) == (20, 50)
    assert more.startswith("and 30 more times")
    assert total == "54 entries checked: 50 errors, 0 warnings"


def test_a_line_break_in_a_value_stays_on_its_line(loaded):
    lines = list(check(loaded(BASE + BOB + "manager:: Y249YQpi")._instance).lines())
    assert "manager names cn=a\\nb" in lines[0]


def test_the_exit_status_tells_clean_from_faulty_from_unreadable(write):
    assert run("check", write(BASE)).returncode == 0
    path = write(BASE + BOB + "shoeSize: 9")
    faulty = run("check", path)
    assert faulty.returncode == 1
    assert faulty.stdout.startswith(f"{path}:20: error: uid=bob,")
    assert json.loads(run("check", "--json", path).stdout)["findings"][0]["line"] == 20
    unreadable = run("check", write("dn: o=x\noops\n"))
    assert unreadable.returncode == 2
    assert f"{path}:2: " in unreadable.stderr
