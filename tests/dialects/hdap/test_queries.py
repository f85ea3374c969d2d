import pytest

from support import BJENSEN

P = "dc=com/dc=example/ou=People"


@pytest.fixture
def names(root):
    def names(condition, base=P, **parameters):
        response = root.get(f"/hdap/{base}", query_string={"_queryFilter": condition, **parameters})
        assert response.status_code == 200, response.text
        return [each["_id"].rpartition("=")[2] for each in response.json["result"]]

    return names


def test_scopes(names):
    base = f"{P}/uid=nbohr"
    children = names("true", base)
    assert len(children) == 2
    assert names("true", base, scope="base") == ["nbohr"]
    assert names("true", base, scope="sub") == ["nbohr", *children]
    assert names("true", base, scope="subordinates") == children


def test_queries_from_the_root(names):
    assert names("uid eq 'bjensen'", "", scope="sub") == ["bjensen"]
    assert names("true", "") == ["example"]
    assert names("true", "", scope="base") == [""]


@pytest.mark.parametrize(
    "condition",
    [
        'cn eq "\\u0042abs JENSEN"',
        "uidNumber ge 1076 and uidNumber lt 1077",
        f"_id eq '{P}/uid=BJensen'",
        f"manager eq '{P}/uid=trigden' and mail sw 'bjensen@'",
        "modifyTimestamp gt '2030-01-01T00:00:00Z'",
        "!(uid lt 'bjensen') and uid le 'bjensen' or false",
    ],
)
def test_filters_take_values_in_their_json_form(fakeds, names, condition):
    fakeds.modify(BJENSEN, {"title": "Boss"})
    assert names(condition) == ["bjensen"]


def test_filters_reach_into_json(fakeds, names):
    fakeds.load_text(f"""
        dn: cn=schema
        attributeTypes: ( 1.1.1 NAME 'json' SYNTAX 1.3.6.1.4.1.36733.2.1.3.1 SINGLE-VALUE )

        dn: {BJENSEN}
        changetype: modify
        add: json
        json: {{"array":[{{"x":1,"y":2}},{{"x":3,"y":4}}]}}
    """)
    assert names("json/array[x eq 1] and json/array[y eq 4]") == ["bjensen"]
    assert names("json/array[x eq 1 and y eq 4]") == []


@pytest.mark.parametrize(
    "query",
    [
        "_id co 'x'",
        "manager sw 'dc=com'",
        "createTimestamp sw '2030'",
        "postalAddress eq 'x'",
        "cn/x eq 1",
        "cn like 'x'",
        "/ pr",
        "true&scope=all",
        "true&subentries=yes",
        "true&_sortKeys=/",
        "true&_countOnly=true",
        "true&_pageSize=1&_pagedResultsCookie=x",
    ],
)
def test_what_cannot_be_asked_is_refused(root, query):
    assert root.get(f"/hdap/{P}?_queryFilter={query}").status_code == 400


@pytest.mark.parametrize("keys", [{}, {"_sortKeys": "l,-sn"}])
def test_pages_add_up_to_the_whole(root, names, keys):
    whole, found, cookie = names("true", **keys), [], ""
    while cookie is not None:
        parameters = {"_pageSize": 4, "_pagedResultsCookie": cookie, "_totalPagedResultsPolicy": "EXACT"}
        page = root.get(f"/hdap/{P}", query_string={"_queryFilter": "true", **parameters, **keys}).json
        assert page["totalPagedResults"] == len(whole)
        found += [each["_id"].rpartition("=")[2] for each in page["result"]]
        cookie = page["pagedResultsCookie"]
    assert found == whole


def test_numbers_sort_as_numbers(fakeds, names):
    for uid, number in [("n10", 10), ("n9", 9), ("n100", 100)]:
        fakeds.add_user(uid, uidNumber=number, gidNumber=1, homeDirectory="/")
    assert names("gidNumber eq 1", _sortKeys="-uidNumber") == ["n100", "n10", "n9"]


def test_count_only(root, names):
    url, headers = f"/hdap/{P}?_countOnly=true&_queryFilter=", {"Accept-API-Version": "protocol=2.2"}
    counted = root.get(url + "true", headers=headers).json
    assert (counted["result"], counted["resultCount"]) == ([], len(names("true")))
    assert root.get(url + "cn+pr", headers=headers).status_code == 400


@pytest.mark.fakeds(size_limit=3)
def test_the_size_limit(root):
    assert root.get(f"/hdap/{P}?_queryFilter=true").status_code == 413


@pytest.mark.parametrize(
    "specification",
    [
        {},
        {"base": "ou=People", "filter": '/objectClass eq "person"'},
        {"filter": '(/cn sw "a\\"(*" and ! (/uidNumber ge 5) and (/l pr or /sn co "x"))'},
        {"base": "ou=a/ou=b%20c", "minimum": 1, "maximum": 2, "chopBefore": ["cn=x"], "chopAfter": ["cn=y"]},
    ],
)
def test_a_subentry_keeps_its_specification_and_is_listed_only_on_request(root, names, specification):
    url = f"/hdap/{P}/cn=rule?_fields=subtreeSpecification"
    created = root.put(url, json={"objectClass": "subentry", "subtreeSpecification": specification})
    assert created.json["subtreeSpecification"] == specification
    assert "rule" not in names("true")
    assert names("true", subentries="true") == ["rule"]
