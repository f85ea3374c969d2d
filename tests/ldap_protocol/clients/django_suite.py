"""Run by test_python_ldap.py."""

import django
import ldap
import pytest
from django.conf import settings
from django.contrib.auth import authenticate
from django.core.management import call_command
from django_auth_ldap.config import LDAPSearch, NestedGroupOfUniqueNamesType


@pytest.fixture(scope="session", autouse=True)
def _django(fakeds_server):
    settings.configure(
        INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes"],
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
        AUTHENTICATION_BACKENDS=["django_auth_ldap.backend.LDAPBackend"],
        AUTH_LDAP_SERVER_URI=fakeds_server.ldap_url,
        AUTH_LDAP_USER_SEARCH=LDAPSearch("ou=People,dc=example,dc=com", ldap.SCOPE_SUBTREE, "(uid=%(user)s)"),
        AUTH_LDAP_USER_ATTR_MAP={"last_name": "sn"},
        AUTH_LDAP_GROUP_SEARCH=LDAPSearch(
            "dc=example,dc=com", ldap.SCOPE_SUBTREE, "(objectClass=groupOfUniqueNames)"
        ),
        AUTH_LDAP_GROUP_TYPE=NestedGroupOfUniqueNamesType(),
        AUTH_LDAP_USER_FLAGS_BY_GROUP={"is_staff": "cn=Staff,ou=Groups,dc=example,dc=com"},
    )
    django.setup()
    call_command("migrate", verbosity=0)


def test_a_login_fills_in_the_user(fakeds):
    assert authenticate(username="bjensen", password="hifalutin").last_name == "Jensen"


def test_a_wrong_password(fakeds):
    assert authenticate(username="bjensen", password="wrong") is None


def test_a_nested_group_sets_a_flag(fakeds):
    fakeds.add_group("Staff", [fakeds.add_group("Editors", ["bjensen"])])
    assert authenticate(username="bjensen", password="hifalutin").is_staff


def test_an_outage(fakeds):
    fakeds.ldap.fail()
    assert authenticate(username="bjensen", password="hifalutin") is None
