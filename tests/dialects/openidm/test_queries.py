"""The named queries, and the indexes behind all queries."""

import json
import random

import pytest

from fakeds.crest.json_match import matches
from fakeds.crest.query_filter import Grammar, parse_query_filter
from fakeds.dialects.openidm.storage import store

INBOUND = "systemLdapAccounts_managedUser"
DESCENDING = "orderBy=sn&orderByDir=desc"
PREFIXES = "userName=&givenName=&sn=B&mail=&accountStatus=act"
SCAN = "property=/sunset/date&condition.before=2030&taskState.completed=/sunset/done"


@pytest.fixture
def crew(idm):
    idm.add_user("ines", sn="Braga", roles=["managed/role/pilots"], sunset={"date": "2029"})
    idm.add_user("omar", sn="Cruz", roles="a, managed/role/pilots", sunset={"date": "2029", "done": "2029"})
    idm.add_user("yuki", sn="Abe", accountStatus="inactive", sunset={"date": "2031"})
    return idm


def named(idm, path, query):
    return idm(f"GET {path}?_queryId={query}")["result"]


def ids(documents):
    return [document["_id"] for document in documents]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("get-users-of-direct-role&role=managed/role/pilots", ["ines", "omar"]),
        ("get-users-of-direct-role&role=managed/role/pilot", []),
        ("get-by-field-value&field=sunset/date&value=2031", ["yuki"]),
        ("find-by-id&id=omar", ["omar"]),
        ("credential-query&username=ines", ["ines"]),
        ("credential-query&username=yuki", []),
        (f"scan-tasks&{SCAN}", ["ines"]),
        (f"get-managed-users&{DESCENDING}", ["omar", "ines", "yuki"]),
        ("get-managed-users&orderBy=sn&orderByDir=asc&_pageSize=1&_pagedResultsOffset=1", ["ines"]),
        (f"get-managed-users-filtered&{PREFIXES}&{DESCENDING}", ["ines"]),
    ],
)
def test_a_named_query_on_users(crew, query, expected):
    assert ids(named(crew, "managed/user", query)) == expected


@pytest.mark.parametrize(
    ("query", "total"),
    [
        ("query-all-ids-count", 3),
        ("get-managed-users-count", 3),
        ("for-userName-count&uid=nobody", 0),
        (f"get-managed-users-filtered-count&{PREFIXES}", 1),
    ],
)
def test_a_count_query(crew, query, total):
    assert named(crew, "managed/user", query) == [{"total": total}]


@pytest.mark.parametrize(
    ("query", "status", "cause"),
    [
        ("get-users-of-direct-role", 400, "role is missing"),
        (f"get-managed-users-filtered&{DESCENDING}", 400, "userName is missing"),
        ("get-managed-users&orderBy=sn&orderByDir=up", 400, "asc or desc"),
        ("credential-query-count&username=ines", 400, "does not take"),
        ("query-cluster-instances", 501, "clusters"),
    ],
)
def test_a_named_query_that_cannot_run(idm, query, status, cause):
    assert cause in idm(f"GET managed/user?_queryId={query}", status=status)["message"]


def test_the_queries_of_internal_users_show_no_password(idm):
    (user,) = named(idm, "repo/internal/user", "credential-internaluser-query&username=anonymous")
    assert "password" not in user
    assert named(idm, "repo/internal/user", "for-internalcredentials&uid=anonymous") == [user]


def test_the_queries_of_links(idm):
    idm.recon('uid eq "bjensen" or uid eq "kvaughan"')
    links = named(idm, "repo/link", f"links-for-linkType&linkType={INBOUND}")
    assert len(links) == 2
    for end in ("firstId", "secondId"):
        query = f"links-for-{end}&{end}={links[1][end]}&linkType="
        assert named(idm, "repo/link", query + INBOUND) == links[1:]
        assert named(idm, "repo/link", query + "other") == []


def test_the_queries_of_the_recon_log(idm):
    first = idm.recon('uid eq "bjensen"')["_id"]
    second = idm.recon('uid eq "bjensen"')["_id"]
    assert len(named(idm, "audit/recon", f"audit-by-mapping&mappingName={INBOUND}")) == 6
    assert len(named(idm, "audit/recon", f"audit-by-recon-id-type&reconId={first}&entryType=summary")) == 1
    runs = named(idm, "audit/recon", "get-recons&includeMapping=sy_tem%25&excludeMapping=")
    assert [run["reconId"] for run in runs] == [second, first]
    assert named(idm, "audit/recon", "get-recons&includeMapping=%25&excludeMapping=%25User") == []


def test_the_indexes_agree_with_a_scan(idm):
    chance = random.Random(1)
    scalars = ["x", "X", "1", 1, 1.0, 0, True, False]
    fields = ["a", "b", "a/a", "a/b", "a/0", "userName", "userName/a", "_rev", "_id"]

    def value(depth):
        kind = chance.randrange(4 if depth else 2)
        if kind == 2:
            return [value(depth - 1) for _ in range(chance.randrange(3))]
        if kind == 3:
            return {chance.choice("ab0"): value(depth - 1)}
        return chance.choice([*scalars, None])

    def condition(depth):
        if not depth or chance.random() < 0.4:
            operator = chance.choice(["eq", "eq", "eq", "ge"])
            return f"{chance.choice(fields)} {operator} {json.dumps(chance.choice(scalars))}"
        joint = chance.choice([" and ", " or ", " and !"])
        return f"({condition(depth - 1)}){joint}({condition(depth - 1)})"

    client = idm.ds.client("admin")
    for _ in range(150):
        content = {name: value(3) for name in ("a", "b", "userName")}
        path = f"/openidm/managed/role/{chance.randrange(30)}"
        client.put(path, json=content, headers={"Accept-API-Version": "resource=1.0"})
        text = condition(2)
        parsed = parse_query_filter(text, Grammar())
        expected = [role for role in idm.find("managed/role") if matches(parsed, role)]
        page = idm(f"GET managed/role?_queryFilter={text}&_pageSize=2")
        assert page["result"] == expected[:2], text
        assert page["remainingPagedResults"] == len(expected[2:]), text
        assert idm.find("managed/role", text) == expected, text


@pytest.mark.parametrize(
    "query",
    [
        '_queryFilter=colour eq "7"',
        '_queryFilter=kind eq "boat" and colour eq "7"',
        '_queryFilter=_id eq "7" or colour eq "8"',
        '_queryFilter=kind eq "boat"&_pageSize=2',
        "_queryId=get-by-field-value&field=colour&value=7",
        "_queryId=query-all-ids&_pageSize=2",
    ],
)
def test_a_query_after_a_write_reads_only_what_it_returns(idm, monkeypatch, query):
    for number in range(50):
        idm.ds.add_managed("role", str(number), kind="boat", colour=str(number))
    idm(f"GET managed/role?{query}")
    idm.create("managed/role/new", {})
    reads = []
    read = store.read_document_or_empty
    monkeypatch.setattr(store, "read_document_or_empty", lambda entry: reads.append(entry) or read(entry))
    assert idm(f"GET managed/role?{query}")["result"]
    assert len(reads) < 10


def test_the_indexes_follow_a_restore(crew):
    saved = crew.ds.snapshot()
    crew("DELETE managed/user/ines")
    assert crew.find("managed/user", 'sn eq "Braga"') == []
    crew.ds.restore(saved)
    assert ids(crew.find("managed/user", 'sn eq "Braga"')) == ["ines"]
