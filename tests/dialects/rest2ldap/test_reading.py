import pytest

from fakeds import FakeDS
from support import BJENSEN, step

URL = "/api/users/bjensen"


def without_revisions(value):
    if isinstance(value, dict):
        return {name: without_revisions(item) for name, item in value.items() if name != "_rev"}
    return [without_revisions(item) for item in value] if isinstance(value, list) else value


def read(dialect, url, **options):
    return without_revisions(FakeDS(dialect=dialect).client("kvaughan").get(url, **options).json)


def test_a_user_as_directory_services_gives_it(admin):
    response = admin.get(URL)
    assert without_revisions(response.json) == {
        "_id": "bjensen",
        "_schema": "frapi:opendj:rest2ldap:posixUser:1.0",
        "userName": "bjensen@example.com",
        "displayName": ["Barbara Jensen", "Babs Jensen"],
        "name": {"givenName": "Barbara", "familyName": "Jensen"},
        "description": "Original description",
        "contactInformation": {"telephoneNumber": "+1 408 555 1862", "emailAddress": "bjensen@example.com"},
        "uidNumber": 1076,
        "gidNumber": 1000,
        "homeDirectory": "/home/bjensen",
        "manager": {"_id": "trigden"},
        "groups": [{"_id": "Carpoolers"}],
    }
    assert response.headers["ETag"] == f'"{response.json["_rev"]}"'
    assert response.headers["Content-API-Version"] == "protocol=2.1,resource=1.0"
    assert response.json["manager"]["_rev"] == admin.get("/api/users/trigden").json["_rev"]


def test_opendj_keeps_empty_objects_and_lists_reference_fields():
    user = read("opendj", URL)
    assert user["_meta"] == {}
    assert user["manager"] == {"_id": "trigden", "displayName": "Torrey Rigden"}


def test_opendj3_has_its_own_paths_and_shapes():
    user = read("opendj3", "/users/bjensen")
    assert user["schemas"] == ["urn:scim:schemas:core:1.0"]
    assert user["displayName"] == "Barbara Jensen"
    assert user["manager"] == [{"_id": "trigden", "displayName": "Torrey Rigden"}]
    assert read("opendj3", "/users/bjensen?_fields=userName") == {"userName": "bjensen@example.com"}
    assert set(read("opendj3", "/users?_queryFilter=false")) == {
        "result",
        "resultCount",
        "pagedResultsCookie",
        "remainingPagedResults",
    }
    assert FakeDS(dialect="opendj3").client().get("/users/bjensen").json["message"] == "Unauthorized"


@pytest.mark.parametrize(
    ("dialect", "fields", "expected"),
    [
        ("ds", "name/familyName", {"name": {"familyName": "Jensen"}}),
        ("opendj", "name/familyName", {"familyName": "Jensen"}),
        ("ds", "manager/userName", {"manager": {"_id": "trigden", "userName": "trigden@example.com"}}),
        ("opendj", "manager/userName", {}),
        ("opendj", "displayName/1", {"1": "Babs Jensen"}),
        ("ds", "groups/displayName", {"groups": [{"_id": "Carpoolers", "displayName": "Carpoolers"}]}),
        ("ds", "USERNAME,mail,shoeSize", {}),
    ],
)
def test_fields(dialect, fields, expected):
    assert read(dialect, f"{URL}?_fields={fields}") == {"_id": "bjensen", **expected}


def test_naming_a_reference_expands_it():
    user = read("ds", URL + "?_fields=/,/manager")
    assert user["userName"] == "bjensen@example.com"
    assert user["manager"]["name"] == {"givenName": "Torrey", "familyName": "Rigden"}


def test_reports_come_only_when_named_and_cannot_be_written(fakeds, admin):
    fakeds.add_user("ada", manager="bjensen", cn="Ada King")
    assert "reports" not in admin.get(URL).json
    reports = without_revisions(admin.get(URL + "?_fields=reports/displayName").json["reports"])
    assert {"_id": "ada", "displayName": ["Ada King"]} in reports
    assert admin.patch(URL, json=[step("add", "reports", [{"_id": "scarter"}])]).status_code == 400


def test_a_reference_to_a_deleted_entry_is_left_out_but_stays_stored(fakeds, admin):
    admin.delete("/api/users/trigden")
    assert "manager" not in admin.get(URL).json
    assert "does not exist, so it is left out" in fakeds.requests[-1].why
    assert "manager" in fakeds.entry(BJENSEN)


def test_the_revision_follows_the_id_so_that_scripts_can_cut_it(admin):
    assert admin.get(URL + "?_fields=_rev").text.split('"')[7] == admin.get(URL).json["_rev"]


def test_pretty_printing_has_the_servers_layout(admin):
    lines = admin.get(URL + "?_fields=displayName&_prettyPrint=true").text.splitlines()
    assert lines[:2] == ["{", '  "_id" : "bjensen",']
    assert lines[3:] == ['  "displayName" : [ "Barbara Jensen", "Babs Jensen" ]', "}"]


def test_if_none_match(admin):
    etag = admin.get(URL).headers["ETag"]
    statuses = [
        admin.get(URL, headers={"If-None-Match": v}).status_code for v in (etag, etag[1:-1], "0", "*")
    ]
    assert statuses == [304, 304, 200, 412]


def test_a_bare_value(admin):
    response = admin.get(URL + "?_fields=userName&_mimeType=text/plain")
    assert (response.text, response.mimetype) == ("bjensen@example.com", "text/plain")


@pytest.mark.parametrize(
    ("url", "status"),
    [
        ("/api/users/BJENSEN/", 200),
        ("/api/users/nobody", 404),
        ("/api/users/bjens*", 404),
        ("/api/users/bjensen,ou=People", 404),
        ("/api/Users/bjensen", 404),
        ("/api/groups/Carpoolers", 404),
        ("/api/users/bjensen/name", 404),
        ("/elsewhere", 404),
        ("/api/users", 400),
        ("/api/users//bjensen", 400),
        ("/api/users/bjensen?_bogus=1", 400),
        ("/api/users/bjensen?_queryFilter=true", 400),
        ("/api/users?_queryId=query-all-ids", 400),
        ("/api?_crestapi", 501),
    ],
)
def test_statuses_and_every_refusal_has_a_reason(fakeds, admin, url, status):
    assert admin.get(url).status_code == status
    assert bool(fakeds.requests[-1].why) == (status != 200)


def test_an_error_names_the_ldap_result_and_escapes_markup(admin):
    error = admin.get("/api/users/%3Cb%3E'").json
    assert error["message"].startswith("No Such Entry: ")
    assert "&#39;" in error["message"]
    assert "<" not in error["message"]


@pytest.mark.parametrize(
    ("header", "status"),
    [
        ("resource=1", 200),
        ("protocol=2.0", 200),
        ("resource=2.0", 400),
        ("protocol=9.0", 400),
        ("newest", 400),
    ],
)
def test_versions(admin, header, status):
    assert admin.get(URL, headers={"Accept-API-Version": header}).status_code == status


def test_fields_that_multiply_are_refused(admin):
    response = admin.get(URL + "?_fields=" + "manager/reports/" * 12)
    assert (response.status_code, "within references" in response.text) == (413, True)
