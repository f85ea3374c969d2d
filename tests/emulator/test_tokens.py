import pytest

from configs import bearer
from fakeds import FakeDS, OptionError
from support import BJENSEN, step

URL = "/api/users/bjensen"
URLS = {"ds": URL, "opendj": URL, "hdap": "/hdap/dc=com/dc=example/ou=People/uid=bjensen"}


def status(ds, token, url=URL):
    return ds.client().get(url, headers=bearer(token)).status_code


@pytest.mark.parametrize(("dialect", "url"), URLS.items())
def test_a_token_works_until_it_expires(dialect, url):
    ds = FakeDS(dialect=dialect, anonymous=True, clock="2030-01-01T00:00:00Z")
    token = ds.token("bjensen", scopes=["read"], expires_in=60)
    assert status(ds, token, url) == 200
    assert ds.requests[-1].user == "bjensen"
    ds.clock.advance(seconds=70)
    assert status(ds, token, url) == 401
    assert "expired 10 s ago" in ds.requests[-1].why


@pytest.mark.parametrize(("dialect", "url"), URLS.items())
def test_a_reset_ends_tokens(dialect, url):
    ds = FakeDS(dialect=dialect, anonymous=True)
    token = ds.token("bjensen")
    ds.reset()
    assert status(ds, token, url) == 401
    assert "reset" in ds.requests[-1].why


def test_a_token_has_its_users_rights(fakeds):
    headers = bearer(fakeds.token("bjensen"))
    patch = [step("replace", "description", "x")]
    assert fakeds.client().patch("/api/users/scarter", json=patch, headers=headers).status_code == 403
    assert fakeds.client().patch(URL, json=patch, headers=headers).status_code == 200
    assert fakeds.entry(BJENSEN)["modifiersName"] == [BJENSEN]


def test_a_user_is_a_name_a_dn_an_entry_or_the_superuser(fakeds):
    for user in ("BJensen", BJENSEN, fakeds.entry(BJENSEN), "admin"):
        assert status(fakeds, fakeds.token(user)) == 200


def test_login_attribute_names_the_user():
    ds = FakeDS(login_attribute="mail")
    assert status(ds, ds.token("bjensen@example.com")) == 200
    with pytest.raises(OptionError, match="no entry has that mail"):
        ds.token("bjensen")


def test_a_disabled_accounts_token_still_works(fakeds):
    token = fakeds.token("bjensen")
    fakeds.modify(BJENSEN, {"ds-pwp-account-disabled": True})
    assert status(fakeds, token) == 200


def test_a_namesake_does_not_inherit_a_token(fakeds):
    token = fakeds.token(ada := fakeds.add_user("ada"))
    fakeds.delete(ada)
    fakeds.add_user("ada")
    assert status(fakeds, token) == 401
    assert "was deleted" in fakeds.requests[-1].why


@pytest.mark.parametrize(
    "arguments",
    [
        {"user": "nobody"},
        {"user": None},
        {"scopes": [1]},
        {"scopes": 1},
        {"scopes": ["a b"]},
        {"expires_in": "soon"},
        {"expires_in": True},
        {"expires_in": 1e300},
    ],
)
def test_bad_arguments(fakeds, arguments):
    arguments = {"user": "bjensen", **arguments}
    with pytest.raises(OptionError):
        fakeds.token(**arguments)
    assert fakeds.client().post("/_fakeds/tokens", json=arguments).status_code == 400


def test_the_control_api_issues_tokens(fakeds):
    response = fakeds.client().post("/_fakeds/tokens", json={"user": "bjensen", "password": "hifalutin"})
    assert response.status_code == 201
    assert response.json == {
        "access_token": response.json["access_token"],
        "token_type": "Bearer",
        "expires_in": 3600,
    }
    assert status(fakeds, response.json["access_token"]) == 200


@pytest.mark.parametrize(
    ("user", "password"), [("bjensen", "x"), ("bjensen", ""), ("admin", "x"), ("nobody", "x")]
)
def test_the_control_api_checks_a_password(fakeds, user, password):
    assert (
        fakeds.client().post("/_fakeds/tokens", json={"user": user, "password": password}).status_code == 401
    )
