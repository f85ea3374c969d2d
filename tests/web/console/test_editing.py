import json

import pytest

from support import BJENSEN, PEOPLE


@pytest.fixture
def write(fakeds):
    def call(method, dn, *edits, headers=None, **more):
        rows = [dict(zip(("attribute", "old", "new"), edit, strict=True)) for edit in edits]
        body = {"dn": dn, "edits": rows, **more}
        return fakeds.client().open("/_fakeds/console/entry", method=method, json=body, headers=headers)

    return call


def test_the_first_value_names_a_new_entry_and_is_escaped(write, fakeds):
    response = write("POST", PEOPLE, ("cn", None, "a,ou=b+c"), ("objectClass", None, "device"))
    assert [entry.dn for entry in fakeds.search("(cn=a,ou=b+c)", PEOPLE, "one")] == [response.json["dn"]]


def test_an_edit_keeps_its_place_and_what_others_have_changed(write, fakeds):
    fakeds.modify(BJENSEN, {"cn": ["Barbara Jensen", "Babs Jensen", "Theirs"]})
    write("PATCH", BJENSEN, ("cn", "Barbara Jensen", "B. Jensen"), ("cn", "Babs Jensen", None))
    assert fakeds.entry(BJENSEN)["cn"] == ["B. Jensen", "Theirs"]


def test_a_password_is_replaced(write, fakeds):
    write("PATCH", BJENSEN, ("userPassword", None, "new secret"))
    assert fakeds.client("bjensen", "new secret").get("/api/users/bjensen").status_code == 200
    assert fakeds.client("bjensen", "hifalutin").get("/api/users/bjensen").status_code == 401


def test_a_new_dn_renames(write, fakeds):
    write("PATCH", BJENSEN, ("title", None, "Chief"), new_dn=f"uid=babs,{PEOPLE}")
    assert fakeds.entry("babs")["uid"] == ["babs"]
    assert "Chief" in fakeds.entry("babs")["title"]


@pytest.mark.parametrize(
    ("edit", "new_dn", "field"),
    [
        (("gidNumber", "1000", "x"), BJENSEN, "gidNumber"),
        (("sn", "Jensen", None), BJENSEN, "sn"),
        (("sn", "Stale", "x"), BJENSEN, "sn"),
        (("EMAIL", None, "x"), BJENSEN, "EMAIL"),
        (("a b", None, "x"), BJENSEN, "a b"),
        (("manager", None, "nobody"), BJENSEN, "manager"),
        (("l", None, "Oslo"), f"uid=scarter,{PEOPLE}", "dn"),
        (("l", None, "Oslo"), "nonsense", "dn"),
    ],
)
def test_a_refusal_names_its_field_and_changes_nothing(write, fakeds, edit, new_dn, field):
    response = write("PATCH", BJENSEN, ("title", None, "Chief"), edit, new_dn=new_dn)
    assert response.status_code == 400
    assert response.json["detail"]["field"] == field
    assert fakeds.changes() == ""


@pytest.mark.parametrize("method", ["POST", "PATCH", "DELETE"])
@pytest.mark.parametrize("body", [[], {}, {"dn": 7, "edits": [7]}, {"dn": "x", "edits": [{"attribute": 7}]}])
def test_malformed_bodies_get_400(fakeds, method, body):
    assert fakeds.client().open("/_fakeds/console/entry", method=method, json=body).status_code == 400


def test_only_a_subtree_delete_takes_children(write, fakeds):
    assert write("DELETE", PEOPLE).status_code == 400
    assert write("DELETE", PEOPLE, subtree=True).status_code == 200
    assert BJENSEN not in fakeds


def test_the_guard_covers_writes(write, fakeds):
    assert write("DELETE", BJENSEN, headers={"Origin": "https://elsewhere.example"}).status_code == 403
    assert BJENSEN in fakeds


def test_neither_the_form_nor_the_differences_hold_a_secret(ask, fakeds):
    fakeds.modify(BJENSEN, {"userPassword": "s3cret", "description": {"password": "s3cret"}})
    stored = fakeds.entry(BJENSEN)["userPassword"][0]
    text = json.dumps([ask("form", dn=BJENSEN), ask("differences")])
    assert [secret for secret in ("s3cret", "hifalutin", stored) if secret in text] == []


def test_bytes_cannot_be_edited(ask, fakeds):
    fakeds.modify(BJENSEN, {"jpegPhoto": b"\xff\xd8\x00"})
    assert {"attribute": "jpegPhoto", "locked": "3 bytes"} in ask("form", dn=BJENSEN)["rows"]


def test_differences_have_old_and_new_values(ask, fakeds):
    fakeds.modify(BJENSEN, {"cn": ["Barbara Jensen", "B"]})
    attributes = [{"name": "cn", "old": ["Babs Jensen"], "new": ["B"]}]
    assert ask("differences")["entries"] == [{"dn": BJENSEN, "kind": "changed", "attributes": attributes}]


def test_only_entries_that_exist_are_links(ask, fakeds):
    fakeds.modify(BJENSEN, {"seeAlso": ["cn=gone,dc=example,dc=com", PEOPLE]})
    links = ask("entry", dn=BJENSEN)["links"]
    assert PEOPLE in links
    assert "cn=gone,dc=example,dc=com" not in links


@pytest.mark.parametrize(
    "lines", ["userPassword s3cret", "userPassword: a\ns3cret", "userPassword:: s3cret!"]
)
def test_an_import_error_quotes_no_password(fakeds, lines):
    response = fakeds.client().post("/_fakeds/console/import", data=f"dn: cn=x,{PEOPLE}\n{lines}\n")
    assert response.json["message"].startswith("Line ")
    assert "s3cret" not in response.text
