import json

import pytest

from support import harbour, step

NEW = {"_id": "new", "name": "New Hand", "surname": "Hand"}


@pytest.fixture
def ds():
    return harbour()


@pytest.fixture
def send(ds):
    def send(method, path, body=None, version="1.0"):
        headers = {"Accept-API-Version": f"resource={version}"}
        return ds.client("master").open("/api/" + path, method=method, json=body, headers=headers)

    return send


def ids(response):
    return sorted(each["_id"] for each in response.json["result"])


def test_the_syntax_picks_the_json_type(send):
    mate = send("GET", "crew/mate").json
    assert (mate["onDuty"], mate["seaDays"], mate["signedOn"]) == (False, 900, "2015-06-15T12:00:00+02:00")
    assert (mate["kind"], mate["photo"], mate["boss"]) == ("sailor", "/9j/4AAQSkZJRgABAQ==", "master")
    assert mate["settings"]["watch"] == {"from": 4, "to": 8}
    bosun = send("GET", "crew/bosun").json
    assert (bosun["signedOn"], bosun["norwegian"]) == ("2021-01-01T00:00:00.500Z", "Dekksbas")


def test_every_kind_of_value_can_be_written(ds, send):
    values = {
        "onDuty": True,
        "signedOn": "2024-02-29T10:30:00Z",
        "callSigns": ["a", "A"],
        "photo": "AAEC/w==",
    }
    values |= {"settings": {"a": [1, None]}, "boss": "mate"}
    assert send("POST", "crew", NEW | values).json.items() >= (values | {"title": "Hand"}).items()
    assert ds.entry("uid=new,ou=Crew,dc=harbour,dc=test")["jpegPhoto"] == [b"\0\1\2\xff"]


def test_a_binary_value_comes_bare_with_its_media_type(send):
    assert send("GET", "crew/mate?_fields=photo&_mimeType=image/jpeg").data.startswith(b"\xff\xd8\xff")


@pytest.mark.parametrize(
    ("bad", "status"),
    [
        (step("replace", "onDuty", "maybe"), 400),
        (step("replace", "seaDays", "007"), 400),
        (step("replace", "signedOn", "soon"), 400),
        (step("replace", "photo", "!!"), 400),
        (step("replace", "kind", "pirate"), 400),
        (step("replace", "port", "Bodø"), 400),
        (step("replace", "boss", "twin"), 400),
        (step("replace", "settings/theme", "red"), 501),
    ],
)
def test_refused_values(send, bad, status):
    assert send("PATCH", "crew/mate", [bad]).status_code == status


def test_the_header_picks_a_version_and_the_newest_is_the_default(ds, send):
    assert send("GET", "crew/bosun").json["name"] == "Liv Dahl"
    assert ds.client("master").get("/api/crew/bosun").json["fullName"] == "Liv Dahl"
    assert send("GET", "teams/choir", version="2.0").status_code == 404


def test_a_mapped_password_is_hashed_and_logs_in(ds, send):
    body = {"_id": "ada", "fullName": "Ada", "surname": "King", "password": "first-one"}
    assert send("POST", "crew", body, "2.0").json["password"].startswith("{SSHA}")
    assert send("GET", "crew/mate", version="2.0").json["password"].startswith("{SSHA}")
    assert "password" not in ds.client("ada", "first-one").get("/api/crew/mate").json


def test_naming_by_another_attribute(send):
    assert send("GET", "numbers/3").json["login"] == "bosun"
    assert send("GET", "numbers/99").json["message"].startswith("No Results Returned")
    created = send("POST", "numbers", {"_id": "77", "login": "ada", "name": "Ada", "surname": "King"})
    assert created.headers["Location"].endswith("/api/numbers/77")
    assert send("GET", "crew/ada").json["number"] == "77"


def test_naming_by_the_server(send):
    body = {"login": "ada", "name": "Ada", "surname": "King"}
    assert send("PUT", "records/ada", body).status_code == 400
    created = send("POST", "records", body).json
    assert send("GET", f"records/{created['_id']}").json["dn"] == "uid=ada,ou=Crew,dc=harbour,dc=test"


def test_sub_resources_and_singletons(send):
    assert ids(send("GET", "crew/mate/gear?_queryFilter=true")) == ["sextant"]
    assert send("POST", "crew/nobody/gear", {"_id": "x"}).status_code == 404
    assert send("PATCH", "crew/bosun/locker", [step("replace", "where", "Fore")]).json["where"] == "Fore"
    assert send("DELETE", "crew/bosun/locker").status_code == 400
    assert send("GET", "flagship").json["notes"] == ["Polar", "Wooden"]


def test_a_type_with_sub_resources_is_deleted_with_them(ds, send):
    assert send("DELETE", "numbers/2").status_code == 400
    assert send("DELETE", "crew/mate").status_code == 200
    assert not ds.search("(cn=sextant)")


def test_url_templates_make_their_glue_and_stay_text(ds, send):
    assert ids(send("GET", "ports/a,ou=b/boats?_queryFilter=true")) == []
    assert send("POST", "ports/a,ou=b/boats", {"_id": "Skiff"}).status_code == 201
    assert ds.entry(r"ou=a\,ou=b,ou=Ships,dc=harbour,dc=test")["ou"] == ["a,ou=b"]


def test_a_refused_create_leaves_no_glue(ds, send):
    assert send("POST", "ports/Oslo/boats", {"_id": "Skiff", "mast": 1}).status_code == 400
    assert ds.changes() == ""


def test_a_flattened_collection_is_narrowed_and_read_only(send):
    assert ids(send("GET", "everyone?_queryFilter=true")) == ["bosun", "deckhand", "master", "purser"]
    assert send("DELETE", "everyone/bosun").status_code == 400


def test_all_attributes_by_default_within_the_schema(send):
    assert send("POST", "ships", {"_id": "Maud", "l": "Asker"}).json["l"] == "Asker"
    assert "owner" not in send("GET", "ships/Fram").json
    for extra in ("mail", "shoeSize"):
        assert (
            send("POST", "ships", {"_id": "Gjøa", extra: "x"})
            .json["message"]
            .startswith("Object Class Violation")
        )


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("seaDays gt 1000", ["master", "sparks"]),
        ("onDuty eq true", ["master"]),
        ('callSigns eq "limadelta"', []),
        ('callSigns eq "LimaDelta"', ["bosun"]),
        ('callSigns le "limadelta"', ["bosun"]),
        ('settings/theme eq "DARK"', ["mate"]),
        ('settings/tags eq "helm"', ["mate"]),
        ("settings/watch/from ge 10", ["bosun"]),
        ('friends/name co "Vik"', ["purser"]),
        ('teams eq "officers"', ["mate", "purser"]),
        ('teams eq "radio"', ["sparks"]),
        ('teams eq "loop-b"', ["deckhand"]),
        ('title eq "Hand"', []),
    ],
)
def test_filters_follow_the_schema(send, condition, expected):
    assert ids(send("GET", "crew?_queryFilter=" + condition)) == expected


@pytest.mark.parametrize(
    ("condition", "matches"),
    [
        ("a[x eq 1] and settings/a[y eq 4]", True),
        ("a[x eq 1 and y eq 2]", True),
        ("a[x eq 1 and y eq 4]", False),
    ],
)
def test_brackets_test_one_element_at_a_time(condition, matches):
    ds = harbour(dialect="ds")
    ds.modify(
        "uid=mate,ou=Crew,dc=harbour,dc=test", {"settings": {"a": [{"x": 1, "y": 2}, {"x": 3, "y": 4}]}}
    )
    url, headers = "/api/crew?_queryFilter=settings/" + condition, {"Accept-API-Version": "resource=1.0"}
    assert ids(ds.client("master").get(url, headers=headers)) == ["mate"] * matches


def test_types_that_all_hold_each_other_load(tmp_path):
    naming = {"type": "clientDnNaming", "dnAttribute": "ou"}
    subs = {f"t{n}": {"type": "collection", "resource": f"t{n}", "namingStrategy": naming} for n in range(12)}
    peer = {"type": "reference", "ldapAttribute": "seeAlso", "resourcePath": ".."}
    types = {name: {"subResources": subs, "properties": {"peer": peer}} for name in ("api", *subs)}
    (path := tmp_path / "api.json").write_text(json.dumps({"resourceTypes": types}))
    ds = harbour(mapping=path)
    ds.add("ou=a", {"objectClass": "organizationalUnit"})
    ds.add("ou=b,ou=a", {"objectClass": "organizationalUnit", "seeAlso": "ou=a"})
    assert ds.client("admin").get("/api/t3/a/t7/b").json["peer"]["_id"] == "a"
