"""Account states and failed logins work alike in every dialect that logs directory entries in."""

import pytest

from fakeds import FakeDS

BABS = "uid=bjensen,ou=People,dc=example,dc=com"
PASSWORD = "hifalutin"
URLS = {
    "ds": "/api/users/bjensen",
    "opendj3": "/users/bjensen",
    "hdap": "/hdap/dc=com/dc=example/ou=People/uid=bjensen",
    "midpoint": "/midpoint/ws/rest/self",
    "planningspace": "/PlanningSpace/api/v1/roles",
}


class Directory:
    """A FakeDS with one dialect, in which bjensen logs in."""

    def __init__(self, dialect):
        self.ds = FakeDS(dialect=dialect, access_control=False, clock="2030-01-31T09:00:00Z")
        self.url = URLS[dialect]
        self.user = "dc=com/dc=example/ou=People/uid=bjensen" if dialect == "hdap" else "bjensen"

    def log_in(self, password=PASSWORD):
        return self.ds.client(self.user, password).get(self.url).status_code

    def add_policy(self, settings):
        attributes = {
            "objectClass": ["subentry", "ds-pwp-password-policy"],
            "subtreeSpecification": '{ base "ou=People" }',
            "ds-pwp-password-attribute": "userPassword",
            "ds-pwp-default-password-storage-scheme": "PBKDF2-HMAC-SHA256",
        }
        attributes |= {f"ds-pwp-{name}": value for name, value in settings.items()}
        self.ds.add("cn=Policy,dc=example,dc=com", attributes)

    def failures(self, dn=BABS):
        return len(self.ds.entry(dn).get("pwdFailureTime") or ())

    @property
    def why(self):
        return self.ds.requests[-1].why


@pytest.fixture(params=URLS)
def directory(request):
    return Directory(request.param)


def disable(directory):
    directory.ds.modify(BABS, {"ds-pwp-account-disabled": True})


def disable_collectively(directory):
    subentry = {
        "objectClass": ["subentry", "collectiveAttributeSubentry", "extensibleObject"],
        "subtreeSpecification": '{ base "ou=People" }',
        "ds-pwp-account-disabled;collective": "true",
    }
    directory.ds.add("cn=Off,dc=example,dc=com", subentry)


def expire_account(directory):
    directory.ds.modify(BABS, {"ds-pwp-account-expiration-time": "20200101000000Z"})


def lock(directory):
    directory.ds.modify(BABS, {"pwdAccountLockedTime": "20300131090000Z"})


BARS = [
    (disable, "is disabled"),
    (disable_collectively, "is disabled"),
    (expire_account, "ds-pwp-account-expiration-time"),
    (lock, "is locked"),
]


@pytest.mark.parametrize("password", [PASSWORD, None])
@pytest.mark.parametrize(("bar", "reason"), BARS)
def test_a_barred_account_is_refused(directory, bar, reason, password):
    assert directory.log_in(password) == 200
    bar(directory)
    assert directory.log_in(password) == 401
    assert reason in directory.why


@pytest.mark.parametrize("bar", [bar for bar, _ in BARS])
def test_a_barred_account_counts_no_failures(directory, bar):
    directory.add_policy({"lockout-failure-count": 3})
    bar(directory)
    assert directory.log_in("wrong") == 401
    assert directory.failures() == 0


@pytest.mark.parametrize("password", [PASSWORD, None])
def test_an_expired_password_is_refused(directory, password):
    directory.add_policy({"max-password-age": "10 d", "expire-passwords-without-warning": True})
    assert directory.log_in(password) == 200
    directory.ds.clock.advance(days=11)
    assert directory.log_in(password) == 401
    assert "has expired" in directory.why


def test_each_login_uses_one_grace_login(directory):
    directory.add_policy(
        {"max-password-age": "10 d", "expire-passwords-without-warning": True, "grace-login-count": 2}
    )
    directory.ds.clock.advance(days=11)
    assert [directory.log_in() for _ in range(3)] == [200, 200, 401]


def test_failures_are_counted_and_a_success_clears_them(directory):
    directory.add_policy({"lockout-failure-count": 3})
    for count in (1, 2):
        assert directory.log_in("wrong") == 401
        assert directory.failures() == count
    assert directory.log_in() == 200
    assert directory.failures() == 0


def test_failures_lock_the_account_for_a_time(directory):
    directory.add_policy({"lockout-failure-count": 2, "lockout-duration": "5 m"})
    directory.log_in("wrong")
    directory.log_in("wrong")
    assert directory.log_in() == 401
    assert "is locked" in directory.why
    directory.ds.clock.advance(minutes=6)
    assert directory.log_in() == 200


@pytest.mark.parametrize(
    ("dialect", "built_in_password"), [("midpoint", "y0uR_P455woR*d"), ("planningspace", "Administrator")]
)
def test_namesakes_share_one_failure(dialect, built_in_password):
    directory = Directory(dialect)
    directory.user = "administrator"
    directory.ds.add_user("administrator", password="mine")
    person = "uid=administrator,ou=People,dc=example,dc=com"
    directory.add_policy({"lockout-failure-count": 3})
    assert directory.log_in("wrong") == 401
    assert directory.failures(person) == 1
    assert directory.log_in(built_in_password) == 200
    assert directory.failures(person) == 1
    assert directory.log_in("mine") == 200
    assert directory.failures(person) == 0


@pytest.mark.parametrize("bar", [bar for bar, _ in BARS])
def test_midpoint_reports_a_wrong_password_first(bar):
    directory = Directory("midpoint")
    bar(directory)
    directory.log_in("wrong")
    assert directory.why == "the password is wrong for bjensen"
