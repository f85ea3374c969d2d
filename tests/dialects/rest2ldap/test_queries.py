import pytest

from fakeds import FakeDS

CREW = [
    ("ann", "Oak", "+47 22-33", None),
    ("bob", "Elm", None, "ann"),
    ("cat", "Oak", None, "ann"),
    ("dan", "Ash", None, "bob"),
]
LDIF = """\
dn: ou=People,dc=example,dc=com
objectClass: organizationalUnit

dn: ou=Groups,dc=example,dc=com
objectClass: organizationalUnit
"""


@pytest.fixture(scope="module")
def ldif(tmp_path_factory):
    path = tmp_path_factory.mktemp("queries") / "empty.ldif"
    path.write_text(LDIF)
    return path


@pytest.fixture
def crew(ldif):
    def make(**options):
        ds = FakeDS(ldif, **options)
        for uid, family, phone, manager in CREW:
            ds.add_user(uid, cn=f"{uid} {family}", sn=family, telephoneNumber=phone, manager=manager)
        ds.add_group("Deck", ["bob", "cat"])
        ds.add_group("All", ["Deck", "dan"])
        return ds

    return make


def query(ds, condition="true", collection="users", headers=None, **parameters):
    parameters = {"_queryFilter": condition, **parameters}
    return ds.client("ann").get(f"/api/{collection}", query_string=parameters, headers=headers)


def ids(response):
    return " ".join(each["_id"] for each in response.json["result"])


@pytest.mark.parametrize("dialect", ["ds", "opendj"])
@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("true", "ann bob cat dan"),
        ("false", ""),
        ('_ID EQ "BOB"', "bob"),
        ("displayName eq ' ANN   oak '", "ann"),
        ('_id co "a"', "ann cat dan"),
        ('_id co "*"', ""),
        ('_id sw "c"', "cat"),
        ('_id lt "bob"', "ann"),
        ('_id le "bob"', "ann bob"),
        ('_id gt "cat"', "dan"),
        ('_id ge "cat"', "cat dan"),
        ("contactInformation/telephoneNumber pr", "ann"),
        ('contactInformation/telephoneNumber eq "472233"', "ann"),
        ('_id eq "dan" or _id eq "bob" and name/familyName eq "Oak"', "dan"),
        ('(_id eq "cat" or _id eq "bob") and name/familyName eq "Oak"', "cat"),
        ('!(name/familyName eq "Oak")', "bob dan"),
        ('!_id eq "bob"', ""),
        ("shoeSize pr", ""),
        ("!(shoeSize pr)", "ann bob cat dan"),
        ("name pr", ""),
        ('_id ew "n"', ""),
        ('manager/_id eq "ann"', "bob cat"),
        ('manager/displayName co "elm"', "dan"),
        ('groups/_id eq "All"', "bob cat dan"),
        ('_schema eq "frapi:opendj:rest2ldap:posixUser:1.0"', ""),
        ('_meta/created gt "2001-01-01T00:00:00Z"', "ann bob cat dan"),
    ],
)
def test_filters(crew, dialect, condition, expected):
    assert ids(query(crew(dialect=dialect), condition)) == expected


@pytest.mark.parametrize(
    ("condition", "in_ds", "in_opendj"),
    [
        ("manager pr", "bob cat dan", ""),
        ("_id sw'b'", "bob", 400),
        ('manager/name/familyName eq "Elm"', "dan", ""),
        ('manager/manager/_id eq "ann"', "dan", ""),
        ("reports pr", "ann bob", ""),
        ('reports/_id eq "dan"', "bob", ""),
        ('reports[_id eq "bob" and name/familyName eq "Oak"]', "", 400),
        ('reports[_id eq "bob"] and reports[name/familyName eq "Oak"]', "ann", 400),
    ],
)
def test_filters_on_which_the_products_differ(crew, condition, in_ds, in_opendj):
    for dialect, expected in (("ds", in_ds), ("opendj", in_opendj)):
        response = query(crew(dialect=dialect), condition)
        assert (ids(response) if response.status_code == 200 else response.status_code) == expected


@pytest.mark.parametrize(
    "condition", ["", "_id", "_id eq bob", '_id eq "b', "(true", "true)", "(uid=bob)", "_id eq null"]
)
def test_a_bad_filter_is_400(crew, condition):
    assert query(crew(), condition).status_code == 400


def pages(ds, **parameters):
    found, cookie = [], ""
    while cookie is not None:
        response = query(ds, _pagedResultsCookie=cookie, **parameters)
        found.append(ids(response))
        cookie = response.json["pagedResultsCookie"]
    return found


def test_paging(crew):
    assert pages(crew(), _pageSize=3) == ["ann bob cat", "dan"]
    assert pages(crew(), _pageSize=2) == ["ann bob", "cat dan"]
    assert ids(query(crew(), _pageSize=2, _pagedResultsOffset=1)) == "cat dan"
    assert query(crew(), _pageSize=2, _pagedResultsCookie="AAAAAAAAABE=").status_code == 400


def test_deleting_between_pages_skips_nobody(crew):
    ds = crew()
    cookie = query(ds, _pageSize=2).json["pagedResultsCookie"]
    ds.delete("uid=bob,ou=People,dc=example,dc=com")
    assert ids(query(ds, _pageSize=2, _pagedResultsCookie=cookie)) == "cat dan"


def test_ds_sorts_and_pages_and_opendj_does_not_sort(crew):
    assert pages(crew(), _pageSize=3, _sortKeys="name/familyName,-_id") == ["dan bob cat", "ann"]
    assert ids(query(crew(), _sortKeys="-manager/_id")) == "ann dan bob cat"
    ds = crew(dialect="opendj")
    assert ids(query(ds, _sortKeys="-_id")) == "ann bob cat dan"
    assert "ignores _sortKeys" in ds.requests[-1].why


def test_a_sorted_query_sees_the_latest_change(crew):
    ds = crew()
    assert ids(query(ds, _sortKeys="_id")) == "ann bob cat dan"
    ds.add_user("abe")
    assert ids(query(ds, _sortKeys="_id")) == "abe ann bob cat dan"


def test_counts(crew):
    def total(ds, **parameters):
        body = query(ds, _totalPagedResultsPolicy="ESTIMATE", **parameters).json
        return body["totalPagedResultsPolicy"], body["totalPagedResults"]

    assert total(crew(), _pageSize=1) == ("ESTIMATE", 4)
    assert total(crew()) == total(crew(dialect="opendj"), _pageSize=1) == ("NONE", -1)
    body = query(crew(), _countOnly="true", headers={"Accept-API-Version": "protocol=2.2,resource=1.0"}).json
    assert (body["result"], body["resultCount"], body["totalPagedResults"]) == ([], 4, 4)
    assert query(crew(), _countOnly="true").status_code == 400


def test_the_size_limit_binds_each_answer(crew):
    ds = crew(size_limit=3)
    error = query(ds).json
    assert (error["code"], error["reason"]) == (413, "Request Entity Too Large")
    assert error["message"].startswith("Size Limit Exceeded")
    assert query(ds, _pageSize=4).status_code == 413
    assert pages(ds, _pageSize=3) == ["ann bob cat", "dan"]
    assert query(crew(size_limit=4)).status_code == query(crew(size_limit=0)).status_code == 200


def test_field_names_in_brackets_add_up_to_the_nesting_limit(crew):
    response = query(crew(), ("manager/" * 90 + "manager[") * 20 + "_id pr" + "]" * 20)
    assert (response.status_code, "nested more than 100" in response.text) == (400, True)


def test_sort_keys_are_bounded(crew):
    statuses = [query(crew(), _sortKeys=",".join(["_id"] * count)).status_code for count in (100, 101)]
    assert statuses == [200, 400]
