"""The bind operation."""

from fakeds._support.hints import shorten
from fakeds.directory.accounts import authentication
from fakeds.directory.accounts.base import Login
from fakeds.directory.model.dn import DN
from fakeds.directory.model.errors import Cause, DirectoryError, Result
from fakeds.directory.model.identity import Connection, anonymous_on
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.openldap.operations.admission import ANONYMOUS_BIND, SASL_BIND, check_restrictions
from fakeds.flavors.openldap.settings import settings_of
from fakeds.flavors.openldap.suffixes import root_dn_of, suffix_of


def check_version(directory: Directory, version: int) -> None:
    """Refuse LDAP version 2, unless the config allows it."""
    if version == 2 and "bind_v2" not in settings_of(directory).allows:
        why = 'the client speaks LDAP version 2, and the config lacks "allow bind_v2"'
        raise DirectoryError(Result.PROTOCOL_ERROR, "use LDAP version 3", why)


def _anonymous_bind(directory: Directory, dn: DN, password: str, connection: Connection) -> Login:
    settings = settings_of(directory)
    if password and "bind_anon_cred" not in settings.allows:
        raise authentication.bad_login("the bind has a password, but no DN", cause=Cause.UNKNOWN_USER)
    if dn and "bind_anon_dn" not in settings.allows:
        message = "a bind with a DN needs a password"
        raise DirectoryError(Result.UNWILLING_TO_PERFORM, message, cause=Cause.EMPTY_PASSWORD)
    if "bind_anon" in settings.disallows:
        why = 'the config has "disallow bind_anon"'
        raise DirectoryError(Result.INAPPROPRIATE_AUTHENTICATION, "anonymous binds are not allowed", why)
    identity = anonymous_on(connection)
    check_restrictions(directory, identity, ANONYMOUS_BIND, in_database=False)
    return Login(identity)


def simple_bind(directory: Directory, dn: DN, password: str, connection: Connection) -> Login:
    """Log in with a DN and its password, or anonymously."""
    connection = connection._replace(auth_method="simple")
    if not (dn and password):
        return _anonymous_bind(directory, dn, password, connection)
    if "bind_simple" in settings_of(directory).disallows:
        why = 'the config has "disallow bind_simple"'
        raise DirectoryError(Result.UNWILLING_TO_PERFORM, "simple binds are not allowed", why)
    is_root = dn == root_dn_of(directory)
    if not (is_root or suffix_of(directory, dn)):
        raise authentication.no_such_account(dn)
    check_restrictions(directory, anonymous_on(connection), "bind")
    try:
        login = authentication.bind(directory, dn, password, connection)
    except DirectoryError:
        account = directory.get(dn) if is_root else None
        if account is None:
            raise
        # The superuser may have an entry too, with a password of its own.
        return directory.flavor.accounts.log_in(directory, account, dn.text, password, connection)
    return Login(login.identity._replace(dn=dn)) if is_root else login


def sasl_bind(directory: Directory, mechanism: str, connection: Connection) -> Login:
    """Refuse a SASL bind. None is emulated, since slapd's users for SASL are kept outside the directory."""
    check_restrictions(directory, anonymous_on(connection), SASL_BIND, in_database=False)
    if mechanism == "PLAIN" and not connection.is_secure:
        raise DirectoryError(
            Result.INAPPROPRIATE_AUTHENTICATION, "SASL PLAIN needs TLS", cause=Cause.NEEDS_TLS
        )
    if mechanism == "PLAIN":
        why = "SASL users are kept outside the directory, which is not emulated; use a simple bind"
        raise authentication.bad_login(why, cause=Cause.NOT_EMULATED)
    message = f"the SASL mechanism {shorten(mechanism)!r} is not emulated; use a simple bind"
    raise DirectoryError(Result.AUTH_METHOD_NOT_SUPPORTED, message, cause=Cause.NOT_EMULATED)
