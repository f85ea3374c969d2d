from contextlib import ExitStack, closing

import pytest

import ldap_client as ldap
from support import BJENSEN


@pytest.fixture
def connect(fakeds):
    """Open a connection to the test's directory, and bind it if a DN is given."""
    with ExitStack() as stack:

        def open_connection(dn=None, password="password", url=None):
            url = url or fakeds.ldap.url
            client = ldap.LdapClient(url, fakeds.ca_file if url.startswith("ldaps") else None)
            stack.enter_context(closing(client))
            if dn:
                assert client.ask(ldap.bind(dn, password)).code == 0
            return client

        yield open_connection


@pytest.fixture
def anonymous(connect):
    return connect()


@pytest.fixture
def bjensen(connect):
    return connect(BJENSEN, "hifalutin")


@pytest.fixture
def manager(connect):
    """The superuser's connection."""
    return connect(ldap.MANAGER)
