"""Each limit and each kind of bad input, over a socket and in process."""

from urllib.parse import quote

import pytest

from fakeds import FakeDS
from support import PEOPLE, step

MB = 1024 * 1024
USER, QUERY = "/api/users/bjensen", "/api/users?_queryFilter="
REPLACE = b'[{"operation":"replace","field":"description","value":%s}]'


def user(uid):
    schema = "frapi:opendj:rest2ldap:user:1.0"
    return {"_id": uid, "_schema": schema, "displayName": [uid], "name": {"familyName": uid}}


def nested(depth):
    return b"[" * depth + b"]" * depth


REFUSED = {
    "large body": ("PATCH", USER, b"[]".ljust(5 * MB + 1), 413, "larger than 5 MB"),
    "large LDIF": ("POST", "/_fakeds/ldif", b"#" * (5 * MB + 1), 413, "larger than 5 MB"),
    "long URL": ("GET", QUERY + "a" * 66_000, None, 414, "64 KB"),
    "deep JSON": ("PATCH", USER, nested(101), 400, "more than 100 deep"),
    "deepest JSON": ("PATCH", USER, nested(2 * MB), 400, "more than 100 deep"),
    "deep objects": ("PUT", USER, b'{"a":' * MB, 400, "more than 100 deep"),
    "deep filter": ("GET", QUERY + "(" * 101 + "true" + ")" * 101, None, 400, "more than 100 deep"),
    "deepest filter": ("GET", QUERY + "!(" * 20_000, None, 400, "more than 100 deep"),
    "deep field": ("PATCH", USER, [step("remove", "/a" * 101)], 400, "more than 100 deep"),
    "long patch": ("PATCH", USER, [step("remove", "description")] * 10_001, 400, "limit is 10000"),
    "long id": ("POST", "/api/users", user("a" * 70_000), 400, "longer than 65,536"),
    "broken UTF-8": ("PATCH", USER, REPLACE % b'"\xff"', 400, "not UTF-8"),
    "encoded surrogate": ("PATCH", USER, REPLACE % b'"\xed\xa0\x80"', 400, "not UTF-8"),
    "escaped surrogate": ("PATCH", USER, REPLACE % rb'"\ud800"', 400, "surrogate"),
    "surrogate key": ("PUT", USER, rb'{"\uDC80":1}', 400, "surrogate"),
    "broken path": ("GET", "/api/users/%ff", None, 400, "UTF-8"),
    "broken query": ("GET", QUERY + "%ed%a0%80", None, 400, "UTF-8"),
    "long number": ("PATCH", USER, REPLACE % (b"9" * 5000), 400, "more than 1000 digits"),
    "infinite number": ("PATCH", USER, REPLACE % b"1e999", 400, "too large"),
    "NaN": ("PATCH", USER, REPLACE % b"NaN", 400, "not a number"),
    "long number in a filter": ("GET", QUERY + "_id+eq+" + "9" * 5000, None, 400, "not a value"),
    "long page size": ("GET", QUERY + "true&_pageSize=" + "9" * 5000, None, 400, "_pageSize"),
    "made-up cookie": ("GET", QUERY + "true&_pageSize=2&_pagedResultsCookie=%C3%A9", None, 400, "Cookie"),
    "binary LDIF": ("POST", "/_fakeds/ldif", bytes(range(256)), 400, "not text"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_bad_input_is_refused_with_its_cause(send, fakeds, case):
    method, path, body, status, words = REFUSED[case]
    answer = send(method, path, body)
    assert (answer.status, answer.json["code"]) == (status, status)
    assert words in answer.text
    assert len(answer.text) < 1000
    assert fakeds.changes() == ""


def test_input_at_each_limit_is_served(send):
    assert send("PATCH", USER, b"[]".ljust(5 * MB)).status == 200
    assert send("GET", USER, headers={"X-Padding": "a" * 65_000}).status == 200
    assert send("GET", QUERY + "!(" * 100 + "_id+eq+'bjensen'" + ")" * 100).json["resultCount"] == 1
    assert "not an object" in send("PATCH", USER, nested(100)).text
    steps = [step("replace", "description", str(n)) for n in range(10_000)]
    assert send("PATCH", USER, steps).json["description"] == "9999"


def test_long_headers_are_refused(send):
    answer = send("GET", USER, headers={"X-One": "a" * 33_000, "X-Two": "a" * 33_000})
    assert answer.status == 431
    assert "64 KB" in answer.text


@pytest.mark.parametrize(
    "uid", ["a\r\nX-Added: 1", "a\n\ndn: o=added", "a,ou=Groups+cn=b", "*)(uid=*", '#"\\']
)
def test_special_characters_stay_text(send, fakeds, tmp_path, uid):
    count = len(fakeds.search())
    created = send("POST", "/api/users?_action=create", user(uid))
    assert created.status == 201
    assert "X-Added" not in created.headers
    assert send("GET", "/api/users/" + created.headers["Location"].rpartition("/")[2]).json["_id"] == uid
    literal = uid.replace("\\", "\\\\").replace('"', '\\"')
    assert send("GET", QUERY + quote(f'_id eq "{literal}"')).json["resultCount"] == 1
    assert send("GET", "/api/groups/" + quote(uid, safe="")).status == 404
    assert all(len(str(each).splitlines()) == 1 for each in fakeds.requests)
    (tmp_path / "all.ldif").write_text(fakeds.to_ldif())
    again = FakeDS(tmp_path / "all.ldif")
    assert len(again.search()) == count + 1
    assert [uid] in [entry.get("uid") for entry in again.search(base=PEOPLE, scope="one")]


def test_one_long_folded_value_and_a_large_group_load(fakeds):
    folded = "\n ".join(["x" * 75] * 14_000)
    members = "".join(f"uniqueMember: uid={n},{PEOPLE}\n" for n in range(10_000))
    fakeds.load_text(f"dn: cn=all,o=x\nobjectClass: groupOfUniqueNames\ndescription: {folded}\n{members}")
    assert fakeds.entry("cn=all,o=x")["description"] == ["x" * 75 * 14_000]
    assert fakeds.add_user("9999")["isMemberOf"] == ["cn=all,o=x"]
