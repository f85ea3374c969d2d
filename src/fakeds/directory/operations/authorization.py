"""Whom an LDAP operation runs as: the account that bound, or one that it acts for."""

from fakeds._support.hints import shorten
from fakeds.directory.access import proxy_denied
from fakeds.directory.accounts.authentication import find_superuser, identity_of, status_of
from fakeds.directory.accounts.identity_mapping import Mappers, find_accounts
from fakeds.directory.model import controls
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Entry
from fakeds.directory.model.errors import DirectoryError, ParseError, Result
from fakeds.directory.model.identity import Identity, anonymous_on
from fakeds.directory.operations.request_controls import RequestControls
from fakeds.directory.storage.directory import Directory, cached


def resume(directory: Directory, bound: Identity) -> Identity:
    """Return a connection's identity as the data has it now. A bind outlasts any change of the data.

    If the account is gone, as it may be after a reset, the DN stays, without groups or privileges.
    """
    return bound if bound.is_superuser or bound.is_anonymous else _resume_account(directory, bound)


@cached
def _resume_account(directory: Directory, bound: Identity) -> Identity:
    account = directory.get(bound.dn)
    if account is None:
        return bound._replace(entry=None, must_change_password=False)
    identity = identity_of(directory, account, bound.name, bound.connection)
    identity = identity._replace(groups_at_bind=bound.groups_at_bind)
    if not bound.must_change_password:
        return identity
    own_account = directory.get(bound.connection.bound_dn or bound.dn)
    is_still_due = own_account is not None and directory.flavor.accounts.is_change_still_due(
        directory, own_account, bound
    )
    return identity._replace(must_change_password=is_still_due)


def authenticated(directory: Directory, identity: Identity) -> Identity:
    """Return who has bound, which differs from an identity that they act as."""
    dn = identity.connection.bound_dn
    if dn is None:
        return identity
    connection = identity.connection._replace(bound_dn=None)
    if superuser := find_superuser(directory, dn):
        return superuser.identity(connection)
    return resume(directory, Identity(dn.text, dn, connection=connection))


def authorization_id(identity: Identity) -> str:
    """Return an identity as Who am I tells it."""
    return f"dn:{identity.dn.compact}"


def user_name(name: str) -> str:
    """Return the name in `u:name`. A bare name stays as it is."""
    return name[2:] if name[:2].lower() == "u:" else name


def find_identity(directory: Directory, caller: Identity, name: str, mappers: Mappers) -> Identity:
    """Return the identity that `dn:DN`, `u:name` or a bare name stands for, on the caller's connection."""
    connection = caller.connection._replace(bound_dn=caller.dn)
    if name.lower() in ("dn:", "u:", ""):
        return anonymous_on(connection)
    if name[:3].lower() == "dn:":
        try:
            dn = DN(name[3:])
        except ParseError as error:
            raise proxy_denied(str(error)) from None
        if superuser := find_superuser(directory, dn):
            return superuser.identity(connection)
        found = list(filter(None, [directory.get(dn)]))
    else:
        found = find_accounts(directory, user_name(name), mappers)
    if not found:
        raise proxy_denied(f"no entry matches the authorization ID {shorten(name)!r}")
    if len(found) > 1:
        raise DirectoryError(Result.CONSTRAINT_VIOLATION, f"several entries match {shorten(name)!r}")
    return identity_of(directory, found[0], found[0].dn.compact, connection)


def _check_is_usable(directory: Directory, account: Entry) -> None:
    status = status_of(directory, account)
    if status.is_disabled or status.has_ended:
        raise proxy_denied(f"the account of {account.dn} is disabled or has ended")
    if status.lock:
        raise proxy_denied(f"the account of {account.dn} {status.lock}")
    if status.expires_in <= 0:
        raise proxy_denied(f"the password of {account.dn} has expired")


def act_as(directory: Directory, bound: Identity, name: str, *, is_critical: bool) -> Identity:
    """Return the identity for a request with the proxied authorization control (RFC 4370)."""
    caller = authenticated(directory, bound)
    access = directory.flavor.access(directory, caller)
    proxy = controls.PROXIED_AUTHORIZATION
    if is_critical:
        RequestControls(critical=[proxy]).admit(access, caller.dn)
    elif access.why_not_control(caller.dn, proxy):
        return bound
    else:
        raise DirectoryError(Result.PROTOCOL_ERROR, "the proxied authorization control must be critical")
    if not name.lower().startswith(("dn:", "u:")):
        raise DirectoryError(Result.PROTOCOL_ERROR, "an authorization ID starts with dn: or u:")
    access.require_proxying()

    identity = find_identity(directory, caller, name, directory.settings.proxy_mappers)
    if identity.entry:
        _check_is_usable(directory, identity.entry)
    if not identity.is_anonymous:
        access.require_proxy_of(identity)
    return identity
