import pytest

from fakeds import FakeDS
from support import BJENSEN, PEOPLE, harbour, step

URL = "/api/users/bjensen"
SCHEMES = "ssha ssha256 ssha384 ssha512 sha md5 smd5 pbkdf2 pbkdf2-hmac-sha256 pbkdf2-hmac-sha512 pkcs5s2"


def test_no_credentials_is_401_with_a_challenge(fakeds):
    response = fakeds.client().get(URL)
    assert response.json == {"code": 401, "reason": "Unauthorized", "message": "Invalid Credentials"}
    assert response.headers["WWW-Authenticate"] == "Basic"


@pytest.mark.parametrize(
    ("user", "password", "status"),
    [
        ("bjensen", "hifalutin", 200),
        ("BJENSEN", "hifalutin", 200),
        ("admin", "password", 200),
        ("admin", "wrong", 401),
        ("bjensen", "HIFALUTIN", 401),
        ("bjensen", "", 401),
        ("bjens*", "hifalutin", 401),
        (BJENSEN, "hifalutin", 401),
    ],
)
def test_basic(fakeds, user, password, status):
    assert fakeds.client(user, password).get(URL).status_code == status


def test_the_openidm_headers_beat_basic(fakeds):
    headers = {"X-OpenIDM-Username": "bjensen", "X-OpenIDM-Password": "hifalutin"}
    assert fakeds.client("bjensen", "wrong").get(URL, headers=headers).status_code == 200
    headers["X-OpenIDM-Password"] = "wrong"
    assert fakeds.client("bjensen", "hifalutin").get(URL, headers=headers).status_code == 401


@pytest.mark.parametrize("header", ["Bearer abc", "Basic !!!", "Basic YmplbnNlbg==", "Basic é"])
def test_a_requests_own_credentials_beat_the_clients_user(fakeds, header):
    assert fakeds.client("bjensen").get(URL, headers={"Authorization": header}).status_code == 401


def test_a_password_outside_ascii(fakeds):
    fakeds.add_user("åsa", password="blåbær🙂")
    assert fakeds.client("åsa", "blåbær🙂").get(URL).status_code == 200


def test_a_disabled_account_cannot_log_in_even_without_a_password(fakeds):
    fakeds.modify(BJENSEN, {"ds-pwp-account-disabled": True})
    assert fakeds.client("bjensen").get(URL).status_code == 401
    assert "disabled" in fakeds.requests[-1].why


def test_a_name_that_two_entries_have_is_refused():
    ds = harbour()
    assert ds.client("twin", "tide-42x").get("/api/crew/mate").status_code == 401
    assert "ambiguous" in ds.requests[-1].why


@pytest.mark.parametrize("scheme", [*SCHEMES.split(), "bcrypt", "crypt", "base64", "clear"])
def test_password_schemes(scheme):
    ds = harbour()
    stored = ds.entry(f"uid=h-{scheme},ou=Logins,dc=harbour,dc=test")["userPassword"][0]
    for password, status in (("tide-42x", 200), ("tide-42y", 401), (stored, 401)):
        assert ds.client(f"h-{scheme}", password).get("/api/crew/mate").status_code == status


@pytest.mark.parametrize("name", ["md5_crypt", "sha256_crypt", "sha512_crypt"])
def test_the_dollar_forms_of_crypt(fakeds, name):
    from passlib import hash as handlers

    handler = getattr(handlers, name)
    hashed = (handler if name == "md5_crypt" else handler.using(rounds=1000)).hash("tide-42x")
    fakeds.modify(BJENSEN, {"userPassword": "{crypt}" + hashed})
    assert fakeds.client("bjensen", "tide-42x").get(URL).status_code == 200
    assert fakeds.client("bjensen", "tide-42y").get(URL).status_code == 401


@pytest.mark.parametrize(
    "stored", ["{SSHA}!!", "{PBKDF2}x:y", "{CRYPT}$9$", "{BCRYPT}$2a$", "{ROT13}frperg", "{SHA}"]
)
def test_a_broken_or_unknown_hash_lets_nobody_in(fakeds, stored):
    fakeds.modify(BJENSEN, {"userPassword": stored})
    assert fakeds.client("bjensen", stored).get(URL).status_code == 401


def test_anonymous_may_read_but_not_write_and_wrong_logins_still_fail():
    ds = FakeDS(anonymous=True)
    assert ds.client().get(URL).status_code == 200
    assert ds.client().patch(URL, json=[step("add", "description", "x")]).status_code == 403
    assert ds.client("bjensen", "wrong").get(URL).status_code == 401


def test_without_access_control_any_user_may_do_anything_but_must_log_in():
    ds = FakeDS(access_control=False, anonymous=True)
    assert ds.client().delete("/api/users/scarter").status_code == 403
    assert ds.client("bjensen").delete("/api/users/scarter").status_code == 200
    assert f"uid=scarter,{PEOPLE}" not in ds
    assert FakeDS(access_control=False).client().get(URL).status_code == 401
