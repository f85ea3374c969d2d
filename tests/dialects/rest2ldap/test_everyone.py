"""Reads and writes when the stock mappings serve every person and group."""

import pytest

from fakeds.directory.layout import kinds
from shapes import entry, group, person

ADA = "uid=ada,ou=East,o={x}"
BOB = "CN=Bob B,ou=West,o={x}"
CY = "cn=Cy,ou=West,o={x}"
DATA = (
    person(ADA)
    + person(BOB, "sAMAccountName: bob", f"manager: {CY}")
    + person(CY)
    + group(
        "cn=mix,ou=G,o={x}", f"member: {BOB}", "memberUid: ada", "member: cn=inner,ou=H,o={x}", kind="team"
    )
    + group("cn=inner,ou=H,o={x}", f"uniqueMember: {CY}", kind="groupOfUniqueNames")
    + group("cn=unix,ou=G,o={x}", "gidNumber: 1", "memberUid: bob", "memberUid: gone", kind="posixGroup")
)


class Api:
    def __init__(self, ds, dialect):
        self.ds = ds
        self.prefix = "" if dialect == "opendj3" else "/api"

    def send(self, method, path, **keywords):
        return getattr(self.ds.client("admin"), method)(self.prefix + path, **keywords)

    def read(self, path):
        return self.send("get", path).json

    def ids(self, path, field):
        return sorted(item["_id"] for item in self.read(path).get(field, []))

    def query(self, path, condition):
        return [
            item["_id"]
            for item in self.send("get", path, query_string={"_queryFilter": condition}).json["result"]
        ]

    def patch_members(self, name, *steps):
        body = [{"operation": step[0], "field": "members", "value": [{"_id": step[1]}]} for step in steps]
        assert self.send("patch", f"/groups/{name}", json=body).status_code == 200
        return self.ids(f"/groups/{name}", "members")

    def new_user(self, name):
        body = {"_id": name, "name": {"familyName": "N"}, "displayName": "New"}
        if self.prefix:
            body |= {"displayName": ["New"], "_schema": "frapi:opendj:rest2ldap:user:1.0"}
        return self.send("post", "/users?_action=create", json=body)


@pytest.fixture(params=["ds", "opendj", "opendj3"])
def api(request, loaded):
    return Api(loaded(DATA, dialect=request.param), request.param)


def test_members_come_from_any_attribute(api):
    assert api.ids("/groups/mix", "members") == ["ada", "bob"]
    assert api.ids("/groups/unix", "members") == ["bob"]


def test_a_person_has_the_groups_that_list_them_in_any_way(api):
    assert api.ids("/users/bob", "groups") == ["mix", "unix"]
    assert api.ids("/users/Cy", "groups") == ["inner", "mix"]


@pytest.mark.parametrize(
    ("path", "condition", "expected"),
    [
        ("/users", "true", ["ada", "bob", "Cy"]),
        ("/users", '_id eq "BOB"', ["bob"]),
        ("/users", '_id sw "c"', ["Cy"]),
        ("/users", "_id pr", ["ada", "bob", "Cy"]),
        ("/users", '!(_id eq "ada")', ["bob", "Cy"]),
        ("/users", 'manager/_id eq "Cy"', ["bob"]),
        ("/users", 'groups/_id eq "unix"', ["bob"]),
        ("/users", 'groups/_id eq "mix"', ["ada", "bob", "Cy"]),
        ("/groups", 'members/_id eq "bob"', ["mix", "unix"]),
        ("/groups", 'members/_id eq "ada" or members/_id sw "C"', ["mix", "inner"]),
        ("/groups", 'members/_id eq "nobody"', []),
    ],
)
def test_filters(api, path, condition, expected):
    assert api.query(path, condition) == expected


def test_sorted_pages_go_by_id(loaded):
    client = loaded(DATA).client("admin")
    page = client.get("/api/users?_queryFilter=true&_sortKeys=-_id&_pageSize=2").json
    assert [user["_id"] for user in page["result"]] == ["Cy", "bob"]


def test_a_new_person_goes_where_most_are(api):
    created = api.new_user("dee")
    assert created.headers["Location"].endswith("/users/dee")
    assert api.ds.entry("cn=New,ou=West,o={x}")["uid"] == ["dee"]


def test_an_id_that_is_taken_elsewhere_is_refused(api):
    assert api.new_user("ada").status_code == 412


@pytest.mark.parametrize("path", ["/users/bob", "/users/Cy", "/groups/mix", "/groups/unix"])
def test_putting_back_what_was_read_changes_nothing(api, path):
    assert api.send("put", path, json=api.read(path), headers={"If-Match": "*"}).status_code == 200
    assert api.ds.changes() == ""


def test_an_id_cannot_be_changed(api):
    body = api.read("/users/bob") | {"_id": "ada"}
    assert api.send("put", "/users/bob", json=body, headers={"If-Match": "*"}).status_code == 400


def test_an_update_of_members_keeps_what_the_field_does_not_show(api):
    body = api.read("/groups/mix") | {"members": [{"_id": "Cy"}]}
    api.send("put", "/groups/mix", json=body, headers={"If-Match": "*"})
    stored = api.ds.entry("cn=mix,ou=G,o={x}")
    assert stored["member"] == ["cn=inner,ou=H,o={x}", CY]
    assert "memberUid" not in stored


def test_members_are_patched_in_the_attribute_that_the_group_uses(api):
    assert api.patch_members("unix", ("add", "ada"), ("remove", "bob")) == ["ada"]
    assert api.ds.entry("cn=unix,ou=G,o={x}")["memberUid"] == ["gone", "ada"]
    assert api.patch_members("mix", ("remove", "ada"), ("add", "Cy"), ("remove", "Cy")) == ["bob"]
    assert api.patch_members("inner", ("replace", "ada")) == ["ada"]


def test_a_manager_is_set_by_id(api):
    target = {"_id": "bob"} if api.prefix else [{"_id": "bob"}]
    api.send("patch", "/users/ada", json=[{"operation": "replace", "field": "manager", "value": target}])
    assert api.ds.entry(ADA)["manager"] == [BOB]


def test_a_deleted_person_is_gone(api):
    assert api.send("delete", "/users/bob").status_code == 200
    assert api.send("get", "/users/bob").status_code == 404


def test_the_first_group_brings_its_container(loaded):
    client = loaded(entry("o=x", "organization") + person("uid=a,o=x")).client("admin")
    assert client.get("/api/groups?_queryFilter=true").json["result"] == []
    created = client.post("/api/groups", json={"_id": "crew", "members": [{"_id": "a"}]})
    assert created.json["members"] == [{"_id": "a"}]


def test_an_id_that_the_caller_may_not_read_is_not_searched(loaded):
    rule = '(targetattr="{}")(version 3.0; acl "r"; {}(read,search) userdn="ldap:///all";)'
    top = entry(
        "o=x", "organization", "aci: " + rule.format("*", "allow"), "aci: " + rule.format("uid", "deny")
    )
    client = loaded(top + person("cn=A,o=x", "uid: a")).client("a", "pw")
    for condition in ('_id eq "a"', '_id sw "a"'):
        assert client.get("/api/users", query_string={"_queryFilter": condition}).json["result"] == []


def test_requests_look_at_no_more_entries_in_a_larger_directory(loaded, monkeypatch):
    def count_looks(people):
        client = loaded(DATA, people=people).client("admin")
        looks = []

        def requests(name):
            client.patch(
                "/api/groups/unix", json=[{"operation": "add", "field": "members/-", "value": {"_id": name}}]
            )
            client.get("/api/users/nobody")
            client.get("/api/users/bob")
            client.get("/api/groups?_queryFilter=true&_pageSize=2")
            client.get('/api/groups?_queryFilter=members/_id eq "bob"')
            client.get('/api/users?_queryFilter=groups/_id eq "mix"')

        requests("ada")  # This builds the indexes.
        with monkeypatch.context() as patch:
            patch.setattr(
                kinds, "is_person", lambda entry, test=kinds.is_person: looks.append(1) or test(entry)
            )
            patch.setattr(
                kinds, "is_group", lambda entry, test=kinds.is_group: looks.append(1) or test(entry)
            )
            requests("Cy")
        return len(looks)

    assert count_looks(500) == count_looks(5)


def test_a_missing_person_is_reported_as_the_entry_that_it_would_be(loaded):
    ds = loaded(person("uid=a,o=x"))
    assert ds.client("admin").get("/api/users/b").status_code == 404
    assert ds.requests[-1].why == "there is no entry uid=b,o=x"
