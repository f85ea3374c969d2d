import asyncio

import httpx
import pytest
import requests
from urllib3 import Retry

from support import step

BASE = "https://ds.example.com"
AUTH = ("kvaughan", "bribery")
CHANGE = [step("replace", "description", "é")]


def session_of(ds, **settings):
    session = requests.Session()
    session.auth = AUTH
    session.mount(BASE, ds.requests_adapter(**settings))
    return session


@pytest.fixture(params=["requests", "httpx"])
def client(request, fakeds):
    is_requests = request.param == "requests"
    with (
        session_of(fakeds)
        if is_requests
        else httpx.Client(transport=fakeds.httpx_transport(), auth=AUTH) as client
    ):
        yield client


def test_an_encoded_slash_stays_in_the_id(fakeds, client):
    fakeds.add_user("a/b")
    assert client.patch(BASE + "/api/users/a%2Fb", json=CHANGE).json()["description"] == "é"


def test_location_names_the_clients_own_host(client):
    assert (
        client.post(BASE + "/api/groups", json={"_id": "Crew"}).headers["Location"]
        == BASE + "/api/groups/Crew"
    )


def test_faults_raise_the_librarys_own_errors(fakeds, client):
    with fakeds.disconnect(), pytest.raises((requests.ConnectionError, httpx.RemoteProtocolError)):
        client.get(BASE + "/api/users/bjensen")
    with fakeds.delay(3600), pytest.raises((requests.ReadTimeout, httpx.ReadTimeout)):
        client.get(BASE + "/api/users/bjensen", timeout=0.001)


def test_the_adapter_retries_as_it_is_told(fakeds):
    fakeds.disconnect(times=1)
    fakeds.fail(503, times=2)
    with session_of(fakeds, max_retries=Retry(3, status_forcelist=[503])) as session:
        assert session.get(BASE + "/api/users/bjensen").status_code == 200
        assert [each.status for each in fakeds.requests] == [0, 503, 503, 200]
        with fakeds.fail(503), pytest.raises(requests.exceptions.RetryError):
            session.get(BASE + "/api/users/bjensen")


def test_cookies_reach_the_clients_jar(fakeds, client):
    fakeds.fail(503, times=1, headers={"Set-Cookie": "a=b; Path=/"})
    client.get(BASE + "/api")
    assert client.cookies["a"] == "b"


def test_an_async_client(fakeds):
    async def patch():
        async with httpx.AsyncClient(transport=fakeds.httpx_transport(), auth=AUTH) as client:
            return await client.patch(BASE + "/api/users/a%2Fb", json=CHANGE)

    fakeds.add_user("a/b")
    assert asyncio.run(patch()).json()["description"] == "é"
