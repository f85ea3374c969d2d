"""The same requests, over a socket and in process. `.ci/run` repeats this on the oldest libraries."""

import copy
import io
import pickle
import threading

import httpx
import pytest
import requests
import urllib3

from fakeds import FakeDS
from support import BJENSEN, step

AUTH = ("kvaughan", "bribery")
USER = "/api/users/bjensen"
PATCH = b'[{"operation": "replace", "field": "description", "value": "x"}]'
JSON = {"Content-Type": "application/json"}
CLOCK = "2030-01-31T09:00:00Z"


def requests_client(ds, *, in_process, retries=0):
    session = requests.Session()
    session.trust_env = False
    session.auth = AUTH
    real = requests.adapters.HTTPAdapter(max_retries=retries)
    session.mount("http://", ds.requests_adapter(max_retries=retries) if in_process else real)
    return session


def httpx_client(ds, *, in_process):
    return httpx.Client(transport=ds.httpx_transport() if in_process else None, auth=AUTH, trust_env=False)


def outcome(make_client, send, *, in_process):
    """Return all that the client and the server saw."""
    with FakeDS(clock=CLOCK) as ds, make_client(ds, in_process=in_process) as client:
        host = ds.url.removeprefix("http://")
        try:
            response = send(client, ds.url, ds)
            headers = {**response.headers, "Date": None, "date": "date" in response.headers}
            seen = response.status_code, headers, response.content, dict(client.cookies)
        except Exception as error:
            seen = type(error)
        received = [(got.method, got.path, got.query, list(got.headers), got.body) for got in ds.requests]
        return repr((seen, received, ds.changes())).replace(host, "HOST")


def after(fault, send):
    """Return a case that starts a fault first."""

    def case(client, url, ds):
        fault(ds)
        return send(client, url, ds)

    return case


def get(path=USER, **arguments):
    return lambda client, url, ds: client.get(url + path, **arguments)


def patch(keyword, make_body, headers=JSON):
    return lambda client, url, ds: client.patch(url + USER, headers=headers, **{keyword: make_body()})


def through(make_copy):
    def case(client, url, ds):
        with make_copy(client) as copied:
            return copied.get(url + USER)

    return case


def slow(ds):
    ds.delay(3600)


BOTH = {
    "read": get(),
    "head": lambda client, url, ds: client.head(url + USER),
    "create": lambda client, url, ds: client.post(url + "/api/groups", json={"_id": "é/ #"}),
    "odd path": get("/api//users/a%2Fb%ff é?x=é&y=a b#fragment"),
    "long URL": get("/api/users?" + "x" * 65_000 + "&" * 520),
    "underscore in a name": get(headers={"If_None_Match": "*"}),
    "padded value": get(headers={"X-Note": "a  "}),
    "empty value": get(headers={"X-Note": ""}),
    "Latin-1 value": get(headers={"X-Note": "é"}),
    "other value": get(headers={"X-Note": "пароль"}),
    "UTF-8 value": get(headers={"X-Note": "пароль".encode()}),
    "line break": get(headers={"X-Note": "a\r\nX-Other: b"}),
    "NUL": get(headers={"X-Note": "a\0b"}),
    "space in a name": get(headers={"X Note": "a"}),
    "own host": get(headers={"Host": "ds.example.com"}),
    "close": get(headers={"Connection": "close"}),
    "from a page": get(headers={"Origin": "http://localhost:5173"}),
    "timeout": after(slow, get(timeout=0.05)),
    "short delay": after(lambda ds: ds.delay(0.01), get(timeout=30)),
    "disconnect": after(FakeDS.disconnect, get()),
    "cookie": after(lambda ds: ds.fail(503, headers={"Set-Cookie": "a=b", "X-Note": "é"}), get()),
}
REQUESTS = {
    "text": patch("data", PATCH.decode),
    "file": patch("data", lambda: io.BytesIO(PATCH)),
    "chunks": patch("data", lambda: iter([PATCH[:9], PATCH[9:]])),
    "array": patch("data", lambda: bytearray(PATCH)),
    "pair of timeouts": after(slow, get(timeout=(30, 0.05))),
    "total timeout": after(slow, get(timeout=urllib3.Timeout(total=0.05))),
    "ample total timeout": get(timeout=urllib3.Timeout(total=30)),
    "zero timeout": get(timeout=0),
    "three timeouts": get(timeout=(1, 2, 3)),
    "stream": get(stream=True),
    "deep copy": through(copy.deepcopy),
    "copy": through(copy.copy),
}
HTTPX = {
    "repeated": get(headers=[("X-Note", "a"), ("X-Note", "b"), ("Cookie", "a=b"), ("Cookie", "c=d")]),
    "chunks": patch("content", lambda: iter([PATCH[:9], PATCH[9:]])),
    "wrong length": patch("content", lambda: PATCH, {**JSON, "Content-Length": "x"}),
    "expect": patch("content", lambda: PATCH, {**JSON, "Expect": "100-continue"}),
}
CASES = [
    *(
        pytest.param(requests_client, send, id=f"requests, {name}")
        for name, send in (BOTH | REQUESTS).items()
    ),
    *(pytest.param(httpx_client, send, id=f"httpx, {name}") for name, send in (BOTH | HTTPX).items()),
]


@pytest.mark.parametrize(("make_client", "send"), CASES)
def test_the_outcome_is_the_same(make_client, send):
    assert outcome(make_client, send, in_process=True) == outcome(make_client, send, in_process=False)


@pytest.mark.parametrize("fault", [FakeDS.disconnect, FakeDS.fail, lambda ds: ds.fail(times=1)])
def test_retries_are_the_same(fault):
    def make_client(ds, *, in_process):
        return requests_client(ds, in_process=in_process, retries=urllib3.Retry(2, status_forcelist=[503]))

    send = after(fault, get())
    assert outcome(make_client, send, in_process=True) == outcome(make_client, send, in_process=False)


@pytest.mark.parametrize("in_process", [True, False])
@pytest.mark.parametrize("make_client", [requests_client, httpx_client])
def test_a_write_that_times_out_is_still_applied(make_client, in_process):
    with FakeDS() as ds, make_client(ds, in_process=in_process) as client:
        is_recorded = threading.Event()
        ds.requests._listeners.append(lambda exchange: is_recorded.set())
        ds.delay(0.2)
        # The lock keeps the response back, however late the client starts to wait.
        with ds._instance.lock, pytest.raises((requests.ReadTimeout, httpx.ReadTimeout)):
            client.patch(ds.url + USER, json=[step("replace", "description", "late")], timeout=0.01)
        assert is_recorded.wait(30)
        assert ds.entry(BJENSEN)["description"] == ["late"]


def test_stop_ends_a_request_that_timed_out_in_process():
    before = set(threading.enumerate())
    with FakeDS() as ds, httpx_client(ds, in_process=True) as client:
        ds.delay(3600)
        with pytest.raises(httpx.ReadTimeout):
            client.get(ds.url + USER, timeout=0.01)
    assert set(threading.enumerate()) <= before


def test_a_copied_transport_calls_the_same_directory():
    ds = FakeDS()
    httpx.Client(transport=copy.deepcopy(ds.httpx_transport())).get("http://localhost" + USER)
    assert len(ds.requests) == 1


def test_pickling_a_session_says_what_to_do():
    with pytest.raises(TypeError, match="use its url"):
        pickle.dumps(requests_client(FakeDS(), in_process=True))
