from datetime import datetime, timezone

import pytest

from fakeds import DirectoryError, FakeDS, FakeDSError, OptionError
from support import BJENSEN, GROUPS, HARBOUR, PEOPLE, step

ADA = f"uid=ada,{PEOPLE}"


def test_a_seeded_user_can_log_in_and_has_their_groups_rights(fakeds):
    ada = fakeds.add_user(
        "ada", password="secret", groups=["Directory Administrators"], mail="ada@example.com"
    )
    assert (ada.dn, ada["MAIL"], ada["cn"]) == (ADA, ["ada@example.com"], ["ada"])
    assert fakeds.client("ada", "secret").delete("/api/users/bjensen").status_code == 200


def test_a_uid_number_makes_a_posix_user(fakeds, admin):
    fakeds.add_user("ada", uidNumber=5000, gidNumber=50, homeDirectory="/home/ada")
    assert admin.get("/api/users/ada").json["uidNumber"] == 5000


def test_group_members_are_uids_groups_or_dns(fakeds):
    crew = fakeds.add_group("Crew", members=["scarter", "HR Managers", BJENSEN])
    assert len(crew["uniqueMember"]) == 3
    assert crew.dn in fakeds.entry(f"uid=kvaughan,{PEOPLE}")["isMemberOf"]


def test_a_failed_call_changes_nothing_and_says_why(fakeds):
    with pytest.raises(DirectoryError, match="did you mean HR Managers"):
        fakeds.add_user("ada", groups=["HR Manager"])
    with pytest.raises(DirectoryError, match=r"(?i)shoeSize is not in the schema"):
        fakeds.add_user("ada", shoeSize=9)
    with pytest.raises(DirectoryError, match="parent does not exist"):
        fakeds.add(f"cn=x,ou=Nowhere,{PEOPLE}", {"objectClass": "device"})
    with pytest.raises(DirectoryError, match="sn is missing"):
        fakeds.modify(BJENSEN, {"description": "x", "sn": None})
    with pytest.raises(DirectoryError, match="cannot lose"):
        fakeds.modify(BJENSEN, {"uid": "babs"})
    with pytest.raises(DirectoryError, match="entries below"):
        fakeds.delete(GROUPS)
    with pytest.raises(FakeDSError, match="not a DN"):
        fakeds.entry("no such name")
    with pytest.raises(OptionError, match="not float"):
        fakeds.modify(BJENSEN, {"description": 1.5})
    assert fakeds.changes() == ""


def test_add_modify_and_delete(fakeds):
    dn = f"cn=lamp,{BJENSEN}"
    assert dict(fakeds.add(dn, {"objectClass": "device", "l": ["Oslo", "Bergen"]})) == {
        "objectClass": ["device", "top"],
        "l": ["Oslo", "Bergen"],
        "cn": ["lamp"],
    }
    assert dict(fakeds.modify(dn, {"l": None, "serialNumber": 7})).keys() == {
        "objectClass",
        "cn",
        "serialNumber",
    }
    fakeds.delete(BJENSEN, subtree=True)
    assert dn not in fakeds
    with pytest.raises(KeyError):
        fakeds.entry(dn)
    assert not fakeds.requests


def test_a_new_suffix_needs_no_parent(fakeds):
    assert fakeds.add("o=Acme", {"objectClass": "organization"}) in fakeds


def test_changing_a_returned_list_changes_nothing(fakeds):
    fakeds.entry(BJENSEN)["mail"].append("x")
    assert fakeds.entry(BJENSEN)["mail"] == ["bjensen@example.com"]


@pytest.mark.parametrize(
    "condition",
    [
        "(uid=BJENSEN)",
        "uid=bjensen",
        "(name=babs jensen)",
        "(&(cn=B*bs*n)(!(sn=x)))",
        "(&(uidNumber>=1076)(uidNumber<=1076))",
    ],
)
def test_search(fakeds, condition):
    assert [entry.dn for entry in fakeds.search(condition)] == [BJENSEN]


def test_search_scopes(fakeds):
    sizes = [len(fakeds.search(base=f"uid=nbohr,{PEOPLE}", scope=each)) for each in ("base", "one", "sub")]
    assert sizes == [1, 2, 3]


def test_two_instances_never_share_a_change():
    first, second = FakeDS(), FakeDS()
    first.client("admin").patch("/api/users/bjensen", json=[step("replace", "description", "mine")])
    first.add_user("ada")
    first.fail(503)
    for other in (second, FakeDS()):
        assert other.client("admin").get("/api/users/bjensen").json["description"] == "Original description"
        assert not other.search("(uid=ada)")


def test_a_snapshot_can_be_restored_many_times(fakeds):
    fakeds.add_user("ada")
    saved, text = fakeds.snapshot(), fakeds.to_ldif()
    for _ in range(2):
        fakeds.delete(ADA)
        fakeds.add_user("bob")
        fakeds.restore(saved)
        assert fakeds.to_ldif() == text


@pytest.mark.fakeds(clock="2030-01-31T09:00:00Z")
def test_reset_covers_data_faults_journal_and_clock(fakeds, admin):
    fakeds.add_user("ada")
    fakeds.clock.advance(days=31)
    fakeds.fail(503)
    admin.get("/api/users/ada")
    fakeds.reset()
    assert (fakeds.changes(), len(fakeds.requests)) == ("", 0)
    assert fakeds.clock.now() == datetime(2030, 1, 31, 9, tzinfo=timezone.utc)
    assert admin.get("/api/users/ada").status_code == 404


def test_the_same_seed_and_clock_repeat_everything():
    def story(seed):
        ds = FakeDS(seed=seed, clock="2030-01-31T09:00:00Z", people=5)
        ada = ds.add_user("ada")
        password = ds.client("admin").post("/api/users/ada?_action=resetPassword").json["generatedPassword"]
        return ada["entryUUID"], password, ds.client("admin").get("/api/users/ada").json["_rev"], ds.to_ldif()

    assert story(1) == story(1)
    assert all(a != b for a, b in zip(story(1), story(2), strict=True))


def test_the_clock_stamps_changes(fakeds, admin):
    fakeds.clock.set(datetime(2030, 1, 31, 9))
    fakeds.clock.advance(days=1, minutes=5)
    user = admin.patch("/api/users/bjensen", json=[step("remove", "description")]).json
    assert user["_meta"] == {"lastModified": "2030-02-01T09:05:00Z"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dialect": "opendk"}, "did you mean opendj"),
        ({"dialect": ["ds", "opendj"]}, "both serve /api"),
        ({"dialect": []}, "not one of"),
        ({"people": -1}, "people must be"),
        ({"size_limit": "10"}, "size_limit must be"),
        ({"anonymous": "no"}, "True or False"),
        ({"cors": "app.example.com"}, "must be an origin"),
        ({"clock": "tomorrow"}, "not a usable time"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(OptionError, match=message):
        FakeDS(**options)


def test_data_that_the_mapping_misses_is_logged(caplog):
    FakeDS(mapping=HARBOUR / "api")
    assert "harbour-v1.json maps crew to ou=Crew,dc=harbour,dc=test, which does not exist" in caplog.text


def test_an_extensible_object_may_have_attributes_that_no_schema_defines(fakeds):
    lamp = fakeds.add(f"cn=lamp,{BJENSEN}", {"objectClass": ["device", "extensibleObject"], "wattage": 40})
    assert lamp["wattage"] == ["40"]
