"""An account's own lookthrough limit, and what an unindexed search may not do."""

import pytest

import ldap_client as ldap
from configs import change
from fakeds import FakeDS
from support import BJENSEN, PEOPLE

UNINDEXED = ldap.search(PEOPLE, "sub", "(description=*)")


def limit(count):
    return change("cn=config", lookthrough_limit=count)


@pytest.mark.parametrize(("of_server", "own", "code"), [("5000", "2", 50), ("2", "0", 0)])
def test_an_account_has_its_own_lookthrough_limit(start, connect, of_server, own, code):
    ds = start(limit(of_server))
    ds.modify(BJENSEN, {"ds-rlim-lookthrough-limit": own})
    assert connect(ds, BJENSEN, "hifalutin").ask(UNINDEXED).code == code


@pytest.mark.parametrize("name", ["ds-rlim-lookthrough-limit", "ds-rlim-size-limit"])
def test_rest_ignores_the_limits_of_an_account(start, name):
    ds = start(limit("5000"))
    ds.modify(BJENSEN, {name: "1"})
    assert ds.client("bjensen").get("/api/users?_queryFilter=true").status_code == 200


@pytest.fixture
def searcher(start, connect):
    """Connect, to either product, a user whose searches are unindexed and allowed."""

    def connect_to(dialect):
        ds = start(limit("4"), dialect=dialect)
        ds.modify(BJENSEN, {"ds-privilege-name": "unindexed-search"})
        return connect(ds, BJENSEN, "hifalutin")

    return connect_to


@pytest.mark.parametrize(("dialect", "code"), [("opendj", 12), ("ds", 0)])
def test_a_critical_sort_of_an_unindexed_search(searcher, dialect, code):
    assert searcher(dialect).ask(UNINDEXED, ldap.sort("uid", critical=True), ldap.paged(2)).code == code


def test_an_optional_sort_of_an_unindexed_search_is_left_undone(searcher):
    found = searcher("opendj").ask(UNINDEXED, ldap.sort("uid"), ldap.paged(2))
    assert found.code == 0
    assert ldap.parts_of(found.controls[ldap.SORTED]) == [53]


@pytest.mark.parametrize(
    "members",
    [
        f"objectClass: groupOfNames\nmember: {BJENSEN}",
        f"objectClass: groupOfURLs\nmemberURL: ldap:///{PEOPLE}??sub?(uid=bjensen)",
    ],
)
def test_a_query_by_group_is_indexed_under_the_mapping_for_everyone(tmp_path, members):
    (tmp_path / "config.ldif").write_text(limit("3"))
    records = [
        "dc=example,dc=com\nobjectClass: domain",
        f"{PEOPLE}\nobjectClass: organizationalUnit",
        *(
            f"uid={uid},{PEOPLE}\nobjectClass: inetOrgPerson\nuserPassword: pw"
            for uid in ("bjensen", *"abcdef")
        ),
        f"cn=crew,dc=example,dc=com\n{members}",
    ]
    (tmp_path / "data.ldif").write_text("".join(f"dn: {record}\n\n" for record in records))
    ds = FakeDS(tmp_path / "data.ldif", config=tmp_path / "config.ldif")
    ds.modify(
        PEOPLE, {"aci": '(targetattr="*||+")(version 3.0; acl "all"; allow(all) userdn="ldap:///all";)'}
    )
    assert ds.client("a", "pw").get("/api/users?_queryFilter=true").status_code == 403
    found = ds.client("a", "pw").get("/api/users", query_string={"_queryFilter": 'groups/_id eq "crew"'})
    assert found.status_code == 200, ds.requests[-1].why
    assert [user["_id"] for user in found.json["result"]] == ["bjensen"]
