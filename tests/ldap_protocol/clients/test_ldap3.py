import ssl

import ldap3
import pytest
from ldap3.core.exceptions import LDAPNoSuchObjectResult

from support import BJENSEN, GROUPS, PEOPLE

ADA = f"uid=ada,{PEOPLE}"


@pytest.fixture
def connection(fakeds):
    """A connection that has read the root DSE and the schema, and checks names against it."""
    server = ldap3.Server(fakeds.ldap.url, get_info=ldap3.ALL)
    with ldap3.Connection(server, "cn=Directory Manager", "password", raise_exceptions=True) as bound:
        yield bound


def test_it_discovers_the_server_and_types_values_by_its_schema(fakeds, connection):
    fakeds.clock.set("2030-01-31T09:00:00Z")
    fakeds.add_user("ada")
    connection.search(ADA, "(objectClass=*)", attributes=["createTimestamp", "numSubordinates"])
    assert connection.server.info.naming_contexts == ["dc=example,dc=com"]
    assert connection.entries[0].createTimestamp.value == fakeds.clock.now()
    assert connection.entries[0].numSubordinates.value == 0


def test_the_life_of_an_entry(connection):
    connection.add(ADA, "inetOrgPerson", {"cn": "Ada", "sn": "King"})
    connection.modify(ADA, {"sn": [(ldap3.MODIFY_REPLACE, ["Lovelace"])]})
    assert connection.compare(ADA, "sn", "lovelace")
    connection.modify_dn(ADA, "uid=ada", new_superior=GROUPS)
    connection.delete(f"uid=ada,{GROUPS}")
    with pytest.raises(LDAPNoSuchObjectResult):
        connection.delete(ADA)


def test_a_paged_search(fakeds, connection):
    found = connection.extend.standard.paged_search(PEOPLE, "(uid=*)", paged_size=7, generator=False)
    assert len(found) == len(fakeds.search("(uid=*)", PEOPLE))


def test_extended_operations(connection):
    password = connection.extend.standard.modify_password(BJENSEN)
    connection.rebind(BJENSEN, password)
    assert connection.extend.standard.who_am_i() == f"dn:{BJENSEN}"


def test_the_abstraction_layer_writes_back(fakeds, connection):
    reader = ldap3.Reader(connection, ldap3.ObjectDef("inetOrgPerson", connection), BJENSEN)
    reader.search(attributes=["title"])
    (entry,) = writer = ldap3.Writer.from_cursor(reader)
    entry.title = "Boss"
    writer.commit()
    assert fakeds.entry(BJENSEN)["title"] == ["Boss"]


# ldap3 verifies the host name with a function that Python has deprecated.
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("url", "start"), [("tls_url", "AUTO_BIND_NO_TLS"), ("url", "AUTO_BIND_TLS_BEFORE_BIND")]
)
def test_tls_is_verified(fakeds, url, start):
    address = getattr(fakeds.ldap, url)
    tls = ldap3.Tls(validate=ssl.CERT_REQUIRED, ca_certs_file=fakeds.ca_file, valid_names=["localhost"])
    server = ldap3.Server(address, tls=tls, get_info=None)
    connection = ldap3.Connection(server, BJENSEN, "hifalutin", auto_bind=getattr(ldap3, start))
    assert isinstance(connection.socket, ssl.SSLSocket)
    connection.unbind()
