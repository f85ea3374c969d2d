"""A request that a delay is holding does not outlive a reset, on any transport."""

import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
import requests

from fakeds import FakeDS
from fakeds.http.messages import WAIT

PATH = "/api/users/bjensen"
LOGIN = ("admin", "password")
DROPPED = (ConnectionError, requests.ConnectionError, httpx.RemoteProtocolError)


def by_client(ds):
    ds.client("admin").delete(PATH)


def by_socket(ds):
    with httpx.Client(trust_env=False) as client:
        client.delete(ds.url + PATH, auth=LOGIN, timeout=50)


def by_requests(ds):
    with requests.Session() as session:
        session.mount("http://", ds.requests_adapter())
        session.delete("http://localhost" + PATH, auth=LOGIN, timeout=50)


def by_httpx(ds):
    with httpx.Client(transport=ds.httpx_transport()) as client:
        client.delete("http://localhost" + PATH, auth=LOGIN, timeout=None)


def delay_and_signal(ds):
    """Add a long delay, and return an event that is set once it has matched a request."""
    matcher = ds.delay(55)._matcher
    matched = threading.Event()
    matcher.matches = lambda request: matched.set() or True
    return matched


@pytest.mark.parametrize("send", [by_client, by_socket, by_requests, by_httpx])
@pytest.mark.parametrize("ending", ["reset", "reload"])
def test_a_held_request_is_woken_and_leaves_nothing(send, ending):
    with ThreadPoolExecutor() as pool, FakeDS() as ds:
        matched = delay_and_signal(ds)
        sent = pool.submit(send, ds)
        assert matched.wait(30)
        getattr(ds._instance, ending)()
        assert isinstance(sent.exception(30), DROPPED)
    assert ds.changes() == ""
    assert ds.requests == []


def test_a_held_request_leaves_the_faults_of_the_next_test_alone(fakeds, admin):
    later = []

    def reset_meanwhile(seconds, wakeup):
        fakeds.reset()
        later.append(fakeds.fail(times=1))

    fakeds.delay(1)
    with pytest.raises(ConnectionError):
        admin.delete(PATH, environ_overrides={WAIT: reset_meanwhile})
    assert later[0].hits == 0


def test_a_restore_leaves_a_held_request_alone(fakeds, admin):
    start = fakeds.snapshot()
    fakeds.delay(1)
    response = admin.delete(PATH, environ_overrides={WAIT: lambda seconds, wakeup: fakeds.restore(start)})
    assert response.status_code == 200
