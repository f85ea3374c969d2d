"""An Entry is a picture of one moment, whether it keeps a snapshot or computes its values at once."""

import json

import pytest

from fakeds import FakeDS
from fakeds.runtime import entries

BABS = "uid=bjensen,ou=People,dc=example,dc=com"


@pytest.fixture(params=[-1, 1000], ids=["at once", "snapshot"])
def ds(request, monkeypatch):
    monkeypatch.setattr(entries, "_MAX_SNAPSHOT_CHANGES", request.param)
    return FakeDS(clock="2030-01-31T09:00:00Z")


def test_a_later_group_is_not_seen(ds):
    (found,) = ds.search("(uid=bjensen)")
    added = ds.add_user("ada")
    ds.add_group("Later", ["bjensen", "ada"])
    assert "Later" not in str(found["isMemberOf"])
    assert "isMemberOf" not in added
    assert "Later" in str(ds.entry(added)["isMemberOf"])


def test_a_reset_takes_nothing_away(ds):
    group = ds.add_group("Crew")
    ada = ds.add_user("ada", groups=["Crew"])
    ds.reset()
    assert ada["isMemberOf"] == [group.dn]


def test_collective_attributes_are_those_of_then(ds):
    before = ds.entry(BABS)
    subentry = ds.add(
        "cn=Title,dc=example,dc=com",
        {
            "objectClass": ["subentry", "collectiveAttributeSubentry", "extensibleObject"],
            "subtreeSpecification": "{}",
            "carLicense;collective": "X1",
        },
    )
    during = ds.entry(BABS)
    ds.delete(subentry)
    assert "carLicense" not in dict(before)
    assert dict(during)["carLicense"] == ["X1"]


def test_the_account_state_does_not_follow_the_clock(ds):
    entry = ds.modify(BABS, {"ds-pwp-account-expiration-time": "20300201000000Z"})
    state_then = json.loads(ds.entry(BABS)["ds-pwp-state-json"][0])
    ds.clock.advance(days=2)
    assert json.loads(entry["ds-pwp-state-json"][0]) == state_then
    assert json.loads(ds.entry(BABS)["ds-pwp-state-json"][0]) != state_then
