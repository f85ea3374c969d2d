import pytest
from login import DirectoryUnavailable, LoginFailed, Settings, User, log_in

LOCKOUT = """
    dn: cn=Lockout,dc=example,dc=com
    objectClass: subentry
    objectClass: pwdPolicy
    pwdAttribute: userPassword
    pwdLockout: TRUE
    pwdMaxFailure: 3
    pwdLockoutDuration: 900
    subtreeSpecification: {base "ou=People"}
"""


@pytest.fixture
def settings(fakeds):
    """The application's settings, for a fresh directory that has Ada in it."""
    fakeds.add_user("ada", "engine-1843", cn="Ada Lovelace")
    service = fakeds.add_user("portal", "service-secret")
    return Settings(fakeds.ldap.url, "dc=example,dc=com", service.dn, "service-secret")


def test_the_right_password_logs_in(settings):
    assert log_in(settings, "ada", "engine-1843") == User("Ada Lovelace", frozenset())


@pytest.mark.parametrize(("uid", "password"), [("ada", "guess"), ("ada", ""), ("ad*", "engine-1843")])
def test_a_wrong_name_or_password_is_refused(settings, uid, password):
    with pytest.raises(LoginFailed):
        log_in(settings, uid, password)


def test_three_wrong_passwords_lock_the_account_for_a_while(fakeds, settings):
    fakeds.load_text(LOCKOUT)
    for password in ["guess-1", "guess-2", "guess-3", "engine-1843"]:
        with pytest.raises(LoginFailed):
            log_in(settings, "ada", password)
    assert "locked" in fakeds.ldap.requests[-1].why

    fakeds.clock.advance(minutes=16)
    assert log_in(settings, "ada", "engine-1843").name == "Ada Lovelace"


def test_nested_groups_count(fakeds, settings):
    fakeds.add_group("Analysts", members=["ada"])
    fakeds.add_group("Staff", members=["Analysts"])
    assert log_in(settings, "ada", "engine-1843").groups == {"Analysts", "Staff"}


def test_an_outage_is_not_taken_for_a_wrong_password(fakeds, settings):
    fakeds.ldap.fail("unavailable", operation="bind", dn="uid=ada,*")
    with pytest.raises(DirectoryUnavailable):
        log_in(settings, "ada", "engine-1843")


def test_a_lost_connection_is_an_outage(fakeds, settings):
    fakeds.ldap.disconnect(operation="search", times=1)
    with pytest.raises(DirectoryUnavailable):
        log_in(settings, "ada", "engine-1843")
    assert log_in(settings, "ada", "engine-1843").name == "Ada Lovelace"
