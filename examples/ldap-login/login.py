"""Log a user in against an LDAP server."""

from dataclasses import dataclass

import ldap3
from ldap3.core.exceptions import LDAPException, LDAPInvalidCredentialsResult
from ldap3.utils.conv import escape_filter_chars
from ldap3.utils.dn import parse_dn


class LoginFailed(Exception):
    """The name or the password is wrong, or the account cannot be used."""


class DirectoryUnavailable(Exception):
    """The directory cannot say. The user should try again later."""


@dataclass(frozen=True)
class Settings:
    url: str
    base: str
    service_dn: str
    service_password: str


@dataclass(frozen=True)
class User:
    name: str
    groups: frozenset[str]


def log_in(settings: Settings, uid: str, password: str) -> User:
    """Return the user with this uid and password. Raises LoginFailed or DirectoryUnavailable."""
    if not password:
        raise LoginFailed  # Some servers take an empty password for an anonymous bind, which succeeds.
    server = ldap3.Server(settings.url, get_info=ldap3.NONE, connect_timeout=5)
    connection = ldap3.Connection(
        server, settings.service_dn, settings.service_password, raise_exceptions=True, receive_timeout=5
    )
    try:
        connection.bind()
        entry = _find(connection, settings.base, uid)
        _check_password(connection, entry.entry_dn, password)
    except LDAPException as error:
        raise DirectoryUnavailable from error
    finally:
        if not connection.closed:
            connection.strategy.close()
    groups = frozenset(parse_dn(dn)[0][1] for dn in entry["isMemberOf"].values)
    return User(entry["cn"].values[0], groups)


def _find(connection: ldap3.Connection, base: str, uid: str) -> ldap3.Entry:
    connection.search(base, f"(uid={escape_filter_chars(uid)})", attributes=["cn", "isMemberOf"])
    if len(connection.entries) != 1:
        raise LoginFailed
    return connection.entries[0]


def _check_password(connection: ldap3.Connection, dn: str, password: str) -> None:
    connection.user = dn
    connection.password = password
    try:
        connection.bind()
    except LDAPInvalidCredentialsResult:
        raise LoginFailed from None
