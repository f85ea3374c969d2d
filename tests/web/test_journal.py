import json

import pytest

from fakeds.runtime import journal
from fakeds.tools.failure_report import exchange_lines
from support import harbour, step

URL = "/api/users/bjensen"


def test_an_exchange_holds_what_was_sent(fakeds):
    body = [step("replace", "description", "x")]
    fakeds.client("kvaughan", "bribery").patch(URL + "?_fields=_id", json=body, headers={"If-Match": "*"})
    last = fakeds.requests[-1]
    assert (last.method, last.path, last.query) == ("PATCH", URL, "_fields=_id")
    assert (last.user, last.status, last.why) == ("kvaughan", 200, "")
    assert (last.headers["if-match"], last.json, json.loads(last.body)) == ("*", body, body)
    assert json.loads(last.response_body)["_rev"] in last.response_headers["etag"]


def test_filtering(fakeds, admin):
    admin.get(URL)
    admin.get("/api/groups/HR Managers")
    fakeds.client("bjensen").delete("/api/users/scarter")
    admin.get("/_fakeds/health")

    def found(**wanted):
        return [each.id for each in fakeds.requests.filter(**wanted)]

    assert (found(), found(method="get"), found(path="/api/users/*")) == ([1, 2, 3], [1, 2], [1, 3])
    assert (found(status=403), found(user="bjensen"), found(path="/api/groups/HR Managers")) == (
        [3],
        [3],
        [2],
    )


def test_it_is_bounded_by_count_and_by_size(fakeds, admin, monkeypatch):
    monkeypatch.setattr(journal, "MAX_ENTRIES", 3)
    monkeypatch.setattr(journal, "MAX_BYTES", 10_000)
    for _ in range(5):
        admin.get("/api/users/nobody")
    assert [each.id for each in fakeds.requests] == [3, 4, 5]
    for _ in range(2):
        admin.put(URL, data="x" * 6000)
    assert [each.id for each in fakeds.requests] == [7]


@pytest.mark.parametrize(
    ("login", "why"),
    [
        (("bjensen", "x"), "the password is wrong for bjensen"),
        (("nobody", "x"), "no user 'nobody'"),
        ((), "no credentials"),
    ],
)
def test_only_the_journal_says_what_was_wrong_with_a_login(fakeds, login, why):
    assert fakeds.client(*login).get(URL).json["message"] == "Invalid Credentials"
    assert why in fakeds.requests[-1].why


@pytest.mark.parametrize(
    ("method", "url", "body", "why"),
    [
        ("PATCH", URL, [step("add", "userName", "b@example.com")], "no ACI lets uid=bjensen write mail"),
        ("PATCH", URL, [step("add", "groups", [])], "groups is read-only in the stock mapping (ds.json)"),
        ("PATCH", URL, [step("add", "descripton", "x")], "did you mean description?"),
        ("PATCH", URL, [step("remove", "name")], "remove does nothing"),
        (
            "GET",
            "/api/users?_queryFilter=usrName pr",
            None,
            "usrName is no field of this resource, so it matches nothing; did you mean userName?",
        ),
        ("GET", "/api/users?_queryFilter=uidNumber eq 1076", None, "a field of a subtype"),
        ("GET", "/api/users?_queryFilter=!_id pr", None, "write !(...)"),
        ("GET", URL + "?_fields=username", None, "did you mean userName?"),
        ("GET", "/api/user/bjensen", None, "did you mean users?"),
        ("GET", "/hdap/dc=com", None, "no chosen dialect serves /hdap/dc=com"),
    ],
)
def test_refusals_and_surprises_are_explained(fakeds, method, url, body, why):
    fakeds.client("bjensen").open(url, method=method, json=body)
    assert why in fakeds.requests[-1].why


def test_a_line_of_the_journal_stays_one_line(fakeds):
    fakeds.client("a\nb\x1b[2J", "x").get(URL)
    assert str(fakeds.requests[-1]).isprintable()


@pytest.mark.parametrize(
    "request_parts",
    [
        {"headers": {"X-OpenIDM-Username": "master", "X-OpenIDM-Password": "s3cr3t-value"}},
        {"headers": {"Cookie": "session-jwt=s3cr3t-value", "Authorization": "Bearer s3cr3t-value"}},
        {"json": [step("replace", "/password", "s3cr3t-value")]},
        {"json": [step("replace", "/", {"Password": ["s3cr3t-value"]})]},
        {"json": [{"Path": "/password", "Value": "s3cr3t-value"}]},
        {"query_string": {"_fields": "password", "_mimeType": "text/plain"}, "method": "GET"},
        {"json": [step("replace", "surname", '{"password": "s3cr3t-value"}')]},
        {"json": {"oldPassword": "s3cr3t-value", "newPassword": "s3cr3t-value"}},
        {"data": '{"password": "s3cr3t-value"', "content_type": "application/json"},
        {"query_string": {"password": "s3cr3t-value"}},
        {"query_string": {"_queryFilter": 'password eq "s3cr3t-value" and'}, "method": "GET"},
    ],
)
def test_secrets_are_not_shown(request_parts):
    ds = harbour()
    ds.client("master").open("/api/crew/mate", **{"method": "PATCH", **request_parts})
    shown = (
        ds.client().get("/_fakeds/requests").text + repr(ds.requests) + "".join(exchange_lines(ds._instance))
    )
    assert "/api/crew/mate" in shown
    assert "s3cr3t" not in shown
    assert "SSHA" not in shown


def test_a_generated_password_is_not_shown(fakeds):
    password = fakeds.client("admin").post(URL + "?_action=resetPassword").json["generatedPassword"]
    assert password not in fakeds.client().get("/_fakeds/requests").text


@pytest.mark.fakeds(dialect="openidm")
def test_a_cookie_that_a_response_sets_is_hidden(fakeds):
    response = fakeds.client("openidm-admin", "openidm-admin").get("/openidm/info/login")
    cookie = response.headers["Set-Cookie"].partition(";")[0].partition("=")[2]
    assert len(cookie) > 10
    assert cookie not in json.dumps(fakeds.requests.to_har())
    assert cookie not in fakeds.client().get("/_fakeds/requests").text
