import threading

import pytest

from fakeds import OptionError
from fakeds.http.messages import WAIT
from support import step

URL = "/api/users/bjensen"
CHANGE = [step("replace", "description", "mine")]


def test_fail_matches_by_method_path_and_count(fakeds, admin):
    fault = fakeds.fail(503, method="patch", path="/api/users/*", times=2, headers={"Retry-After": "1"})
    assert admin.get(URL).status_code == admin.patch("/api/groups/HR Managers", json=[]).status_code == 200
    first = admin.patch(URL, json=CHANGE)
    assert first.json == {"code": 503, "reason": "Service Unavailable", "message": "Service Unavailable"}
    assert (first.headers["Retry-After"], fakeds.changes()) == ("1", "")
    assert "fail(503)" in fakeds.requests[-1].why
    assert [admin.patch(URL, json=CHANGE).status_code for _ in range(2)] == [503, 200]
    assert fault.hits == 2


def test_a_fault_ends_with_its_block_and_spares_the_control_api(fakeds, admin):
    with fakeds.fail(500):
        assert [admin.get(url).status_code for url in (URL, URL, "/_fakeds/health")] == [500, 500, 200]
    assert admin.get(URL).status_code == 200


def test_disconnect_changes_nothing(fakeds, admin):
    fakeds.disconnect(times=1)
    with pytest.raises(ConnectionError):
        admin.patch(URL, json=CHANGE)
    assert (fakeds.requests[-1].status, fakeds.changes()) == (0, "")
    assert admin.get(URL).status_code == 200


def test_a_delay_holds_up_nobody_else(fakeds, admin):
    seen = []

    def wait(seconds, wakeup):
        other = threading.Thread(target=lambda: seen.append((seconds, admin.get(URL).status_code)))
        other.start()
        other.join()

    fakeds.delay(30, method="PATCH")
    assert admin.patch(URL, json=CHANGE, environ_overrides={WAIT: wait}).status_code == 200
    assert seen == [(30, 200)]


@pytest.mark.fakeds(clock="2030-01-31T09:00:00Z")
def test_a_conflict_makes_a_revision_stale_and_a_retry_loop_then_succeeds(fakeds, admin):
    fakeds.conflict(path=URL, times=3)
    statuses = []
    while 200 not in statuses:
        revision = admin.get(URL).json["_rev"]
        statuses.append(admin.patch(URL, json=CHANGE, headers={"If-Match": revision}).status_code)
    assert statuses == [412, 412, 412, 200]
    assert "another writer" in fakeds.requests[1].why


def test_a_conflict_waits_for_a_write_to_something_that_exists(fakeds, admin):
    fault = fakeds.conflict()
    admin.get(URL)
    admin.delete("/api/users/nobody")
    assert fault.hits == 0
    assert admin.patch(URL, json=CHANGE).status_code == 200
    assert fault.hits == 1


@pytest.mark.parametrize(
    "settings",
    [
        {"status": 200},
        {"times": 0},
        {"path": "api/users"},
        {"path": "/a?b"},
        {"method": 5},
        {"headers": {"A": "b\r\nC: d"}},
    ],
)
def test_a_fault_that_could_never_work_is_refused(fakeds, settings):
    with pytest.raises(OptionError, match=next(iter(settings))):
        fakeds.fail(**settings)
