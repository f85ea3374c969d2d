"""The bind operation: simple, and SASL PLAIN (RFC 4616)."""

from fakeds._support.hints import shorten
from fakeds.directory.accounts import authentication
from fakeds.directory.accounts.authentication import bad_login
from fakeds.directory.accounts.base import Login
from fakeds.directory.accounts.identity_mapping import find_accounts, unmapped
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import Cause, DirectoryError, ParseError, Result
from fakeds.directory.model.identity import Connection, Identity, anonymous_on
from fakeds.directory.operations.admission import is_in_a_suffix
from fakeds.directory.operations.authorization import (
    authenticated,
    find_identity,
    user_name,
)
from fakeds.directory.storage.directory import Directory

SASL_MECHANISMS = ("PLAIN",)


def bind_dn(directory: Directory, name: str) -> DN:
    """Return the DN in a bind. A name that no account could have is a failed login, like any other."""
    try:
        dn = DN(name)
    except ParseError:
        raise bad_login(
            f"{shorten(name)!r} is not a DN; a simple bind takes the user's whole DN", cause=Cause.INVALID_DN
        ) from None
    if authentication.find_superuser(directory, dn) or is_in_a_suffix(directory, dn):
        return dn
    raise authentication.no_such_account(dn)


def _account_named(directory: Directory, name: str) -> DN:
    mappers = directory.settings.sasl_plain_mappers
    found = find_accounts(directory, name, mappers)
    if not found and authentication.means_superuser(directory, name, None, has_namesake=False):
        return authentication.admin(directory).dns[0]
    if len(found) != 1:
        raise unmapped(directory, name, found, mappers)
    return found[0].dn


def simple_bind(directory: Directory, dn: DN, password: str, connection: Connection) -> Login:
    """Log in with a DN and its password, or anonymously with neither."""
    if password:
        return authentication.bind(directory, dn, password, connection._replace(auth_method="simple"))
    if dn and directory.settings.bind_needs_password:
        raise DirectoryError(
            Result.UNWILLING_TO_PERFORM, "a bind with a DN needs a password", cause=Cause.EMPTY_PASSWORD
        )
    return Login(anonymous_on(connection))


def sasl_bind(directory: Directory, mechanism: str, credentials: str, connection: Connection) -> Login:
    """Log in by SASL. The credentials of PLAIN may name another user to act as."""
    if mechanism not in SASL_MECHANISMS:
        message = f"the SASL mechanism {shorten(mechanism)!r} is not emulated; use PLAIN, or a simple bind"
        raise DirectoryError(Result.AUTH_METHOD_NOT_SUPPORTED, message, cause=Cause.NOT_EMULATED)
    parts = credentials.split("\0", 2)
    if len(parts) != 3 or not all(parts[1:]):
        raise bad_login("SASL PLAIN takes a name and a password, each after a zero byte")
    acts_as, name, password = parts

    is_dn = name[:3].lower() == "dn:"
    dn = bind_dn(directory, name[3:]) if is_dn else _account_named(directory, user_name(name))
    connection = connection._replace(auth_method="sasl plain")
    other = _authorize(directory, dn, acts_as, connection) if acts_as else None
    login = authentication.bind(directory, dn, password, connection)
    if other is None:
        return login
    # Acting as someone else is no way to a superuser's privileges, or around a password change that is due.
    acting = other._replace(
        is_superuser=other.is_superuser and login.identity.is_superuser,
        must_change_password=login.identity.must_change_password,
    )
    return login._replace(identity=acting)


def _authorize(directory: Directory, dn: DN, name: str, connection: Connection) -> Identity | None:
    """Return the other identity that a SASL bind asks for, if any. Any proxying user may.

    A refusal comes before the password is checked, and counts as a failed login.
    """
    caller = authenticated(directory, anonymous_on(connection._replace(bound_dn=dn)))
    try:
        identity = find_identity(directory, caller, name, directory.settings.sasl_plain_mappers)
        if identity.dn == dn:
            return None
        directory.flavor.access(directory, caller).require_proxying()
    except DirectoryError as error:
        if account := directory.get(dn):
            directory.flavor.accounts.count_failure(directory, account)
        raise bad_login(error.why, cause=Cause.PROXY_DENIED) from None
    return identity
