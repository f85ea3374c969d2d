import pytest

from support import step

ADMIN = {"X-OpenIDM-Username": "openidm-admin", "X-OpenIDM-Password": "openidm-admin"}


@pytest.mark.parametrize(
    ("user", "password", "why"),
    [
        (None, None, "has no X-OpenIDM-Username"),
        ("openidm-admin", "guess", "password is wrong"),
        ("admin", "guess", "password is wrong"),
        ("OPENIDM-ADMIN", "openidm-admin", "no internal user"),
        ("bjensen", "hifalutin", "entries cannot log in"),
        ("gone", "Passw0rd", "inactive"),
    ],
)
def test_a_failed_login_tells_only_the_journal_why(idm, user, password, why):
    idm.add_user("gone", password="Passw0rd", accountStatus="inactive")
    response = idm.as_user(user, password).send("GET no/such/path", status=401)
    assert response.json == {"code": 401, "reason": "Unauthorized", "message": "Access Denied"}
    assert "WWW-Authenticate" not in response.headers
    assert why in idm.why


def test_each_kind_of_user_logs_in(idm):
    idm.ds.add_managed("user", "u1", userName="ada", password="x", roles="a, b")
    login = idm.as_user("ada", "x")("GET info/login")
    assert login["authorization"] == {"id": "u1", "component": "managed/user", "roles": ["a", "b"]}
    assert login["authorizationId"] == login["authorization"]
    assert idm.as_user("admin", "password").find("managed/user")[0]["_id"] == "u1"
    assert idm.as_user("anonymous", "anonymous")("GET info/ping")["state"] == "ACTIVE_READY"


def test_the_cookie_alone_needs_x_requested_with_for_all_but_a_read(idm):
    browser = idm.browser()
    browser("GET info/ping", headers=ADMIN)
    assert browser("GET info/login")["authenticationId"] == "openidm-admin"
    browser("GET managed/user?_queryFilter=true", status=403)
    browser("GET managed/user?_queryFilter=true", headers={"X-Requested-With": "test"})


def test_a_cookie_beats_credentials_until_logout(idm):
    browser = idm.browser()
    cookie = browser.send("GET info/ping", headers=ADMIN).headers["Set-Cookie"].partition(";")[0]
    browser("GET info/ping", headers={**ADMIN, "X-OpenIDM-Username": "nobody"})
    assert "beats the credentials" in idm.why
    assert browser("POST authentication?_action=logout", headers=ADMIN) == {"success": True}
    again = idm.ds.client()
    again.set_cookie(*cookie.split("="))
    assert again.get("/openidm/info/ping").status_code == 401


@pytest.mark.parametrize(("waits", "status"), [([29] * 4, 200), ([31], 401), ([29] * 5, 401)])
def test_a_session_follows_the_clock(idm, waits, status):
    browser = idm.browser()
    browser("GET info/ping", headers=ADMIN)
    for number, minutes in enumerate(waits, 1):
        idm.ds.clock.advance(minutes=minutes)
        browser("GET info/ping", status=status if number == len(waits) else 200)


def test_a_cookie_from_before_a_reset_names_no_new_session(idm):
    old = idm.browser()
    old("GET info/ping", headers=ADMIN)
    idm.ds.reset()
    idm.browser()("GET info/ping", headers=ADMIN)
    old("GET info/ping", status=401)


def test_a_user_changes_only_their_own_profile(idm):
    idm.add_user("ada")
    idm.add_user("bob")
    ada = idm.as_user("ada")
    assert ada("PUT managed/user/ada", {**ada("GET managed/user/ada"), "city": "Oslo"})["city"] == "Oslo"
    promotion = [step("add", "/roles/-", "openidm-admin")]
    for request in ("PATCH managed/user/ada", "POST managed/user/ada?_action=patch"):
        assert ada(request, promotion, 403)["message"] == "Access denied"
        assert "changes roles" in idm.why
    for request in ("GET managed/user/bob", "GET managed/user/none", "DELETE managed/user/ada", "GET config"):
        ada(request, status=403)


def test_ones_own_password_changes_only_with_the_present_one(idm):
    idm.add_user("ada", password="Passw0rd")
    ada, change = idm.as_user("ada"), step("replace", "password", "N3wSecret")
    assert "REAUTH_REQUIRED" in str(ada.patch("managed/user/ada", change, status=403)["detail"])
    ada("POST authentication?_action=reauthenticate", status=403)
    proof = {"X-OpenIDM-Reauth-Password": "Passw0rd"}
    assert ada("POST authentication?_action=reauthenticate", headers=proof) == {"reauthenticated": True}
    ada.patch("managed/user/ada", change, headers=proof)
    idm.as_user("ada", "N3wSecret")("GET info/ping")


def test_the_options_open_the_door(connect):
    assert connect(anonymous=True).browser()("GET info/login")["authenticationId"] == "anonymous"
    connect(anonymous=True).browser()("GET config", status=403)
    connect(access_control=False).as_user("anonymous")("GET config")
    connect()("GET managed/user?_queryExpression=select", status=403)


def test_an_internal_user_is_replaced_under_the_password_rules(idm):
    ops = {"userName": "ops", "roles": "openidm-admin"}
    idm("PUT repo/internal/user/ops", ops, 403)
    idm("PUT repo/internal/user/ops", {**ops, "password": "short"}, 403)
    assert "password" not in idm("PUT repo/internal/user/ops", {**ops, "password": "Passw0rd"}, 201)
    idm.as_user("ops", "Passw0rd")("GET config")
    log = idm.find("audit/access", 'principal eq "ops"')
    assert [(item["status"], item["roles"]) for item in log] == [("SUCCESS", ["openidm-admin"])]
