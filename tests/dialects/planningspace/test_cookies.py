"""When a session cookie ends, and that it stays ended."""

import pytest

LOGON = "/api/authentication/logon"
ROLES = "/PlanningSpace/api/v1/roles"
KIRSTEN = "uid=kvaughan,ou=People,dc=example,dc=com"


def log_on(ds, user="kvaughan", password="bribery"):
    client = ds.client()
    assert client.post(LOGON, auth=(user, password)).status_code == 200
    return client


@pytest.mark.parametrize("credentials", [("kvaughan", "bribery"), ("admin", "password")])
@pytest.mark.parametrize("ending", ["reset", "restore"])
def test_the_next_logon_does_not_revive_a_cookie(fakeds, ending, credentials):
    before = fakeds.snapshot()
    old = log_on(fakeds, *credentials)
    if ending == "reset":
        fakeds.reset()
    else:
        fakeds.restore(before)
    new = log_on(fakeds, *credentials)
    assert new.get(ROLES).status_code == 200
    assert old.get(ROLES).status_code == 401


def test_a_cookie_does_not_pass_to_an_account_that_is_made_again(fakeds):
    client = log_on(fakeds)
    uuid = fakeds.entry(KIRSTEN)["entryUUID"][0]
    fakeds.delete(KIRSTEN)
    fakeds.add_user("kvaughan", password="bribery", entryUUID=uuid)
    assert log_on(fakeds).get(ROLES).status_code == 200
    assert client.get(ROLES).status_code == 401
    assert fakeds.requests[-1].why == "user 2 no longer exists"


def test_a_cookie_survives_a_rename(fakeds, api):
    client = log_on(fakeds)
    api.patch("/users/2", ("replace", "/logOnId", "kirsten"))
    assert client.get(ROLES).status_code == 200
    assert fakeds.requests[-1].user == "kirsten"
