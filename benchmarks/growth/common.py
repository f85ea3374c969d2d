"""What the cases share: their record, their data, and their clients."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import ldap3

from fakeds import FakeDS

BASE = "dc=example,dc=com"
PEOPLE = f"ou=People,{BASE}"
GROUPS = f"ou=Groups,{BASE}"
EVERYONE = f"cn=all,{GROUPS}"
MB = 1024 * 1024


class Case(NamedTuple):
    """One row."""

    size: int
    prepare: Callable[[int], Callable[[], object]]
    """Takes a size, and returns the work to measure."""
    is_over_ldap: bool = False
    """The main thread is then the client, and its time does not count."""


def user_dn(number):
    """Return the DN of one of `people`."""
    return f"uid=u{number},{PEOPLE}"


def people(count):
    """Return the LDIF of this many users, ten to a place."""
    return "".join(
        f"dn: {user_dn(n)}\nobjectClass: inetOrgPerson\nuid: u{n}\ncn: User {n}\nsn: {n}\n"
        f"mail: u{n}@example.com\nl: place{n // 10}\nuserPassword: password\n\n"
        for n in range(count)
    )


def group(count):
    """Return the LDIF of a group with this many members."""
    members = "".join(f"uniqueMember: {user_dn(n)}\n" for n in range(count))
    return f"dn: {EVERYONE}\nobjectClass: groupOfUniqueNames\ncn: all\n{members}\n"


def dynamic_groups(count):
    """Return the LDIF of a dynamic group for each place of this many `people`."""
    return "".join(
        f"dn: cn=d{n},{GROUPS}\nobjectClass: groupOfURLs\ncn: d{n}\n"
        f"memberURL: ldap:///{PEOPLE}??sub?(&(objectClass=person)(l=place{n}))\n\n"
        for n in range(count // 10)
    )


def loading(text, **options):
    """Return work that loads this LDIF from a file."""
    Path("data.ldif").write_text(text)
    return lambda: FakeDS("data.ldif", **options)


def loaded(text, **options):
    """Return a FakeDS that holds this LDIF."""
    load = loading(text, **options)
    return load()


def beside_sample(text, **options):
    """Return a FakeDS that holds the sample, with its access rules, and this LDIF."""
    ds = FakeDS(size_limit=0, **options)
    ds.load_text(text)
    return ds


def connect(ds, dn=None, password=None):
    """Start a FakeDS, and return an LDAP connection that raises on errors, by default as superuser."""
    ds.start()
    server = ldap3.Server(ds.ldap.url, get_info=None)
    login = (dn or ds.ldap.admin_dn, password or ds.ldap.admin_password)
    as_sent = {"auto_range": False, "return_empty_attributes": False}
    return ldap3.Connection(server, *login, auto_bind=True, raise_exceptions=True, **as_sent)


def searching(link, condition, count, attributes=None, base=BASE):
    """Return work that searches, and checks the number of entries."""

    def run():
        link.search(base, condition, attributes=attributes)
        assert len(link.response) == count, len(link.response)

    return run


def request(ds, status, method, path, body=None):
    """Return work that sends a request as the superuser, and checks its status."""
    client = ds.client("admin")
    data = body if isinstance(body, bytes | None) else json.dumps(body)

    def run():
        response = client.open(path, method=method, data=data, content_type="application/json")
        assert response.status_code == status, response.text[:200]

    return run
