import json
from datetime import datetime, timezone

import pytest

from fakeds.tools.diff.compare import ABSENT, Comparison, Reply, Sent

READ = Sent("GET", "/api/users/ada")
A, B, C = (f"{letter * 8}-0000-4000-8000-000000000000" for letter in "abc")
THEN, LATER = "2020-01-01T00:00:00Z", "2021-06-01T12:00:00Z"


def reply(body, status=200, headers=()):
    return Reply(status, headers, json.dumps(body).encode())


def differences(left, right, *, sent=READ, status=200, comparison=None):
    return (comparison or Comparison()).compare(sent, reply(left, status), reply(right, status))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ({"_rev": "1"}, {"_rev": "00ff"}),
        ({"oid": "1", "version": "0"}, {"oid": "1", "version": "3"}),
        ({"pagedResultsCookie": "AAA="}, {"pagedResultsCookie": "MTIz"}),
        ({"generatedPassword": "abc"}, {"generatedPassword": "xyz"}),
        ({"object": {"invocationId": 1}}, {"object": {"invocationId": 2}}),
        ({"_meta": {"created": THEN}}, {"_meta": {"created": LATER}}),
        ({"modifyTimestamp": ["20200101000000Z"]}, {"modifyTimestamp": ["20210101000000Z"]}),
        ({"userPassword": ["{SSHA}abc"]}, {"userPassword": ["{SSHA512}xyz"]}),
        ({"password": "[hidden]"}, {"password": "x"}),
        ({"_id": A, "_ref": f"managed/user/{A}"}, {"_id": B, "_ref": f"managed/user/{B}"}),
        ({"a": [1, [2, 3], {"b": [4, 5]}]}, {"a": [{"b": [5, 4]}, [3, 2], 1]}),
        ([{"_id": A, "n": 1}, {"_id": B, "n": 2}], [{"_id": C, "n": 2}, {"_id": C[:-1] + "1", "n": 1}]),
    ],
)
def test_what_each_server_makes_up_is_no_difference(left, right):
    assert differences(left, right) == []


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        ({"a": {"b/c": "x"}}, {"a": {"b/c": "X"}}, [("/a/b~1c", "x", "X")]),
        ({"a": 1}, {"a": True}, [("/a", 1, True)]),
        ({"a": None}, {}, [("/a", None, ABSENT)]),
        ({"a": "x"}, {"a": ["x"]}, [("/a", "x", ["x"])]),
        ({"a": ["x", "x"]}, {"a": ["x"]}, [("/a/1", "x", ABSENT)]),
        ({"a": ["x", "y"]}, {"a": ["z", "x"]}, [("/a/1", "y", "z")]),
        ({"_rev": "1"}, {}, [("/_rev", "1", ABSENT)]),
        ({"version": "1"}, {"version": "2"}, [("/version", "1", "2")]),
        ({"message": "a"}, {"message": "b"}, [("/message", "a", "b")]),
        ({"pagedResultsCookie": "A"}, {"pagedResultsCookie": None}, [("/pagedResultsCookie", "A", None)]),
        ({"signedOn": THEN}, {"signedOn": LATER}, [("/signedOn", THEN, LATER)]),
        ({"_id": A, "boss": A}, {"_id": B, "boss": C}, [("/boss", A, C)]),
        ({"_id": A, "boss": C}, {"_id": B, "boss": B}, [("/boss", C, B)]),
        ([{"_id": "a"}], [{"_id": "b"}], [("/0", {"_id": "a"}, ABSENT), ("/0", ABSENT, {"_id": "b"})]),
        ([{"_id": "a", "n": 1}, {"_id": "b"}], [{"_id": "b"}, {"_id": "a", "n": 2}], [("/0/n", 1, 2)]),
    ],
)
def test_a_difference_has_its_pointer_and_both_values(left, right, expected):
    assert differences(left, right) == expected


def test_a_time_of_this_run_is_a_stamp_under_any_name():
    comparison = Comparison(now=lambda: datetime(2021, 6, 1, 12, tzinfo=timezone.utc))

    assert differences({"joined": THEN}, {"joined": LATER}, comparison=comparison) == []


def test_an_id_that_the_client_chose_is_data():
    sent = Sent("PUT", "/api/users/ada", body=json.dumps({"badge": A}).encode())

    assert differences({"badge": A}, {"badge": B}, sent=sent) == [("/badge", A, B)]


@pytest.mark.parametrize(
    ("left", "right", "count"),
    [
        ("No Such Entry: one wording", "No Such Entry: another", 0),
        ("One wording: here", "another", 0),
        ("No Such Entry: x", "No Results Returned: x", 1),
        ("Naming Violation: x", "x", 1),
    ],
)
def test_messages_are_compared_by_their_result_name(left, right, count):
    assert len(differences({"message": left}, {"message": right}, status=404)) == count


@pytest.mark.parametrize(
    ("query", "order", "expected"),
    [("", "cab", []), ("_sortKeys=-n", "bac", []), ("_sortKeys=-n", "acb", [("/result/1", "b", "c")])],
)
def test_sorted_results_keep_their_order_but_for_ties(query, order, expected):
    left, right = ({"result": [{"_id": x, "n": int(x != "c")} for x in each]} for each in ("abc", order))

    assert differences(left, right, sent=Sent("GET", f"/api/users?{query}")) == expected


@pytest.mark.parametrize("pointer", ["/a/b", "a", "/result/a/b", "/result/*/a", "/result/0/a/0/b"])
def test_an_ignored_pointer_covers_each_result_and_nothing_else(pointer):
    left, right = ({"result": [{"_id": "x", "a": [{"b": n}], "b": n}]} for n in (1, 2))

    assert differences(left, right, comparison=Comparison([pointer])) == [("/result/0/b", 1, 2)]


def test_status_headers_and_plain_bodies_are_compared():
    text = Reply(200, [("content-type", "text/plain; charset=UTF-8")], b"one")
    html = Reply(200, [("Content-Type", "text/html")], b"two")

    assert Comparison().compare(READ, text, html._replace(status=404)) == [("status", 200, 404)]
    assert Comparison().compare(READ, text, html) == [
        ("header:Content-Type", "text/plain", "text/html"),
        ("body", "one", "two"),
    ]
    assert Comparison(["header:content-type"]).compare(READ, text._replace(body=None), html) == []


def test_made_up_values_are_carried_into_later_requests():
    comparison = Comparison()
    left, right = (
        {"_id": name, "_rev": rev, "_meta": {"created": time}, "pagedResultsCookie": cookie}
        for name, rev, time, cookie in ((A, "1", THEN, "a+b="), (B, "9", LATER, "c/d"))
    )
    cookies = [[("Set-Cookie", f"session={value}; Path=/")] for value in ("s1", "s2")]
    comparison.compare(READ, reply(left, headers=cookies[0]), reply(right, headers=cookies[1]))

    sent = Sent(
        "PUT",
        f"/api/users/{A}?_pagedResultsCookie=a%2Bb%3D&_pageSize=1",
        [("If-Match", '"1"'), ("Cookie", "x=1; session=s1")],
        json.dumps(left | {"room": "1"}).encode(),
    )
    carried = comparison.carry(sent)

    assert carried.target == f"/api/users/{B}?_pagedResultsCookie=c%2Fd&_pageSize=1"
    assert carried.headers == [("If-Match", '"9"'), ("Cookie", "x=1; session=s2")]
    assert json.loads(carried.body) == right | {"room": "1"}


def test_two_resources_may_share_a_revision_on_one_side():
    comparison = Comparison()
    left = [{"_id": "a", "_rev": "0"}, {"_id": "b", "_rev": "0"}]
    differences(left, [{"_id": "a", "_rev": "7"}, {"_id": "b", "_rev": "8"}], comparison=comparison)

    assert comparison.carry(Sent("DELETE", "/x/a", [("If-Match", "0")])).headers == [("If-Match", "7")]
