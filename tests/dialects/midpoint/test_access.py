"""Logins, authorizations and passwords."""

import pytest

MODIFY = ("replace", "description", "x")


def test_a_failed_login_has_a_challenge_and_no_body(rest):
    response = rest.ds.client().get(rest.base + "/self")
    assert (response.status_code, response.data) == (401, b"")
    assert response.headers["WWW-Authenticate"] == 'Basic realm="midpoint"'


@pytest.mark.parametrize(
    ("name", "password", "status", "reason"),
    [
        ("administrator", "y0uR_P455woR*d", 200, ""),
        ("admin", "password", 200, ""),
        ("administrator", "", 401, "password is wrong"),
        ("admin", "guess", 401, "password is wrong"),
        ("nobody", "guess", 401, "no user 'nobody'"),
        ("bjensen", "hifalutin", 401, "no role with an authorization"),
    ],
)
def test_logins(rest, name, password, status, reason):
    assert rest.login(name, password) == status
    assert reason in (rest.why or "")


@pytest.mark.parametrize(
    ("path", "value"),
    [("administrativeStatus", "disabled"), ("lockoutStatus", "locked"), ("validTo", "2001-01-01T00:00:00Z")],
)
def test_an_inactive_user_cannot_log_in(rest, path, value):
    user = rest.account("jack", "3#all")
    assert rest.login("jack") == 200
    rest.change(user, ("replace", "activation/" + path, value))
    assert rest.login("jack") == 401
    assert value in rest.why


@pytest.mark.parametrize(
    ("method", "path", "body", "rest_action", "model_action", "success"),
    [
        ("PATCH", "{}", {"objectModification": {}}, "modifyObject", "modify", 204),
        ("POST", "users", {"user": {"name": "new"}}, "addObject", "add", 201),
        ("DELETE", "{}", None, "deleteObject", "delete", 204),
        ("GET", "{}", None, "getObject", "get", 200),
        ("GET", "self", None, "getSelf", "read", 200),
        ("GET", "users", None, "getObjects", "read", 200),
        ("POST", "users/search", {"query": ""}, "searchObjects", "search", 200),
    ],
)
def test_a_call_needs_both_authorizations(rest, jack, method, path, body, rest_action, model_action, success):
    actions = {"ann": [f"rest-3#{rest_action}"], "bill": [f"model-3#{model_action}"]}
    statuses = []
    for name, given in {**actions, "cora": actions["ann"] + actions["bill"]}.items():
        rest.account(name, *given)
        statuses.append(rest.call(method, path.format(jack), body, auth=(name, rest.password)).status_code)
    assert statuses == [403, 403, success]
    assert "model-3#" in next(each.why for each in rest.ds.requests if each.status == 403)


def test_an_authorization_can_be_for_oneself_or_can_deny(rest, jack):
    own = {"action": "3#all", "object": {"special": "self"}}
    ann, auth = (
        rest.account("ann", own, {"action": "model-3#delete", "decision": "deny"}),
        ("ann", rest.password),
    )
    assert [rest.patch(each, MODIFY, auth=auth).status_code for each in (ann, jack)] == [204, 403]
    assert [each["name"] for each in rest.call("GET", "users", auth=auth).json["object"]["object"]] == ["ann"]
    assert rest.call("DELETE", ann, auth=auth).status_code == 403


def test_a_limit_that_is_not_emulated_is_never_taken_as_leave(rest, jack):
    rest.account("ann", "rest-3#all", {"action": "model-3#modify", "item": "title"})
    assert rest.patch(jack, MODIFY, auth=("ann", rest.password)).status_code == 501


@pytest.mark.parametrize(("relation", "status"), [("default", 200), ("org:approver", 401)])
def test_authorizations_are_induced_for_members_only(rest, relation, status):
    role = rest.add("role", "boss", inducement=rest.to(rest.find("Superuser", "roles")))
    rest.change(rest.find("bjensen"), ("add", "assignment", rest.to(role, relation)))
    assert rest.login("bjensen", "hifalutin") == status


def test_without_access_control_any_user_may_call(make_rest):
    rest = make_rest(access_control=False, anonymous=True)
    assert [rest.login("bjensen", password) for password in ("hifalutin", "guess")] == [200, 401]
    assert rest.ds.client().get(rest.base + "/users").status_code == 200


@pytest.mark.parametrize("password", ["Sh0rt", "no-upper-1", "No-digits", "Jack-12345"])
def test_the_password_policy_applies_unless_raw(rest, password):
    user, delta = rest.account("jack", "3#all"), ("replace", "credentials/password/value", password)
    assert rest.patch(user, delta).status_code == 409
    assert password not in rest.why
    assert rest.patch(user + "?options=raw", delta).status_code == 204
    assert [rest.login("jack", each) for each in (password, rest.password)] == [200, 401]


def test_a_password_is_never_shown_and_is_deleted_by_its_value(rest):
    user = rest.account("jack", "3#all")
    assert "credentials" not in rest.change(user, ("delete", "credentials/password/value", "another"))
    assert rest.password not in rest.ds.to_ldif()
    assert rest.login("jack") == 200
    rest.change(user, ("delete", "credentials/password/value", {"clearValue": rest.password}))
    assert rest.login("jack") == 401
    assert "has no password" in rest.why
