"""A request that a delay is holding on the shared server ends with its test."""

SUITE = """
import http.client, threading
from urllib.parse import urlsplit

import pytest

held = []

def test_first(fakeds):
    matched = threading.Event()
    fakeds.delay(3600)._matcher.matches = lambda request: matched.set() or True
    held.append(http.client.HTTPConnection(urlsplit(fakeds.url).netloc, timeout=30))
    held[0].request("DELETE", "/api/users/bjensen")
    assert matched.wait(30)

def test_second(fakeds):
    with pytest.raises(ConnectionError):
        held[0].getresponse()
    assert fakeds.requests == []
"""


def test_it_is_dropped_before_the_next_test(pytester):
    pytester.makepyfile(SUITE)
    pytester.runpytest().assert_outcomes(passed=2)
