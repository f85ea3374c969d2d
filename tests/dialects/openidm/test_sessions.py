"""A session cookie that has ended never works again."""

import pytest

from support import step

UNKNOWN = "the session cookie is unknown, or its session has ended"
EXPIRED = "the session cookie has expired"
GONE = "the user of the session cookie is gone or inactive"


def log_in(idm, user="ada", password="Passw0rd"):
    response = idm.ds.client(user, password).get("/openidm/info/ping")
    return response.headers["Set-Cookie"].partition(";")[0].removeprefix("session-jwt=")


def browser_with(idm, cookie):
    client = idm.ds.client()
    client.set_cookie("session-jwt", cookie)
    return client


def status_with(idm, cookie):
    return browser_with(idm, cookie).get("/openidm/info/login").status_code


def log_out(idm, cookie, **headers):
    headers["X-Requested-With"] = "test"
    return browser_with(idm, cookie).post("/openidm/authentication?_action=logout", headers=headers)


@pytest.fixture
def cookie(idm):
    idm.add_user("ada", password="Passw0rd")
    return log_in(idm)


def test_a_cookie_outlasts_changes_to_its_user(idm, cookie):
    idm.patch("managed/user/ada", step("replace", "userName", "lovelace"))
    login = browser_with(idm, cookie).get("/openidm/info/login").json
    assert login["authenticationId"] == "lovelace"


def test_the_superuser_has_a_session(idm):
    cookie = log_in(idm, "admin", "password")
    assert browser_with(idm, cookie).get("/openidm/config").status_code == 200


def test_a_logout_ends_only_its_own_cookie(idm, cookie):
    other = log_in(idm)
    assert log_out(idm, cookie).headers["Set-Cookie"] == "session-jwt=; Path=/; Max-Age=0"
    assert status_with(idm, cookie) == 401
    assert UNKNOWN in idm.why
    assert status_with(idm, other) == 200


def test_a_session_works_at_exactly_its_limits(idm, cookie):
    for _ in range(4):
        idm.ds.clock.advance(minutes=30)
        assert status_with(idm, cookie) == 200
    idm.ds.clock.advance(seconds=1)
    assert status_with(idm, cookie) == 401
    assert EXPIRED in idm.why


def test_turning_the_clock_back_does_not_revive_a_cookie(idm, cookie):
    idm.ds.clock.advance(minutes=31)
    idm.ds.clock.advance(minutes=-31)
    assert status_with(idm, cookie) == 401
    assert EXPIRED in idm.why


def test_a_reset_ends_the_cookie_of_a_stock_user(idm):
    cookie = log_in(idm, "openidm-admin", "openidm-admin")
    idm.ds.reset()
    assert status_with(idm, cookie) == 401
    assert UNKNOWN in idm.why


@pytest.mark.parametrize("path", ["managed/user/ada", "repo/internal/user/ada"])
def test_a_new_user_under_the_same_id_does_not_inherit_a_cookie(idm, path):
    user = {"userName": "ada", "givenName": "A", "sn": "B", "mail": "a@example.com", "password": "Passw0rd"}
    idm.create(path, user)
    cookie = log_in(idm)
    idm(f"DELETE {path}")
    idm.create(path, user)
    assert status_with(idm, cookie) == 401
    assert GONE in idm.why


def test_a_cookie_whose_user_was_seen_inactive_stays_ended(idm, cookie):
    idm.patch("managed/user/ada", step("replace", "accountStatus", "inactive"))
    assert status_with(idm, cookie) == 401
    assert GONE in idm.why
    idm.patch("managed/user/ada", step("replace", "accountStatus", "active"))
    assert status_with(idm, cookie) == 401


def test_a_delete_that_is_undone_leaves_the_cookie(idm, cookie):
    idm.change_mapping(1, enableSync=True, onDelete={"type": "text/javascript", "source": "1"})
    idm("DELETE managed/user/ada", status=501)
    assert status_with(idm, cookie) == 200


def test_a_snapshot_keeps_the_sessions(idm, cookie):
    snapshot = idm.ds.snapshot()
    later = log_in(idm)
    idm.ds.restore(snapshot)
    assert status_with(idm, cookie) == 200
    assert status_with(idm, later) == 401


def test_another_dialects_token_is_no_cookie(connect):
    idm = connect(dialect=["hdap", "openidm"])
    account = "/hdap/dc=com/dc=example/ou=People/uid=bjensen"
    response = idm.ds.client().post(f"{account}?_action=authenticate", json={"password": "hifalutin"})
    token = response.json["access_token"]
    assert status_with(idm, token) == 401
    admin = {"X-OpenIDM-Username": "admin", "X-OpenIDM-Password": "password"}
    assert log_out(idm, token, **admin).status_code == 200
    assert idm.ds.client().get(account, headers={"Authorization": f"Bearer {token}"}).status_code == 200
