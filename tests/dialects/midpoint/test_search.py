"""Filters in both forms, and paging."""

import pytest

NAVY, SHIP = (f"cccccccc-0000-4000-8000-00000000000{n}" for n in (1, 2))
OURS = {"substring": {"path": "name", "value": "x-", "anchorStart": "true"}}


@pytest.fixture
def crew(rest):
    navy = rest.add("org", "navy", oid=NAVY, displayOrder=10)
    ship = rest.add("org", "ship", oid=SHIP, displayOrder=9, assignment=rest.to(navy))
    rest.add("user", "x-ann", givenName="Änne", subtype=["a", "b"], assignment=rest.to(navy, "manager"))
    rest.add("user", "x-bill", givenName='B"ill', extension={"age": 9}, assignment=rest.to(ship))
    rest.add("user", "x-cora", activation={"validTo": "2001-01-01T01:00:00+01:00"}, indestructible=True)
    return rest


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ('name = "x-ann"', "ann"),
        ('name = "X-ANN"', ""),
        ("name =[origIgnoreCase] 'X-ANN'", "ann"),
        ('givenName =[polyStringNorm] "anne"', "ann"),
        (r'givenName = "B\"ill"', "bill"),
        ('name = ("x-ann", "x-cora")', "ann cora"),
        ('givenName != "Änne"', "bill cora"),
        ('name > "x-ann" and name <= "x-bill"', "bill"),
        ('name endsWith[stringIgnoreCase] "LL" or subtype contains "b"', "ann bill"),
        ('name not startsWith "x-a"', "bill cora"),
        ('not givenName exists or subtype = "a" and name = "x-bill"', "cora"),
        ('(not givenName exists or subtype = "a") and name = "x-ann"', "ann"),
        ("indestructible = true", "cora"),
        ("extension/age < 10", "bill"),
        ('activation/validTo = "2001-01-01T00:00:00Z"', "cora"),
        ('activation matches (effectiveStatus = "disabled")', "cora"),
        (f"assignment/targetRef matches (oid = {SHIP})", "bill"),
        ("roleMembershipRef matches (relation = org:manager and targetType = OrgType)", "ann"),
        ('assignment/targetRef/@/name = "ship"', "bill"),
        (f'. inOrg "{NAVY}"', "ann bill"),
        (f'. inOrg[ONE_LEVEL] "{NAVY}"', "ann"),
        ({"equal": {"path": "c:name", "value": "X-ann", "matching": "polyStringNorm"}}, "ann"),
        ({"equal": {"path": "givenName"}}, "cora"),
        ({"not": {"substring": {"path": "name", "value": "n", "anchorEnd": True}}}, "bill cora"),
        (
            {"or": {"equal": [{"path": "name", "value": "x-ann"}, {"path": "name", "value": "x-bill"}]}},
            "ann bill",
        ),
        ({"ref": {"path": "parentOrgRef", "value": {"oid": SHIP}}}, "bill"),
        ({"org": {"orgRef": {"oid": NAVY}, "scope": "SUBTREE"}}, "ann bill"),
    ],
)
def test_filters(crew, condition, expected):
    assert [name[2:] for name in crew.names(condition) if name.startswith("x-")] == expected.split()


def test_in_oid(crew):
    assert crew.names(f'. inOid ("{SHIP}", "other")', "orgs") == ["ship"]
    assert crew.names({"inOid": {"value": [SHIP, NAVY]}}, "orgs") == ["navy", "ship"]


def test_paging(crew):
    assert crew.names(OURS, orderBy="name", offset=1, maxSize="1") == ["x-bill"]
    assert crew.names(OURS, orderBy="name", orderDirection="descending", maxSize=2) == ["x-cora", "x-bill"]
    assert crew.names(OURS, orderBy="givenName") == ["x-ann", "x-bill", "x-cora"]
    assert crew.names("", "orgs", orderBy="displayOrder") == ["ship", "navy"]
    query = {"query": {"filter": OURS, "paging": {"maxSize": 0}}}
    response = crew.call("POST", "users/search?returnTotalCount=true", query)
    assert response.headers["X-Total-Count"] == "3"
    assert "object" not in response.json["object"]


@pytest.mark.parametrize(
    ("condition", "paging", "status", "reason"),
    [
        ("name = jack", {}, 400, "a value in quotes at character 8"),
        ('name = "jack', {}, 400, "a value in quotes"),
        ('name startswith "j"', {}, 400, "did you mean startsWith?"),
        ('(name = "j"', {}, 400, ") at character 12"),
        ('nmae = "j"', {}, 400, "did you mean name?"),
        ('name =[odd] "j"', {}, 400, "matching rule"),
        ('activation = "j"', {}, 400, "cannot be compared"),
        ('credentials/password/value = "j"', {}, 400, "cannot be compared"),
        ("(" * 5000, {}, 400, "nested"),
        ('. fullText "j"', {}, 501, "fullText"),
        ({"equals": {}}, {}, 400, "did you mean equal?"),
        ({"all": {}, "none": {}}, {}, 400, "2 clauses"),
        ("", {"offset": -1}, 400, "negative"),
        ("", {"orderBy": "assignment"}, 400, "sorted"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_queries(rest, condition, paging, status, reason):
    assert rest.search(condition, **paging).status_code == status
    assert reason in rest.why
