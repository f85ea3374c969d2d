"""Writing HAR, and reading what browsers and proxies write."""

import base64
import gzip
import json
from urllib.parse import quote

import pytest

from support import harbour, step

pytestmark = pytest.mark.fakeds(dialect="opendj")
OPENDJ = ("--dialect", "opendj")


def test_an_entry_has_what_har_requires(fakeds):
    fakeds.client("bjensen").patch("/api/users/kvaughan?_fields=a,b", json=[step("add", "description", "x")])

    log = fakeds.requests.to_har()["log"]
    (entry,) = log["entries"]
    request, response = entry["request"], entry["response"]
    shared = {"httpVersion", "cookies", "headers", "headersSize", "bodySize"}
    assert (log["version"], log["creator"]["name"]) == ("1.2", "fakeds")
    assert entry.keys() >= {"startedDateTime", "time", "cache", "timings"}
    assert request.keys() == shared | {"method", "url", "queryString", "postData"}
    assert response.keys() == shared | {"status", "statusText", "content", "redirectURL"}
    assert request["queryString"] == [{"name": "_fields", "value": "a,b"}]
    assert json.loads(request["postData"]["text"]) == [step("add", "description", "x")]
    assert (entry["_user"], response["status"], entry["comment"]) == ("bjensen", 403, fakeds.requests[0].why)


def test_the_control_api_gives_the_same_har_and_can_narrow_it(fakeds, admin):
    admin.get("/api/users/bjensen")
    admin.get("/api/users/nobody")

    assert admin.get("/_fakeds/requests?format=har").json == fakeds.requests.to_har()
    assert len(admin.get("/_fakeds/requests?format=har&status=404").json["log"]["entries"]) == 1


def test_har_has_user_names_and_no_secrets():
    ds = harbour()
    master, secret = ds.client("master", "tide-42x"), "ladle-77y"
    master.patch("/api/crew/master", json=[step("replace", "password", secret)])
    master = ds.client("master", secret)
    stored = master.get("/api/crew/master?_fields=password&_mimeType=text/plain").text
    refusal = master.get(f"/api/crew?_queryFilter={quote(f'(password eq {json.dumps(secret)}')}")
    master.get("/api/crew/master", headers={"Referer": f"http://app/?token={secret}", "X-Api-Key": secret})
    ds.client().get(
        "/api/crew/mate", headers={"X-OpenIDM-Username": "mate", "X-OpenIDM-Password": "tide-42x"}
    )
    generated = master.post(
        "/api/crew/mate?_action=resetPassword", json={}, headers={"Accept-API-Version": "resource=1.0"}
    ).json["generatedPassword"]

    har = ds.requests.to_har()

    assert (stored[0], refusal.status_code) == ("{", 400)
    assert {entry["_user"] for entry in har["log"]["entries"]} == {"master", "mate"}
    for each in ("tide-42x", secret, stored, generated, base64.b64encode(b"master:tide-42x").decode()):
        assert each not in json.dumps(har)


def test_binary_bodies_are_base64():
    ds = harbour()
    target = "/api/crew/mate?_fields=photo&_mimeType=image/jpeg"
    photo = ds.client("master").get(target, headers={"Accept-API-Version": "resource=1.0"}).data

    content = ds.requests.to_har()["log"]["entries"][0]["response"]["content"]

    assert (content["encoding"], base64.b64decode(content["text"])) == ("base64", photo)


def foreign(ds, login="kvaughan:bribery"):
    """The journal as a browser would have saved it, over HTTP/2."""
    entries = ds.requests.to_har()["log"]["entries"]
    for entry in entries:
        del entry["_user"]
        request = entry["request"]
        request["url"] = request["url"].replace("http://localhost", "https://ds.example.com:8443")
        request["headers"] += [{"name": ":authority", "value": "ds.example.com"}]
        request["headers"] = [each | {"name": each["name"].lower()} for each in request["headers"]]
        if login:
            basic = f"Basic {base64.b64encode(login.encode()).decode()}"
            request["headers"].append({"name": "authorization", "value": basic})
    return {"log": {"version": "1.2", "creator": {"name": "WebInspector"}, "entries": entries}}


def bare(method, url, status, headers=(), **request):
    named = [{"name": name, "value": value} for name, value in headers]
    return {
        "request": {"method": method, "url": url, "headers": named, **request},
        "response": {"status": status},
    }


def test_base64_bodies_are_decoded_before_they_are_compared(fakeds, admin, diff):
    admin.get("/api/users/zlefevre")
    har = foreign(fakeds)
    content = har["log"]["entries"][0]["response"]["content"]
    changed = content["text"].replace("zlefevre@", "zoe@").encode()
    content |= {"text": base64.b64encode(changed).decode(), "encoding": "base64"}

    found = diff(har, *OPENDJ, "--json").json["differences"]

    assert {each["pointer"] for each in found} == {"/userName", "/contactInformation/emailAddress"}


def test_revisions_and_cookies_are_followed_when_bodies_are_missing_or_cut(fakeds, admin, diff):
    query = "/api/users?_queryFilter=true&_pageSize=2"
    admin.get(f"{query}&_pagedResultsCookie={admin.get(query).json['pagedResultsCookie']}")
    revision = admin.get("/api/users/bjensen").json["_rev"]
    admin.delete("/api/users/bjensen", headers={"If-Match": revision})
    cookie = fakeds.requests[1].query.rpartition("=")[2]
    har = json.loads(
        json.dumps(foreign(fakeds)).replace(revision, "theirs").replace(f'{cookie}"', f'x{cookie}"')
    )
    contents = [entry["response"]["content"] for entry in har["log"]["entries"]]
    del contents[0]["text"]
    contents[2]["text"] = contents[2]["text"][:40]

    assert diff(har, *OPENDJ).out == "4 requests compared: 4 the same, 0 different\n"


def test_what_cannot_be_replayed_is_counted(fakeds, admin, diff):
    admin.get("/api/users/bjensen")
    har, here = foreign(fakeds), "https://ds.example.com:8443"
    har["log"]["entries"] += [
        bare("OPTIONS", f"{here}/api/users", 204, [("access-control-request-method", "PUT")]),
        bare("GET", "https://ads.example.net/api/users/7", 200),
        bare("GET", f"{here}/favicon.ico", 404),
        bare("GET", f"{here}/api/%2e%2e/admin", 200),
        bare("GET", "data:image/png;base64,AAAA", 200),
        bare("GET", f"{here}/api/users/scarter", 0),
        bare("GET", f"{here}/api/users/scarter", 200) | {"_fromCache": "disk"},
        bare("PUT", f"{here}/api/users/scarter", 200, bodySize=90),
        bare("GET", f"{here}/api/users?_queryFilter=true&_pagedResultsCookie=old", 200),
    ]

    assert diff(har, *OPENDJ, "--json").json == {
        "compared": 1,
        "different": 0,
        "differences": [],
        "left_out": {
            "CORS preflight": 1,
            "for another site, or a path that opendj does not serve": 4,
            "no answer was recorded": 1,
            "answered from the browser's cache": 1,
            "its body was not recorded": 1,
            "the page before it was not replayed": 1,
        },
    }


def test_the_first_login_stands_in_for_those_that_a_browser_left_out(fakeds, admin, diff, monkeypatch):
    admin.delete("/api/users/bjensen")
    fakeds.client().get("/api/users/scarter")
    har = foreign(fakeds, login=None)

    assert "Name their user in FAKEDS_CREDENTIALS" in diff(har, *OPENDJ).out
    monkeypatch.setenv("FAKEDS_CREDENTIALS", "kvaughan:anything")
    assert diff(har, *OPENDJ).status == 0


def test_entries_are_replayed_in_the_order_of_their_times(fakeds, admin, diff):
    admin.delete("/api/users/bjensen")
    admin.get("/api/users/bjensen")
    har = foreign(fakeds)
    first, second = har["log"]["entries"]
    first["startedDateTime"], second["startedDateTime"] = (
        "2030-01-01T10:00:00.5+01:00",
        "2030-01-01T09:00:01Z",
    )
    har["log"]["entries"] = [second, first]

    assert diff(har, *OPENDJ).status == 0


@pytest.mark.parametrize(
    "encode",
    [lambda t: t.encode("utf-8-sig"), lambda t: t.encode("utf-16"), lambda t: gzip.compress(t.encode())],
)
def test_the_file_may_have_a_mark_or_be_packed(fakeds, admin, diff, encode):
    admin.get("/api/users/zlefevre")

    assert diff(encode(json.dumps(foreign(fakeds), ensure_ascii=False)), *OPENDJ).status == 0


def holding(entry):
    return {"log": {"entries": [entry]}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "traffic.har: the file is empty"),
        (b'{\n"log": ', "traffic.har:2: this is not HAR, which is JSON"),
        (b"[" * 100_000, "this is not HAR"),
        ({"log": []}, "log.entries is missing"),
        ({"log": {"entries": []}}, "it holds no requests"),
        (holding(7), "entry 1: request.method is missing"),
        (holding(bare("GET /x", "http://a/api", 200)), "entry 1: request.method is not an HTTP method"),
        (holding(bare("GET", "http://[/api", 200)), "entry 1: request.url is not a URL"),
        (holding(bare("GET", "http://a/api", "200")), "entry 1: response.status must be a whole number"),
        (
            holding(bare("PUT", "http://a/api", 200, postData={"text": "!", "encoding": "base64"})),
            "not base64",
        ),
        (holding(bare("GET", "http://a/hdap/dc=com", 200)), "a path that ds does not serve"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_used_is_refused_with_its_fault(diff, content, message):
    status, out, err = diff(content)

    assert (status, out) == (2, "")
    assert message in err
