"""Indexes and cursors change what a search costs, and never what it finds."""

from datetime import timedelta

import pytest

from support import BJENSEN

ADMINISTRATOR = "users/00000000-0000-0000-0000-000000000002"


@pytest.fixture
def oids(rest):
    top = rest.add("org", "top")
    unit = rest.add("org", "unit", assignment=rest.to(top))
    deck = rest.add("role", "deck")
    unit_role = rest.add("role", "unit", inducement=rest.to(deck))  # Its DN is taken, so it has no entry.
    crew = rest.add("role", "crew", inducement=rest.to(unit_role))
    jack = rest.add(
        "user",
        "jack",
        nickName="Jäck",
        telephoneNumber="ask the parrot",
        organization=["Pearl", "PEARL"],
        extension={"berth": 5},
        assignment=[rest.to(crew, description="for now"), rest.to(unit)],
    )
    rest.change(ADMINISTRATOR, ("add", "assignment", rest.to(crew)), ("add", "nickName", "jack"))
    rest.ds.modify("cn=crew,ou=Groups,dc=example,dc=com", {"uniqueMember": BJENSEN})
    rest.change(jack, ("add", "assignment", rest.to(crew, description="again")))
    paths = {"top": top, "deck": deck, "crew": crew, "jack": jack}
    return {name: rest.oid(path) for name, path in paths.items()}


@pytest.mark.parametrize(
    "text",
    [
        'emailAddress = "bjensen@example.com"',
        'emailAddress =[stringIgnoreCase] "BJENSEN@example.com"',
        'nickName =[polyStringNorm] "jack"',
        'telephoneNumber = "ask the parrot"',
        'organization = "PEARL"',
        'extension/berth = "5"',
        'familyName = ("Jensen", "Administrator")',
        'name = "jack" or name = "bjensen" or name =[origIgnoreCase] "KVAUGHAN"',
        'name = "jack" or familyName startsWith "Jen"',
        'nickName = "Jäck" and name = "jack"',
        'activation/effectiveStatus = "enabled"',
        'assignment matches (description = "again")',
        'assignment/targetRef matches (oid = "{crew}")',
        'assignment/targetRef/@/name = "crew"',
        'roleMembershipRef/@/name = "unit"',
        'roleMembershipRef matches (oid = "{deck}")',
        'parentOrgRef/@/parentOrgRef matches (oid = "{top}")',
        '. inOrg "{top}"',
        '. inOid ("{jack}", "{crew}")',
    ],
)
def test_an_index_finds_what_a_scan_does(rest, oids, text):
    text = text.format(**oids)
    scanned = rest.names(f"not (not ({text}))")
    assert scanned
    assert rest.names(text) == scanned


@pytest.mark.parametrize("order", [{}, {"orderBy": "name"}, {"orderBy": "familyName"}])
@pytest.mark.parametrize("text", ["", "emailAddress exists"])
def test_pages_in_any_order_make_up_the_whole(rest, order, text):
    whole = rest.names(text, **order)
    for offset in (4, 0, 2, len(whole) - 1, len(whole)):
        assert rest.names(text, **order, offset=offset, maxSize=2) == whole[offset : offset + 2]


def test_a_page_shows_a_write_since_the_last(rest):
    rest.names("", orderBy="name", maxSize=1)
    rest.add("user", "aaa")
    assert rest.names("", orderBy="name", maxSize=1) == ["aaa"]


def test_a_page_follows_the_clock(rest):
    end = rest.ds.clock.now() + timedelta(hours=1)
    rest.add("user", "jack", activation={"validTo": end.isoformat()})
    text = 'name = "jack" and activation/effectiveStatus = "enabled"'
    assert rest.names(text, maxSize=5) == ["jack"]
    rest.ds.clock.advance(hours=2)
    assert rest.names(text, maxSize=5) == []


def test_a_page_is_the_callers_own(rest):
    rest.account("ann", "rest-3#all", {"action": "model-3#read", "object": {"special": "self"}})
    query = {"query": {"paging": {"maxSize": 5}}}
    rest.call("POST", "users/search", query)
    found = rest.call("POST", "users/search", query, auth=("ann", rest.password)).json["object"]["object"]
    assert [user["name"] for user in found] == ["ann"]


def test_a_page_that_failed_fails_again(rest, jack):
    rest.ds.modify(f"fakedsId={rest.oid(jack)},ou=midpoint", {"fakedsJson": "{"})
    assert rest.search("title exists", maxSize=500).status_code == 409
    assert rest.search("title exists", maxSize=500).status_code == 409
