"""Logon, Basic and the Security role."""

import pytest

from fakeds import FakeDS

LOGON = "/api/authentication/logon?sso=true"
WINDOWS = {"useWindowsAuthentication": True}
ROLES = "/PlanningSpace/api/v1/roles"


@pytest.mark.parametrize("tenant", ["", "/Acme"])
def test_a_windows_logon_is_the_administrators(fakeds, tenant):
    client = fakeds.client()
    refused = client.get(tenant + ROLES)
    assert (refused.status_code, refused.headers["WWW-Authenticate"][:5]) == (401, "Basic")
    assert client.post(tenant + LOGON, json=WINDOWS).status_code == 200
    user = client.get(tenant + "/PlanningSpace/api/users/1").json
    assert (user["isAdministrator"], user["lastLogin"]) == (True, "2030-01-31T09:00:00Z")
    assert fakeds.requests[-1].user == "Administrator"
    assert fakeds.changes() == FakeDS().changes()


@pytest.mark.parametrize(
    ("user", "password", "status"),
    [("kvaughan", "bribery", 200), ("admin", "password", 200), ("bjensen", "hifalutin", 403)],
)
def test_a_logon_with_basic_is_that_users(fakeds, user, password, status):
    client = fakeds.client()
    assert client.post(LOGON, json=WINDOWS, auth=(user, password)).status_code == 200
    assert client.get(ROLES).status_code == status
    assert fakeds.requests[-1].user == user


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({}, 401),
        ({"json": {"useWindowsAuthentication": False}}, 401),
        ({"json": WINDOWS, "auth": ("bjensen", "wrong")}, 401),
        ({"json": {"useWindowsAuthentication": 3}}, 400),
        ({"json": []}, 400),
        ({"data": "x", "content_type": "text/plain"}, 415),
        ({"json": {"userName": "bjensen", "password": "hifalutin"}}, 501),
        ({"json": WINDOWS, "headers": {"Authorization": "Bearer abc"}}, 501),
    ],
)
def test_a_refused_logon_sets_no_cookie(fakeds, options, status):
    response = fakeds.client().post(LOGON, **options)
    assert (response.status_code, response.headers.get("Set-Cookie")) == (status, None)


def test_only_logon_is_emulated(fakeds):
    assert fakeds.client().get(LOGON).status_code == 405
    assert fakeds.client().post("/api/authentication/logoff").status_code == 501


@pytest.mark.parametrize(
    ("user", "password", "why"),
    [
        ("Administrator", "administrator", "the password is wrong"),
        ("admin", "nope", "the password is wrong"),
        ("bjensen", "", "the password is wrong"),
        ("nobody", "x", "has the logOnId 'nobody'"),
    ],
)
def test_only_the_journal_says_why_a_login_failed(fakeds, user, password, why):
    response = fakeds.client(user, password).get(ROLES)
    assert (response.status_code, response.json) == (401, {"message": "The request is not authenticated"})
    assert why in fakeds.requests[-1].why


def test_an_api_key_logs_in_here_alone_and_is_never_shown(fakeds, api):
    assert api.patch("/users/2", ("replace", "/apiKey", "key-7781"))["apiKey"] is None
    assert "key-7781" not in fakeds.client().get("/_fakeds/requests").text + fakeds.to_ldif()
    client = fakeds.client("kvaughan", "key-7781")
    assert client.get(ROLES).status_code == 200
    assert not api.why
    assert client.get("/api/users/bjensen").status_code == 401
    api.patch("/users/2", ("remove", "/apiKey"))
    assert client.get(ROLES).status_code == 401


def test_a_password_in_place_of_a_key_is_noted(fakeds):
    assert fakeds.client("administrator", "Administrator").get(ROLES).status_code == 200
    assert "API key" in fakeds.requests[-1].why


def test_a_person_may_share_the_administrators_name(fakeds):
    fakeds.add_user("administrator", password="mine")
    assert fakeds.client("Administrator", "Administrator").get(ROLES).status_code == 200
    assert fakeds.client("Administrator", "mine").get(ROLES).status_code == 403


@pytest.mark.parametrize("field", ["/isAccountLocked", "/isDeactivated"])
@pytest.mark.parametrize(("number", "name"), [(1, "Administrator"), (2, "kvaughan")])
def test_a_session_stops_with_its_account(fakeds, api, field, number, name):
    client = fakeds.client()
    client.post(LOGON, json=WINDOWS, auth=(name, "bribery") if number == 2 else None)
    api.patch(f"/users/{number}", ("replace", field, True))
    assert client.get(ROLES).status_code == 401
    api.patch(f"/users/{number}", ("replace", field, False))
    assert client.get(ROLES).status_code == 200


def test_a_session_ends_with_its_user(fakeds):
    client = fakeds.client()
    client.post(LOGON, auth=("kvaughan", "bribery"))
    fakeds.delete("uid=kvaughan,ou=People,dc=example,dc=com")
    assert client.get(ROLES).status_code == 401
    assert "no longer exists" in fakeds.requests[-1].why


def test_security_comes_through_a_workgroup_and_denied_beats_allowed(fakeds, api, crew, connect):
    john = connect(fakeds, "john.smith")
    assert john.try_patch("/users/3", ("add", "/userWorkgroups/1", "")).status_code == 403
    assert "none of their workgroups (Everyone) is allowed it" in api.why
    api.patch(crew, ("add", "/users/3", ""), ("add", "/allowedRoles/1", ""))
    assert john.get("/roles/1")["name"] == "Security"
    api.patch("/workgroups/2", ("add", "/deniedRoles/1", ""))
    assert john.send("GET", "/users").status_code == 403
    assert "the workgroup Everyone is denied it" in api.why


@pytest.mark.parametrize(
    ("options", "user", "status"),
    [
        ({"access_control": False}, "bjensen", 200),
        ({"access_control": False}, None, 401),
        ({"anonymous": True}, None, 403),
        ({"anonymous": True, "access_control": False}, None, 200),
    ],
)
def test_options(options, user, status):
    assert FakeDS(dialect="planningspace", **options).client(user).get(ROLES).status_code == status
