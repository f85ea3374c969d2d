"""A bearer token that has ended never works again."""

import pytest

BABS = "/hdap/dc=com/dc=example/ou=People/uid=bjensen"
BABS_DN = "uid=bjensen,ou=People,dc=example,dc=com"


def log_in(ds, url=BABS, password="hifalutin"):
    return ds.client().post(f"{url}?_action=authenticate", json={"password": password}).json["access_token"]


def status_with(ds, token):
    return ds.client().get(BABS, headers={"Authorization": f"Bearer {token}"}).status_code


@pytest.fixture
def token(fakeds):
    return log_in(fakeds)


def test_a_deleted_account_is_named(fakeds, token):
    fakeds.delete(BABS_DN)
    assert status_with(fakeds, token) == 401
    assert "no entry has that DN" in fakeds.requests[-1].why


def test_a_new_account_of_the_same_name_does_not_inherit_it(fakeds, token):
    fakeds.delete(BABS_DN)
    fakeds.add_user("bjensen", password="another one")
    assert status_with(fakeds, token) == 401
    assert "was deleted or renamed" in fakeds.requests[-1].why


def test_a_login_after_a_reset_does_not_bring_it_back(fakeds, token):
    fakeds.reset()
    assert status_with(fakeds, log_in(fakeds)) == 200
    assert status_with(fakeds, token) == 401


def test_setting_the_clock_back_does_not_bring_it_back(fakeds, token):
    fakeds.clock.advance(310)
    assert status_with(fakeds, token) == 401
    assert "expired 10 s ago; one lasts 300 s" in fakeds.requests[-1].why
    fakeds.clock.set("2030-01-31T09:00:00Z")
    assert status_with(fakeds, token) == 401


def test_a_dry_run_of_a_delete_does_not_end_it(fakeds, root, token):
    assert root.delete(f"{BABS}?dryRun=true").status_code == 200
    assert status_with(fakeds, token) == 200


def test_a_snapshot_keeps_it(fakeds, token):
    snapshot = fakeds.snapshot()
    fakeds.delete(BABS_DN)
    fakeds.restore(snapshot)
    assert status_with(fakeds, token) == 200


def test_the_superuser_gets_one(fakeds):
    assert status_with(fakeds, log_in(fakeds, "/hdap/uid=admin", "password")) == 200


def test_a_token_of_the_emulator_works_until_its_own_end(fakeds):
    token = fakeds.token("bjensen", expires_in=600)
    fakeds.clock.advance(seconds=599)
    assert status_with(fakeds, token) == 200
    fakeds.clock.advance(seconds=2)
    assert status_with(fakeds, token) == 401


@pytest.mark.fakeds(login_attribute="mail")
def test_login_attribute_names_users_but_basic_still_takes_an_id(fakeds):
    assert status_with(fakeds, fakeds.token("bjensen@example.com")) == 200
    assert fakeds.client("bjensen@example.com").get(BABS).status_code == 200
    assert fakeds.client("bjensen").get(BABS).status_code == 401
    assert fakeds.client(BABS.removeprefix("/hdap/"), "hifalutin").get(BABS).status_code == 200
    assert fakeds.client("bjensen@example.com", "hifalutin").get(BABS).status_code == 401
    assert "write dc=com/dc=example/ou=People/uid=bjensen" in fakeds.requests[-1].why
