import pytest

from support import step

ROLE = "managed/role/r"


def test_an_object_lives_through_its_revisions(idm):
    created = idm.send(f"PUT {ROLE}", {"n": 1}, 201, {"If-None-Match": '"*"'})
    assert created.headers["Location"] == f"http://localhost/openidm/{ROLE}"
    assert created.headers["Content-Type"] == "application/json;charset=UTF-8"
    assert idm(f"PUT {ROLE}", {"n": 1, "_rev": "9"})["_rev"] == "1"
    assert idm(f"PUT {ROLE}", {"n": True}, headers={"If-Match": "1"}) == {"_id": "r", "_rev": "2", "n": True}
    idm(f"DELETE {ROLE}", status=412, headers={"If-Match": '"1"'})
    idm.send(f"GET {ROLE}", status=304, headers={"If-None-Match": '"2"'})
    head = idm.send(f"HEAD {ROLE}/")
    assert (head.headers["ETag"], head.data) == ('"2"', b"")
    assert idm(f"DELETE {ROLE}")["n"] is True
    idm(f"GET {ROLE}", status=404)


@pytest.mark.parametrize(
    ("request_line", "body", "old", "new"),
    [
        ("PUT managed/role/new", {}, 404, 201),
        (f"PATCH {ROLE}", [], 409, 200),
        ("PATCH config/router", [], 501, 200),
        ("POST managed/role?_action=create&_id=r", {}, 409, 412),
    ],
)
def test_a_version_3_surprise_says_how_to_get_the_later_answer(idm, request_line, body, old, new):
    idm.create(ROLE, {})
    idm(request_line, body, old)
    assert "Accept-API-Version" in idm.why
    idm.later()(request_line, body, new)


@pytest.mark.parametrize(
    ("request_line", "headers", "status"),
    [
        ("GET managed/role", {}, 400),
        (f"GET {ROLE}?_bogus=1", {}, 400),
        (f"POST {ROLE}?_action=bogus", {}, 400),
        ("GET managed/role?_queryId=for-userName", {}, 400),
        ("GET managed/role?_queryId=bogus", {}, 400),
        ("GET managed/role?_queryFilter=n is 1", {}, 400),
        ("GET managed/role?_queryFilter=true&_pagedResultsCookie=x", {}, 400),
        ("GET managed/device/d", {}, 404),
        ("GET nothing", {}, 404),
        ("TRACE info/ping", {}, 405),
        ("GET info/ping", {"Accept": "text/html, application/json;q=0"}, 406),
        (f"GET {ROLE}", {"If-None-Match": "*"}, 412),
        ("GET scheduler", {}, 501),
        ("DELETE audit/access/1", {}, 501),
    ],
)
def test_the_status_table(idm, request_line, headers, status):
    idm.create(ROLE, {})
    assert set(idm(request_line, None, status, headers)) == {"code", "reason", "message"}


def test_on_a_create_the_id_in_the_body_beats_the_urls(idm):
    idm.create(ROLE, {})
    idm.create(ROLE, {}, 412)
    assert idm.create(ROLE, {"_id": "other"})["_id"] == "other"


def test_ids_that_a_dn_would_confuse_stay_apart(idm):
    ids = ["a b", "a  b", "A b", " a b", "a%20b", "é", "e\u0301", "a,ou=b", "a/b", "#", " ", "a\nb"]
    for id in ids:
        place = idm.send("POST managed/role", {"_id": id}, 201).headers["Location"]
        assert idm(f"GET {place.partition('/openidm/')[2]}")["_id"] == id
    assert [item["_id"] for item in idm.find("managed/role")] == ids


def test_queries_filter_sort_and_page(idm):
    for number, name in enumerate(["b", "C", "a", "D"]):
        idm.ds.add_managed("role", name, n=number, place={"city": name})
    assert idm.find("managed/role", 'place/city eq "c" or n ge 3', "&_fields=place/city") == [{"city": "D"}]
    query = "GET managed/role?_queryId=query-all-ids&_sortKeys=place/city&_pageSize=3"
    first = idm(query)
    assert [item["_id"] for item in first["result"]] == ["a", "b", "C"]
    assert (first["pagedResultsCookie"], first["remainingPagedResults"]) == ("3", 1)
    assert idm.later()(f"{query}&_pagedResultsCookie=3") == {
        "result": [{"_id": "D", "_rev": "1"}],
        "resultCount": 1,
        "pagedResultsCookie": None,
        "totalPagedResultsPolicy": "NONE",
        "totalPagedResults": -1,
        "remainingPagedResults": -1,
    }
    idm("DELETE managed/role/a")
    assert idm(query)["pagedResultsCookie"] is None
    assert idm.later()("GET managed/role/b?_fields=n") == {"_id": "b", "_rev": "1", "n": 0}


@pytest.mark.parametrize(
    ("change", "changed"),
    [
        (step("add", "tags/-", "c"), {"tags": ["a", "b", "a", "c"]}),
        (step("add", "tags", "c"), {"tags": "c"}),
        (step("add", "p/q/-", 1), {"p": {"q": [1]}}),
        (step("remove", "tags", "a"), {"tags": ["b"]}),
        (step("remove", "n", True), {"n": 1}),
        (step("increment", "n", -3), {"n": -2}),
        (step("replace", "rows/0/k", 2), {"rows": [{"k": 2}]}),
        ({"operation": "move", "from": "n", "field": "m"}, {"m": 1, "n": None}),
        (step("add", "tags/0", "c"), None),
        (step("remove", "tags/0"), None),
        (step("add", "n/deeper", 1), None),
        (step("add", "", {}), None),
        (step("increment", "tags", 1), None),
        (step("increment", "n", 10**999), None),
        ({"operation": "copy", "from": "absent", "field": "m"}, None),
    ],
)
def test_a_patch_is_applied_whole_or_not_at_all(idm, change, changed):
    before = idm.create(ROLE, {"tags": ["a", "b", "a"], "n": 1, "rows": [{"k": 1}]})
    idm.patch(ROLE, step("add", "seen", True), change, status=200 if changed else 400)
    after = idm(f"GET {ROLE}")
    if changed:
        assert {name: after.get(name) for name in changed} == changed
    else:
        assert after == before


def test_a_patch_cannot_grow_without_bound(idm):
    idm.create(ROLE, {"a": ["x" * 100]})
    idm.patch(ROLE, *[{"operation": "copy", "from": "a", "field": "a/-"}] * 60, status=400)
    idm.patch(ROLE, *[{"operation": "move", "from": "a", "field": "a/" * 90}] * 60, status=400)


def test_a_patch_by_query_needs_one_match(idm):
    idm.add_user("ada")
    idm.add_user("bob")
    patch, request = [step("add", "city", "Oslo")], "POST managed/user?_action=patch"
    assert idm(f"{request}&_queryId=for-userName&uid=bob&_fields=city", patch) == {"city": "Oslo"}
    idm(f"{request}&_queryFilter=false", patch, 404)
    idm(f"{request}&_queryFilter=true", patch, 500)
    idm(request, patch, 400)


def test_a_password_is_never_shown_and_only_a_put_drops_it(idm):
    user = idm.add_user("ada", password="Passw0rd")
    assert user["effectiveRoles"] == user["roles"] == ["openidm-authorized"]
    assert not idm.find("managed/user", "password pr")
    idm.patch("managed/user/ada", {"operation": "copy", "from": "password", "field": "city"}, status=400)
    assert idm.patch("managed/user/ada", step("replace", "password", "Passw0rd"))["_rev"] == "1"
    idm.patch("managed/user/ada", step("add", "city", "Oslo"))
    idm.as_user("ada", "Passw0rd")("GET info/ping")
    assert "Passw0rd" not in idm.ds.to_ldif() + str(idm("GET audit/activity"))
    idm("PUT managed/user/ada", user)
    assert "password is gone" in idm.why
    idm.as_user("ada", "Passw0rd")("GET info/ping", status=401)


@pytest.mark.parametrize(
    ("fields", "broken"),
    [
        ({"sn": "", "mail": None}, ["REQUIRED", "REQUIRED"]),
        ({"userName": "taken"}, ["UNIQUE"]),
        ({"userName": "anonymous"}, ["UNIQUE"]),
        ({"userName": "a/b"}, ["CANNOT_CONTAIN_CHARACTERS"]),
        ({"mail": "a@b."}, ["VALID_EMAIL_ADDRESS_FORMAT"]),
        ({"telephoneNumber": "1+1"}, ["VALID_PHONE_FORMAT"]),
        ({"password": ""}, ["REQUIRED"]),
        ({"password": "abc"}, ["AT_LEAST_X_CAPITAL_LETTERS", "AT_LEAST_X_NUMBERS", "MIN_LENGTH"]),
        ({"password": "1Family1"}, ["CANNOT_CONTAIN_OTHERS"]),
    ],
)
def test_the_policy_names_each_broken_rule(idm, fields, broken):
    idm.add_user("taken")
    failed = idm.add_user("ada", 403, **fields)["detail"]["failedPolicyRequirements"]
    assert [item["policyRequirements"][0]["policyRequirement"] for item in failed] == broken
    report = idm("POST policy/managed/user/ada?_action=validateProperty", {"sn": "Family", **fields})
    assert report == {"result": False, "failedPolicyRequirements": failed}


def test_validate_object_checks_what_is_absent_too(idm):
    report = idm("POST policy/managed/user/x?_action=validateObject", {"userName": "x", "sn": "y"})
    assert [item["property"] for item in report["failedPolicyRequirements"]] == ["givenName", "mail"]


def test_a_role_in_use_cannot_be_deleted(idm):
    idm.create(ROLE, {})
    idm.add_user("ada", roles=f"other,{ROLE}")
    idm(f"DELETE {ROLE}", status=409)
    idm("DELETE managed/user/ada")
    idm(f"DELETE {ROLE}")


def test_config_decides_the_types_and_scripts_stop_writes(idm):
    script = {"type": "groovy", "source": "1"}
    idm("PUT config/managed", {"objects": [{"name": "device"}, {"name": "role", "onCreate": script}]})
    idm.create("managed/device/d", {})
    idm("GET managed/user?_queryFilter=true", status=404)
    assert "script" in idm.create(ROLE, {}, 501)["message"]
    assert idm.find("managed/role") == []


def test_config_objects_are_listed_stored_and_searched(idm):
    assert len(idm("GET config")["configurations"]) == 10
    assert idm("PUT config/ui/theme", {"a": 1}, 201) == {"_id": "ui/theme", "a": 1}
    assert "no effect" in idm.why
    assert idm("GET config")["configurations"][-1]["factoryPid"] == "ui"
    assert idm.find("config", "a eq 1") == [idm("DELETE config/ui/theme")]
    idm("POST repo?_action=updateDbCredentials&user=dba&password=x")
    assert idm("GET config/repo.orientdb")["user"] == "dba"
