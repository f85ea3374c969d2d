"""Names in place of DNs, and what the direct methods say about a wrong one."""

import traceback
from importlib import metadata

import pytest

import fakeds as package
from fakeds import DirectoryError, FakeDS, FakeDSError, OptionError
from support import BJENSEN, PEOPLE


@pytest.mark.parametrize("name", ["bjensen", "BJensen", BJENSEN])
def test_an_entry_is_found_by_uid_or_dn(fakeds, name):
    assert fakeds.entry(name).dn == BJENSEN
    assert name in fakeds


def test_every_method_takes_a_name(fakeds):
    fakeds.add_group("Crew")
    assert fakeds.modify("Crew", {"uniqueMember": "bjensen"})["uniqueMember"] == [BJENSEN]
    assert len(fakeds.search(base="nbohr", scope="one")) == 2
    fakeds.delete("Crew")
    assert "Crew" not in fakeds


@pytest.mark.parametrize("name", ["a=b", "Smith, John", "a+b", "x=,"])
def test_a_name_may_have_the_punctuation_of_a_dn(fakeds, name):
    group = fakeds.add_group(name)
    assert fakeds.entry(name).dn == group.dn
    assert name in fakeds


def test_an_ambiguous_name_changes_nothing(fakeds):
    fakeds.add(f"uid=bjensen,uid=nbohr,{PEOPLE}", {"objectClass": "account"})
    with pytest.raises(OptionError, match="ambiguous"):
        fakeds.delete("bjensen")
    assert "bjensen" in fakeds


@pytest.mark.parametrize("kind", [KeyError, ValueError, DirectoryError])
def test_an_unknown_name_is_both_a_missing_entry_and_a_bad_dn(fakeds, kind):
    with pytest.raises(kind, match="did you mean bjensen"):
        fakeds.entry("bjensn")


def test_a_value_that_names_nobody_is_still_an_invalid_dn(fakeds):
    with pytest.raises(DirectoryError, match="'junk' is not a valid DN for seeAlso"):
        fakeds.modify(BJENSEN, {"seeAlso": "junk"})


def test_auxiliary_classes_add_to_the_defaults(fakeds):
    ada = fakeds.add_user("ada", objectclass=["top", "shadowAccount"])
    assert {"inetOrgPerson", "shadowAccount"} <= set(ada["objectClass"])


def test_a_structural_class_replaces_the_defaults(fakeds):
    ada = fakeds.add_user("ada", objectClass=["person", "uidObject"])
    assert "inetOrgPerson" not in ada["objectClass"]


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("email", "mail"),
        ("familyName", "sn"),
        ("first_name", "givenName"),
        ("titel", "title"),
        ("userName", "mail or uid"),
    ],
)
def test_a_wrong_attribute_gets_a_suggestion(fakeds, given, meant):
    with pytest.raises(DirectoryError, match=f"did you mean {meant}"):
        fakeds.add_user("ada", **{given: "x"})
    with pytest.raises(DirectoryError, match=f"did you mean {meant}"):
        fakeds.modify("bjensen", {given: "x"})


def test_a_json_field_in_a_search_is_warned_of(fakeds, caplog):
    assert fakeds.search("(familyName=Jensen)") == []
    assert "familyName is not in the schema; did you mean sn?" in caplog.text


def test_a_query_filter_in_a_search_is_explained(fakeds):
    with pytest.raises(FakeDSError, match=r"not a _queryFilter; did you mean sn\?"):
        fakeds.search('name/familyName eq "Jensen"')


def test_an_attribute_in_a_query_filter_gets_its_json_field(fakeds, admin):
    admin.get('/api/users?_queryFilter=sn eq "Jensen"')
    assert fakeds.requests[-1].why.endswith("did you mean name/familyName?")


@pytest.mark.parametrize(
    "mistake",
    [
        lambda ds: ds.add_user("ada", shoeSize=9),
        lambda ds: ds.add_group("Crew", ["nobody"]),
        lambda ds: ds.delete("nobody"),
        lambda ds: ds.search("(("),
        lambda ds: ds.load_text("nonsense"),
    ],
)
def test_a_traceback_ends_at_the_callers_line(fakeds, mistake):
    with pytest.raises(FakeDSError) as caught:
        mistake(fakeds)
    files = {frame.filename for frame in traceback.extract_tb(caught.value.__traceback__)}
    # Python 3.10 keeps the frame that re-raises, which pytest hides.
    assert {name for name in files if not name.endswith("tracebacks.py")} == {__file__}


def test_a_wrong_clock_unit_names_the_right_ones(fakeds):
    with pytest.raises(OptionError, match=r"use weeks, days, .*did you mean days"):
        fakeds.clock.advance(day=1)


def test_reprs_show_the_state():
    ds = FakeDS(clock="2030-01-31T09:00:00Z")
    assert repr(ds.clock) == "<Clock 2030-01-31T09:00:00Z, stopped>"
    assert repr(ds.snapshot()) == f"<Snapshot of ds, {len(ds._instance.directory.tree)} entries>"
    assert repr(ds.fail(429, method="GET")) == "<Fault fail(status=429, method='GET'), hits=0>"


def test_the_version_is_the_distributions():
    assert package.__version__ == metadata.version("fakeds")
