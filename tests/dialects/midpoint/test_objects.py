"""Routes, and creating, reading, overwriting and deleting objects."""

import sys

import pytest

from fakeds import FakeDS
from fakeds._support.errors import MissingExtraError

OID = "aaaaaaaa-0000-4000-8000-000000000001"
ADMINISTRATOR = "users/00000000-0000-0000-0000-000000000002"


def test_an_object_reads_back_with_its_derived_items(rest):
    response = rest.call(
        "POST", "users/", {"user": {"oid": OID.upper(), "name": {"orig": "jack", "norm": "x"}}}
    )
    assert (response.status_code, response.data) == (201, b"")
    assert response.headers["Location"] == f"http://localhost/midpoint/ws/rest/users/{OID}"
    assert rest.get(f"users/{OID}") == {
        "oid": OID,
        "version": "1",
        "name": "jack",
        "iteration": 0,
        "iterationToken": "",
        "activation": {"effectiveStatus": "enabled"},
    }


@pytest.mark.parametrize("base", ["/midpoint/ws/rest", "/midpoint/rest/model", "/midpoint/api/model"])
def test_self_is_served_at_every_base(rest, base):
    user = rest.client.get(base + "/self/", headers={"Accept": "application/json"}).json["user"]
    assert user["fullName"] == "midPoint Administrator"
    assert user["roleMembershipRef"]["oid"] == "00000000-0000-0000-0000-000000000004"


def test_info_gives_a_version(rest):
    assert rest.client.get("/midpoint/actuator/info").json["version"] == "4.10"


@pytest.mark.parametrize(
    ("method", "path", "status", "reason"),
    [
        ("GET", "user", 400, "did you mean users?"),
        ("GET", "users/bjensen", 404, "the URL takes the oid"),
        ("GET", "users/a%2Cb", 404, "no user has the oid"),
        ("GET", "roles/00000000-0000-0000-0000-000000000002", 404, "belongs to the user administrator"),
        ("GET", ADMINISTRATOR + "/x/y", 404, "nothing is served"),
        ("PATCH", "users/", 405, "add the object's oid"),
        ("DELETE", "self", 405, "takes GET"),
        ("DELETE", ADMINISTRATOR, 409, "indestructible"),
        ("GET", "tasks", 501, "does not emulate"),
        ("POST", ADMINISTRATOR + "/generate", 501, "does not emulate"),
    ],
)
def test_a_refusal_is_an_operation_result_with_a_reason(rest, method, path, status, reason):
    response = rest.call(method, path)
    result = response.json["object"]
    assert (response.status_code, result["status"]) == (status, "fatal_error")
    assert result["partialResults"][0]["message"] == result["message"]
    assert reason in rest.why


@pytest.mark.parametrize(
    ("body", "status", "reason"),
    [
        ({"user": {}}, 400, "no name"),
        ({"user": {"name": " "}}, 400, "no name"),
        ({"user": {"name": "x", "oid": "12"}}, 400, "must be a UUID"),
        ({"user": {"name": "x", "fulName": "y"}}, 400, "did you mean fullName?"),
        ({"user": {"name": "x", "linkRef": {"type": "ShadowType"}}}, 400, "linkRef/oid"),
        ({"role": {"name": "x"}}, 400, "type RoleType to the collection of users"),
        ({"query": {}}, 400, "must be user"),
        ({"user": {"name": "B.Jénsen"}}, 409, "case, accents and punctuation do not count"),
    ],
)
def test_a_refused_create_leaves_nothing(rest, body, status, reason):
    assert rest.call("POST", "users", body).status_code == status
    assert reason in rest.why
    assert rest.ds.changes() == ""


@pytest.mark.parametrize(
    ("method", "path", "more", "status"),
    [
        ("POST", "users", {}, 409),
        ("POST", "users?options=overwrite", {}, 201),
        ("POST", "users", {"version": "7"}, 201),
        ("POST", "users?options=raw", {"version": "7"}, 409),
        ("PUT", "users/ignored", {}, 201),
    ],
)
def test_when_a_used_oid_is_overwritten(rest, method, path, more, status):
    user = rest.add("user", "jack", oid=OID, title="Captain")
    assert rest.call(method, path, {"user": {"oid": OID, "name": "will", **more}}).status_code == status
    found = rest.get(user)
    assert (found["name"], found.get("title")) == (("will", None) if status == 201 else ("jack", "Captain"))


def test_an_oid_of_another_type_or_entry_is_never_overwritten(rest):
    rest.add("role", "crew", oid=OID)
    for oid in (OID, rest.ds.entry("dc=example,dc=com")["entryUUID"][0]):
        assert rest.call("PUT", f"users/{oid}", {"user": {"oid": oid, "name": "x"}}).status_code == 409


def test_an_object_that_was_read_can_be_put_back_and_keeps_its_password(rest):
    user = rest.account("jack", "3#all")
    before = rest.get(user)
    assert rest.call("PUT", user, {"user": before}).status_code == 201
    assert rest.get(user) == {**before, "version": "2"}
    assert rest.login("jack") == 200
    del before["version"]
    rest.call("PUT", user, {"user": before})
    assert rest.login("jack") == 401


def test_delete_twice(rest, jack):
    assert [rest.call("DELETE", jack).status_code for _ in range(2)] == [204, 404]
    assert rest.ds.changes() == ""


def test_exclude_include_and_resolve_names(rest):
    role = rest.add("role", "crew")
    user = rest.add(
        "user", "jack", jpegPhoto="/9j/\n4A==", title="x", assignment=rest.to(role, description="d")
    )
    assert "jpegPhoto" not in rest.get(user)
    found = rest.get(
        user + "?include=jpegPhoto&exclude=title&exclude=assignment/description&options=resolveNames"
    )
    assert found["jpegPhoto"] == "/9j/4A=="
    assert not {"title", "description"} & {*found, *found["assignment"]}
    assert (
        found["assignment"]["targetRef"]["targetName"] == found["roleMembershipRef"]["targetName"] == "crew"
    )


def test_a_dangling_reference_is_a_handled_error_until_its_target_exists(rest):
    user = rest.add("user", "jack", 240, assignment=rest.to(f"roles/{OID}"))
    assert "roleMembershipRef" not in rest.change(user, ("add", "title", "Captain"))
    rest.add("role", "crew", oid=OID)
    assert rest.get(user)["roleMembershipRef"]["oid"] == OID
    assert rest.api.get("/api/groups/crew").json["members"][0]["_id"] == "jack"


def test_assigning_a_missing_role_is_a_handled_error(rest, jack):
    response = rest.patch(jack, ("add", "assignment", rest.to(f"roles/{OID}")))
    assert (response.status_code, response.json["object"]["status"]) == (240, "handled_error")
    assert OID in response.json["object"]["message"]


@pytest.mark.parametrize("module", ["yaml", "defusedxml"])
def test_a_missing_extra_names_its_install_command(monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=r"pip install '/path/to/fakeds\[midpoint\]'"):
        FakeDS(dialect="midpoint")
